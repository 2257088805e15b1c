package nds.engine.internal.freezer;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import nds.engine.StorageException;
import org.rocksdb.RocksDBException;
import org.rocksdb.Status;

/**
 * Guards RocksDB's logs, which may hold the newest commits. RocksDB opens without complaint when
 * they are gone, as after a careless clean-up of "*.log", so a marker file says when they matter.
 */
final class WriteAheadLogs {
  private static final String MARKER = "NDS-NEEDS-LOG";

  private WriteAheadLogs() {}

  /**
   * Also syncs the logs. After kill -9 their end may be only in the page cache, and RocksDB would
   * replay it and build durable commits on top of it without syncing it.
   */
  static void checkBeforeOpening(Path freezer) throws IOException {
    for (Path log : logs(freezer)) {
      DurableFiles.sync(log);
    }
    checkPresent(freezer);
  }

  static void checkPresent(Path freezer) throws IOException {
    if (Files.exists(freezer.resolve(MARKER)) && logs(freezer).isEmpty()) {
      throw new StorageException(
          freezer
              + " was not closed cleanly, and its *.log files, which hold the newest data, are missing");
    }
  }

  /** RocksDB names a damaged table or manifest as it opens, but not a damaged log. */
  static RocksDBException nameSuspects(RocksDBException failure, Path freezer) {
    Status status = failure.getStatus();
    String message = String.valueOf(failure.getMessage());
    if (status == null
        || status.getCode() != Status.Code.Corruption
        || message.matches("(?s).*(\\.sst|MANIFEST|CURRENT).*")) {
      return failure;
    }
    try {
      String names = logs(freezer).stream().map(Path::toString).collect(Collectors.joining(" or "));
      return names.isEmpty()
          ? failure
          : new RocksDBException(message + ", probably in " + names, status);
    } catch (IOException unlisted) {
      return failure;
    }
  }

  /** Once RocksDB has made a log, and before anything is written to it. */
  static void markNeeded(Path freezer) throws IOException {
    DurableFiles.sync(freezer);
    Files.write(freezer.resolve(MARKER), new byte[0]);
  }

  /** Once table files hold everything. */
  static void markUnneeded(Path freezer) throws IOException {
    Files.deleteIfExists(freezer.resolve(MARKER));
  }

  private static List<Path> logs(Path freezer) throws IOException {
    return DurableFiles.list(freezer).stream()
        .filter(file -> file.toString().endsWith(".log"))
        .toList();
  }
}
