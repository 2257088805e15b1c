package nds.snapshot;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.TreeMap;
import java.util.function.Supplier;
import nds.engine.StorageException;
import nds.engine.admin.StoredData;

/**
 * The result of checking a snapshot or a stopped data directory. The check changes nothing.
 *
 * @param keys in the numbered databases; 0 if there are faults
 * @param faults each damaged file or, if the files are sound, the first row that is wrong
 */
public record Verification(long keys, int files, List<String> faults) {
  static final long MEMORY_BYTES = 32 << 20;

  /** Reads every file and every row. */
  public static Verification of(Path path, Progress progress) {
    try {
      Path freezer = StoredData.locate(path);
      // RocksDB creates LOCK when it opens a directory to write, which outdates any manifest.
      boolean wasWritten = Files.exists(freezer.resolve("LOCK"));
      return !wasWritten && (freezer.equals(path) || Manifest.isIn(freezer))
          ? ofSnapshot(freezer, progress)
          : ofDataDirectory(path, progress);
    } catch (StorageException e) {
      return new Verification(0, 0, List.of(String.valueOf(e.getMessage())));
    }
  }

  /** Throws with the first fault. */
  public void requireSound() {
    if (!faults.isEmpty()) {
      throw new StorageException(faults.get(0));
    }
  }

  /** Checks the rows of a snapshot whose files have been checked. Returns the number of keys. */
  static long checkRows(Path snapshot, Manifest manifest, Progress progress) {
    try (StoredData freezer = StoredData.open(snapshot, MEMORY_BYTES)) {

      if (!Manifest.keysOf(freezer).equals(manifest.keysByDatabase())
          || freezer.position().dbVersion() != manifest.position().dbVersion()) {
        throw new StorageException("the data is not what " + Manifest.FILE_NAME + " describes");
      }
      return checkRows(freezer, progress);
    }
  }

  private static Verification ofSnapshot(Path snapshot, Progress progress) {
    Manifest manifest = Manifest.read(snapshot);
    return check(
        snapshot, manifest.files(), () -> checkRows(snapshot, manifest, progress), progress);
  }

  /** Checks only table files. RocksDB checks its other files as it opens them. */
  private static Verification ofDataDirectory(Path path, Progress progress) {
    try (StoredData freezer = StoredData.open(path, MEMORY_BYTES)) {
      List<CheckpointFile> tables = new ArrayList<>();
      new TreeMap<>(freezer.tables())
          .forEach(
              (name, table) -> {
                if (table.crc32c() != null) {
                  tables.add(new CheckpointFile(name, table.bytes(), table.crc32c()));
                }
              });
      return check(freezer.directory(), tables, () -> checkRows(freezer, progress), progress);
    }
  }

  private static Verification check(
      Path directory, List<CheckpointFile> files, Supplier<Long> checkRows, Progress progress) {
    progress.begin("checking files", files.stream().mapToLong(CheckpointFile::bytes).sum());
    List<String> faults = new ArrayList<>();
    for (CheckpointFile file : files) {
      try {
        file.checkIn(directory, progress::advance);
      } catch (StorageException e) {
        faults.add(String.valueOf(e.getMessage()));
      }
    }
    return new Verification(faults.isEmpty() ? checkRows.get() : 0, files.size(), faults);
  }

  private static long checkRows(StoredData freezer, Progress progress) {
    long keys = Manifest.keysOf(freezer).values().stream().reduce(0L, Long::sum);
    progress.begin("checking keys", keys);
    freezer.checkRows(progress::advance);
    return keys;
  }
}
