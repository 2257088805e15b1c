package nds.engine.internal.store.rocks;

import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import nds.engine.internal.store.Commit;
import nds.engine.internal.store.LiveSize;
import nds.engine.internal.store.rocks.RocksInstance.Mode;
import org.rocksdb.RocksDBException;

/**
 * Keeps the files within the limit on disk space, by making commits wait until compaction has
 * removed garbage. Only the flush thread may use it, unless a method says otherwise.
 */
final class LimitStall {
  private static final long POLL_NANOS = 5_000_000;

  /** How long a commit waits for a compaction to start. Beyond that only eviction helps. */
  private static final long PATIENCE_NANOS = 500_000_000;

  /** The rest of the limit is for the log, and for compactions of deeper levels. */
  private static final int STALL_PERCENT = 96;

  /** Room for a commit and a compaction, in files that are beyond the limit anyway. */
  private static final int SLACK_PERCENT = 25;

  private final BooleanSupplier mustHurry;
  private volatile long liveBytes;
  private volatile boolean awaitsCompaction;

  /** After a limit is lowered, the files must only not grow, until they are within it. */
  private long toleratedBytes = Long.MAX_VALUE;

  LimitStall(BooleanSupplier mustHurry) {
    this.mustHurry = mustHurry;
  }

  void noteNewLimit() {
    toleratedBytes = Long.MAX_VALUE;
  }

  /** For any thread. Waiting cannot shrink live data, of which a replica may have too much. */
  void noteLiveBytes(long bytes) {
    liveBytes = bytes;
  }

  /** For any thread. Whether writes may be refused, so that every deletion is worth compacting. */
  boolean hasTooMuchLiveData(RocksInstance rocks) {
    long limitBytes = rocks.settings.diskLimitBytes;
    return limitBytes != 0 && liveBytes >= limitBytes / 100 * LiveSize.MAX_PERCENT_OF_LIMIT;
  }

  /** For any thread. Whether a commit is waiting, and RocksDB sees no need to compact. */
  boolean awaitsCompaction() {
    return awaitsCompaction;
  }

  /** Waits before a commit. Throws if compaction has failed. */
  void awaitRoom(RocksInstance rocks, Commit commit) throws RocksDBException {
    if (rocks.settings.diskLimitBytes == 0 || rocks.mode != Mode.WRITE) {
      return;
    }
    long commitBytes = commit.changes().stream().mapToLong(Commit.Changes::estimatedBytes).sum();
    long knownTableBytes = -1;
    long compactionBytes = 0;
    try {
      for (long idleNanos = 0; idleNanos < PATIENCE_NANOS && !mustHurry.getAsBoolean(); ) {
        long tableBytes = rocks.tableBytes();
        if (tableBytes != knownTableBytes) {
          compactionBytes = rocks.level0CompactionBytes();
          knownTableBytes = tableBytes;
          toleratedBytes =
              tableBytes <= rocks.settings.diskLimitBytes
                  ? 0
                  : Math.min(toleratedBytes, tableBytes + tableBytes / 100 * SLACK_PERCENT);
        }
        // A compaction's input stays until all of its output is written.
        if (tableBytes + compactionBytes + commitBytes <= ceilingBytes(rocks)) {
          return;
        }
        rocks.requireNoFailure();
        awaitsCompaction = !rocks.isCompacting();
        idleNanos += awaitsCompaction ? POLL_NANOS : 0;
        LockSupport.parkNanos(POLL_NANOS);
      }
    } finally {
      awaitsCompaction = false;
    }
  }

  private long ceilingBytes(RocksInstance rocks) {
    long bytes = Math.max(rocks.settings.diskLimitBytes / 100 * STALL_PERCENT, toleratedBytes);
    // Such data is given as much room again for its garbage.
    return hasTooMuchLiveData(rocks) ? Math.max(bytes, 2 * liveBytes) : bytes;
  }
}
