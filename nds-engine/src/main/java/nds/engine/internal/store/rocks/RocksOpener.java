package nds.engine.internal.store.rocks;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import nds.engine.StorageException;
import nds.engine.internal.format.FormatVersion;
import nds.engine.internal.store.Commit;
import nds.engine.internal.store.recovery.LogCheck;
import nds.engine.internal.store.rocks.RocksInstance.Mode;
import nds.engine.io.DurableFiles;
import org.rocksdb.RocksDBException;

/** The ways in which the freezer of a locked data directory is opened. */
final class RocksOpener {
  private RocksOpener() {}

  static LogCheck checkLogs(Path freezer) throws IOException {
    return checkLogs(freezer, Mode.READ_ONLY);
  }

  static LogCheck checkLogs(Path freezer, Mode reading) throws IOException {
    return LogCheck.of(
        freezer,
        readable -> {
          try (RocksInstance rocks =
              RocksInstance.open(readable, ReadOnlyFreezer.SMALL_MEMORY_BYTES, reading)) {
            return rocks.db.getLongProperty("rocksdb.min-log-number-to-keep");
          } catch (RocksDBException e) {
            throw new StorageException("cannot open " + freezer, e);
          }
        });
  }

  static boolean holdsFiles(Path freezer) throws IOException {
    if (!Files.exists(freezer)) {
      return false;
    }
    try (var entries = Files.newDirectoryStream(freezer)) {
      return entries.iterator().hasNext();
    }
  }

  /** Builds it under a temporary name, so that a partial freezer is never taken for a new one. */
  static void create(Path freezer, long memoryBytes) throws IOException, RocksDBException {
    Path temporary = freezer.resolveSibling("freezer.new");
    DurableFiles.deleteTree(temporary);
    try {
      try (RocksInstance rocks =
          RocksInstance.open(Files.createDirectory(temporary), memoryBytes, Mode.CREATE)) {
        new RocksCommitter(rocks, temporary).commit(new Commit(new byte[0], List.of()));
      }
      FormatVersion.write(temporary, FormatVersion.CURRENT);
      DurableFiles.publish(temporary, freezer);
    } finally {
      DurableFiles.deleteTree(temporary);
    }
  }

  /** Truncates damaged logs so that the freezer opens. The catalog may then be stale. */
  static void dropLostCommits(Path freezer, long memoryBytes) throws IOException, RocksDBException {
    LogCheck logs = checkLogs(freezer);
    if (logs.hasLostCommits()) {
      logs.dropLostCommits(freezer.resolveSibling("freezer.lost-logs"));
    }
    checkLogs(freezer).prepareForWriting();
    try (RocksInstance rocks = RocksInstance.open(freezer, memoryBytes, Mode.UNCOMPACTED)) {
      new RocksCommitter(rocks, freezer).forgetWhatIsGone();
    }
  }

  static RocksInstance forWriting(Path freezer, long memoryBytes, Mode mode)
      throws RocksDBException, IOException {
    return forWriting(freezer, memoryBytes, /* diskLimitBytes= */ 0, mode);
  }

  static RocksInstance forWriting(Path freezer, long memoryBytes, long diskLimitBytes, Mode mode)
      throws RocksDBException, IOException {
    checkLogs(freezer).prepareForWriting();
    RocksInstance rocks = RocksInstance.open(freezer, memoryBytes, diskLimitBytes, mode);
    try {
      rocks.noteSyncedLogs();
      DurableFiles.sync(freezer);
      new RocksCommitter(rocks, freezer).finishStaged();
      return rocks;
    } catch (RocksDBException | IOException | RuntimeException e) {
      rocks.close();
      throw e;
    }
  }

  /**
   * Opens a freezer whose disk is full or failing.
   *
   * @param holdsLastCommit whether the caller has the rows of an unfinished commit in memory
   */
  static RocksInstance forReading(Path freezer, long memoryBytes, boolean holdsLastCommit)
      throws RocksDBException, IOException {
    RocksInstance rocks = RocksInstance.open(freezer, memoryBytes, Mode.READ_ONLY);
    try {
      RocksCommitter committer = new RocksCommitter(rocks, freezer);
      if (!committer.hasStaged()) {
        // This only deletes the files of a failed commit, which may be what fills the disk.
        committer.finishStaged();
      } else if (!holdsLastCommit) {
        throw new StorageException(
            "cannot finish the last flush in " + freezer + ": free a few megabytes of its disk");
      }
      return rocks;
    } catch (RocksDBException | IOException | RuntimeException e) {
      rocks.close();
      throw e;
    }
  }
}
