package nds.engine.internal.store.rocks;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import nds.engine.StorageException;
import nds.engine.internal.store.recovery.DataLoss;
import nds.engine.io.DurableFiles;
import org.rocksdb.LiveFileMetaData;
import org.rocksdb.Options;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.SstFileReader;

/** Finds missing and damaged table files that RocksDB does not name. */
final class TableFiles {
  private static final String SUFFIX = ".sst";

  private TableFiles() {}

  /** Checks the size of every table file, because RocksDB looks at only a few as it opens. */
  static void requireAll(RocksDB db, Path freezer) {
    for (LiveFileMetaData table : db.getLiveFilesMetaData()) {
      Path file = freezer.resolve(RocksCompactor.baseName(table.fileName()));
      if (file.toFile().length() != table.size()
          // It may have been compacted away just now.
          && db.getLiveFilesMetaData().stream()
              .anyMatch(live -> live.fileName().equals(table.fileName()))) {
        throw new StorageException(
            file
                + (Files.exists(file) ? " has the wrong size: " : " is missing: ")
                + DataLoss.RESTORE_OR_SALVAGE);
      }
    }
  }

  /** Adds the names of damaged table files to an error that RocksDB blames on its manifest. */
  static RocksDBException nameSuspects(RocksDBException failure, Path freezer) {
    String message = String.valueOf(failure.getMessage());
    if (!DiskHealth.isCorruption(failure) || message.contains(SUFFIX)) {
      return failure;
    }
    try {
      List<String> suspects =
          DurableFiles.list(freezer).stream()
              .map(Path::toString)
              .filter(file -> file.endsWith(SUFFIX) && !opens(file))
              .toList();
      return suspects.isEmpty()
          ? failure
          : new RocksDBException(
              String.join(" or ", suspects) + " is damaged: " + message, failure.getStatus());
    } catch (IOException unlisted) {
      return failure;
    }
  }

  private static boolean opens(String table) {
    try (Options options = new Options();
        SstFileReader reader = new SstFileReader(options)) {
      reader.open(table);
      return true;
    } catch (RocksDBException e) {
      return false;
    }
  }
}
