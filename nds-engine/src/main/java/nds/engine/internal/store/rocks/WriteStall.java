package nds.engine.internal.store.rocks;

import java.util.concurrent.locks.LockSupport;
import org.rocksdb.RocksDBException;

/**
 * Makes commits wait for compaction once a column family has too many level-0 files. RocksDB's own
 * stop trigger is set higher, and the files in between are a reserve for the commits that a
 * checkpoint is waiting for.
 */
final class WriteStall {
  private static final long POLL_NANOS = 5_000_000;

  private volatile boolean checkpointWaiting;

  /** RocksDB's stop trigger, for ordinary commits that stall at the given number of files. */
  static int stopTrigger(int stallTables) {
    return stallTables + Math.max(stallTables / 3, 4);
  }

  /** Any thread may call it, and it also releases a commit that is waiting already. */
  void setCheckpointWaiting(boolean waiting) {
    checkpointWaiting = waiting;
  }

  /** Throws if compaction has failed, since the wait would then never end. */
  void awaitRoom(RocksInstance rocks) throws RocksDBException {
    while (!checkpointWaiting && isStalled(rocks)) {
      rocks.requireNoFailure();
      LockSupport.parkNanos(POLL_NANOS);
    }
  }

  private static boolean isStalled(RocksInstance rocks) throws RocksDBException {
    // The slowdown trigger is lower, so files are counted only while RocksDB holds writes back.
    boolean isHeldBack =
        rocks.db.getLongProperty("rocksdb.actual-delayed-write-rate") != 0
            || rocks.db.getLongProperty("rocksdb.is-write-stopped") != 0;
    return isHeldBack && rocks.uncompactedTables() >= rocks.settings.stallTables;
  }
}
