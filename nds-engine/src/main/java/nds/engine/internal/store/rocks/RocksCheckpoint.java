package nds.engine.internal.store.rocks;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.EOFException;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import nds.engine.StorageException;
import nds.engine.internal.format.FormatVersion;
import nds.engine.internal.store.PinnedCommit;
import nds.engine.io.DurableFiles;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;

/**
 * Makes a checkpoint in two steps: the thread that commits pins the live files, and another thread
 * links them while commits go on.
 *
 * <p>RocksDB's {@code createCheckpoint} cannot be split in this way. It also flushes the memtables
 * without {@code allow_write_stall}, and so waits for compaction whenever one more level-0 file
 * would reach the slowdown trigger.
 */
final class RocksCheckpoint implements PinnedCommit {
  static final String FAILURE = "cannot make a checkpoint";

  private static final String CURRENT = "CURRENT";

  private final RocksDB db;
  private final Path freezer;
  private final RocksDB.LiveFiles live;
  private final Runnable releaseLease;
  private boolean closed;

  private RocksCheckpoint(RocksDB db, Path freezer, RocksDB.LiveFiles live, Runnable releaseLease) {
    this.db = db;
    this.freezer = freezer;
    this.live = live;
    this.releaseLease = releaseLease;
  }

  /**
   * For the thread that commits. The memtables are flushed, so the checkpoint needs no write-ahead
   * log. Deletions of garbage that arrive meanwhile may be left out, as after a crash.
   *
   * @param releaseLease runs when the result is closed, or at once if this fails
   */
  static RocksCheckpoint pin(RocksInstance rocks, Path freezer, Runnable releaseLease) {
    RocksCheckpoint pinned = null;
    try {
      rocks.families.dropObsolete();
      rocks.flushMemtables();
      rocks.db.disableFileDeletions();
      try {
        pinned = new RocksCheckpoint(rocks.db, freezer, rocks.db.getLiveFiles(false), releaseLease);
        return pinned;
      } finally {
        if (pinned == null) {
          rocks.db.enableFileDeletions();
        }
      }
    } catch (RocksDBException e) {
      throw new StorageException(FAILURE, e);
    } finally {
      if (pinned == null) {
        releaseLease.run();
      }
    }
  }

  @Override
  public void writeCheckpoint(Path directory) {
    if (closed) {
      throw new IllegalStateException("the files are no longer pinned");
    }
    try {
      Files.createDirectory(directory);
      try {
        fill(directory);
      } catch (IOException | RuntimeException e) {
        DurableFiles.deleteTree(directory);
        throw e;
      }
    } catch (IOException e) {
      throw new StorageException(FAILURE, e);
    }
  }

  /** Deletes the files that became obsolete while they were pinned. */
  @Override
  public void close() {
    if (!closed) {
      closed = true;
      try {
        db.enableFileDeletions();
      } catch (RocksDBException e) {
        throw new StorageException("cannot let RocksDB delete obsolete files again", e);
      } finally {
        releaseLease.run();
      }
    }
  }

  private void fill(Path directory) throws IOException {
    String manifest = "";
    for (String listed : live.files) {
      String name = RocksCompactor.baseName(listed);
      Path source = freezer.resolve(name);
      Path target = directory.resolve(name);
      if (name.startsWith("MANIFEST-")) {
        // RocksDB goes on appending to the manifest.
        copyPrefix(source, target, live.manifestFileSize);
        manifest = name;
      } else if (name.startsWith("OPTIONS-")) {
        copyPrefix(source, target, Files.size(source));
      } else if (!name.equals(CURRENT) && !DurableFiles.linkOrCopy(source, target)) {
        DurableFiles.sync(target);
      }
    }
    // These two come last, so that a directory which a crash left unfinished does not open.
    DurableFiles.sync(Files.writeString(directory.resolve(CURRENT), manifest + "\n", US_ASCII));
    FormatVersion.write(directory, FormatVersion.check(freezer));
    DurableFiles.sync(directory);
    Path parent = Objects.requireNonNull(directory.toAbsolutePath().getParent());
    DurableFiles.sync(parent);
  }

  private static void copyPrefix(Path source, Path target, long bytes) throws IOException {
    try (FileChannel in = FileChannel.open(source);
        FileChannel out = FileChannel.open(target, CREATE_NEW, WRITE)) {
      for (long copied = 0; copied < bytes; ) {
        long count = in.transferTo(copied, bytes - copied, out);
        if (count == 0) {
          throw new EOFException(source + " is shorter than the " + bytes + " bytes expected");
        }
        copied += count;
      }
      out.force(true);
    }
  }
}
