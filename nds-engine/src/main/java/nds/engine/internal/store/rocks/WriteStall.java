package nds.engine.internal.store.rocks;

import java.util.Arrays;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.function.IntToLongFunction;
import nds.engine.internal.store.Commit;
import nds.engine.internal.store.rocks.RocksInstance.Mode;
import org.rocksdb.RocksDBException;
import org.rocksdb.SstFileMetaData;

/**
 * Keeps level 0 shallow by making commits wait for compaction. RocksDB's own triggers cannot, since
 * they do not slow ingestion, and they count files of different kinds of row that no read meets
 * together. The measure here is the <i>depth</i>: the most level-0 files that cover any one key.
 *
 * <p>As level 0 deepens, each commit is delayed for longer, in proportion to its size. Writers thus
 * settle at the speed of compaction, and seldom reach the limit, where they wait for a whole
 * compaction. Beyond the limit lies a reserve for the commits that a checkpoint is waiting for.
 *
 * <p>Depth slows only reads, and it saves compaction. So the delays begin early for a column family
 * that is being read, and at three quarters of the limit for one that is only being loaded.
 */
final class WriteStall {
  private static final long POLL_NANOS = 5_000_000;
  private static final long MAX_DELAY_NANOS = 400_000_000;

  /** The delay for each byte at the end of the ramp, which allows 16 MB a second. */
  private static final double FULL_NANOS_PER_BYTE = 64;

  /** The ends of the ramp while a column family is being read. */
  private static final int FREE_DEPTH_WHILE_READ = 6;

  private static final int FULL_DEPTH_WHILE_READ = 12;

  /** With one read for this many bytes written, depth costs about as much as it saves. */
  private static final int BYTES_PER_READ = 1024;

  /** A commit adds at most a file for each kind of row, and one for new pages. */
  private static final int MAX_FILES_PER_COMMIT = 6;

  private volatile boolean checkpointWaiting;

  /** A number of level-0 files for RocksDB's own triggers, which the stalls here stay below. */
  static int unreachedFileCount(int maxDepth) {
    return MAX_FILES_PER_COMMIT * (depthWithReserve(maxDepth) + 1);
  }

  /** Any thread may call it, and it also releases a commit that is waiting already. */
  void setCheckpointWaiting(boolean waiting) {
    checkpointWaiting = waiting;
  }

  boolean isCheckpointWaiting() {
    return checkpointWaiting;
  }

  /** Waits before a commit. Throws if compaction has failed, since the wait would never end. */
  void awaitRoom(RocksInstance rocks, Commit commit) throws RocksDBException {
    long startNanos = System.nanoTime();
    int maxDepth = rocks.settings.maxLevel0Depth;
    for (Commit.Changes changes : commit.changes()) {
      try (RocksColumnFamily family = rocks.families.use(changes.family())) {
        if (family != null) {
          long bytes = changes.estimatedBytes();
          boolean isRead = family.valuesRead.sumThenReset() * BYTES_PER_READ > bytes;
          await(rocks, family, startNanos, depth -> delayNanos(depth, maxDepth, isRead, bytes));
        }
      }
    }
  }

  /** Waits before a deletion of garbage, which is small and so waits only at the limit. */
  void awaitRoom(RocksInstance rocks, RocksColumnFamily family) throws RocksDBException {
    await(rocks, family, System.nanoTime(), depth -> 0);
  }

  private void await(
      RocksInstance rocks,
      RocksColumnFamily family,
      long startNanos,
      IntToLongFunction delayAtDepth)
      throws RocksDBException {
    int maxDepth = rocks.settings.maxLevel0Depth;
    long knownFiles = 0;
    int depth = 0;
    while (rocks.mode != Mode.UNCOMPACTED && !family.isObsolete()) {
      long files = rocks.level0Files(family.handle);
      if (files <= Math.min(maxDepth / 2, FREE_DEPTH_WHILE_READ)) {
        return;
      }
      if (files != knownFiles) {
        // Listing the files takes milliseconds in a large column family.
        depth = level0Depth(rocks, family);
        knownFiles = files;
      }
      boolean isFull = depth >= (checkpointWaiting ? depthWithReserve(maxDepth) : maxDepth);
      long delayNanos = checkpointWaiting ? 0 : delayAtDepth.applyAsLong(depth);
      long leftNanos = isFull ? POLL_NANOS : startNanos + delayNanos - System.nanoTime();
      if (leftNanos <= 0) {
        return;
      }
      rocks.requireNoFailure();
      LockSupport.parkNanos(Math.min(leftNanos, POLL_NANOS));
    }
  }

  static long delayNanos(int depth, int maxDepth, boolean isRead, long bytes) {
    int freeDepth = isRead ? Math.min(maxDepth / 2, FREE_DEPTH_WHILE_READ) : maxDepth * 3 / 4;
    int fullDepth = Math.min(maxDepth, isRead ? FULL_DEPTH_WHILE_READ : maxDepth);
    double ramp = Math.max(depth - freeDepth, 0) / (double) (fullDepth - freeDepth);
    return Math.min((long) (bytes * FULL_NANOS_PER_BYTE * ramp * ramp), MAX_DELAY_NANOS);
  }

  static int level0Depth(RocksInstance rocks, RocksColumnFamily family) {
    List<SstFileMetaData> files =
        rocks.db.getColumnFamilyMetaData(family.handle).levels().get(0).files();
    int depth = 0;
    for (SstFileMetaData file : files) {
      byte[] key = file.smallestKey();
      depth = Math.max(depth, (int) files.stream().filter(other -> covers(other, key)).count());
    }
    return depth;
  }

  private static boolean covers(SstFileMetaData file, byte[] key) {
    return Arrays.compareUnsigned(file.smallestKey(), key) <= 0
        && Arrays.compareUnsigned(key, file.largestKey()) <= 0;
  }

  private static int depthWithReserve(int maxDepth) {
    return maxDepth + Math.max(maxDepth / 2, 4);
  }
}
