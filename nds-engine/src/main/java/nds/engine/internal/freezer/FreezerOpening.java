package nds.engine.internal.freezer;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import nds.engine.StorageException;
import nds.engine.internal.freezer.RocksInstance.Mode;
import org.rocksdb.RocksDBException;

/** The ways in which the freezer of a locked data directory is opened. */
final class FreezerOpening {
  private FreezerOpening() {}

  static boolean holdsFiles(Path freezer) throws IOException {
    if (!Files.exists(freezer)) {
      return false;
    }
    try (var entries = Files.newDirectoryStream(freezer)) {
      return entries.iterator().hasNext();
    }
  }

  /** Under another name, so that a freezer with files missing is never taken for a new one. */
  static void create(Path freezer, long memoryBytes) throws IOException, RocksDBException {
    Path draft = freezer.resolveSibling("freezer.new");
    DurableFiles.deleteTree(draft);
    try {
      try (RocksInstance rocks =
          RocksInstance.open(Files.createDirectory(draft), memoryBytes, Mode.CREATE)) {
        new RocksCommitter(rocks, draft).commit(new Commit(new byte[0], List.of()));
      }
      FormatVersion.write(draft);
      DurableFiles.publish(draft, freezer);
    } finally {
      DurableFiles.deleteTree(draft);
    }
  }

  /** Makes a freezer whose logs are damaged fit to be opened. The catalog may then be stale. */
  static void dropLostCommits(Path freezer, long memoryBytes) throws IOException, RocksDBException {
    LogCheck logs = LogCheck.of(freezer);
    if (logs.hasLostCommits()) {
      logs.dropLostCommits(freezer.resolveSibling("freezer.lost-logs"));
    }
    LogCheck.of(freezer).prepareForWriting();
    try (RocksInstance rocks = RocksInstance.open(freezer, memoryBytes, Mode.UNCOMPACTED)) {
      new RocksCommitter(rocks, freezer).forgetWhatIsGone();
    }
  }

  static RocksInstance forWriting(Path freezer, long memoryBytes, Mode mode)
      throws RocksDBException, IOException {
    LogCheck.of(freezer).prepareForWriting();
    RocksInstance rocks = RocksInstance.open(freezer, memoryBytes, mode);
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
   * For a disk that takes no writes.
   *
   * @param holdsLastCommit whether the caller has the rows of an unfinished commit in memory
   */
  static RocksInstance forReading(Path freezer, long memoryBytes, boolean holdsLastCommit)
      throws RocksDBException, IOException {
    RocksInstance rocks = RocksInstance.open(freezer, memoryBytes, Mode.READ_ONLY);
    try {
      RocksCommitter committer = new RocksCommitter(rocks, freezer);
      if (!committer.hasStaged()) {
        // That only deletes what a failed commit has left, which may be what fills the disk.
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
