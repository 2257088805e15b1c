package nds.engine.internal.freezer;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import nds.engine.StorageException;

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
