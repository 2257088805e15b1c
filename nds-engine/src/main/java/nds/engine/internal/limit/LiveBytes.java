package nds.engine.internal.limit;

import java.util.HashMap;
import java.util.Map;
import java.util.TreeMap;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.RowStore;
import nds.engine.internal.store.LiveSize;
import nds.engine.internal.txn.TransactionManager;
import org.slf4j.LoggerFactory;

/** The size of the live data: the freezer's latest estimate, less what was evicted since. */
final class LiveBytes {
  /** Compaction changes the estimate too, so it is renewed this often even without a flush. */
  private static final long MAX_AGE_MILLIS = 2000;

  /** Listing the files of a large store is slow, and may take this share of the time at most. */
  private static final int TIME_SHARE = 10;

  private final RowStore store;
  private final TransactionManager txn;
  private final Runnable whenMeasured;

  /** By the generation that holds the evictions. */
  private final TreeMap<Long, Long> evictedBytes = new TreeMap<>();

  private Map<Integer, LiveSize.OfFamily> families = new HashMap<>();
  private boolean measuring;
  private boolean hasFailed;
  private long measuredGeneration = -1;
  private long measuredAtMillis;
  private long notBeforeNanos = System.nanoTime();

  LiveBytes(TransactionManager txn, Runnable whenMeasured) {
    this.txn = txn;
    this.whenMeasured = whenMeasured;
    store = txn.store;
  }

  boolean isKnown() {
    return measuredGeneration >= 0;
  }

  long total() {
    long bytes = 0;
    for (ColumnFamily family : store.catalog.columnFamilies()) {
      LiveSize.OfFamily size = families.get(family.id());
      bytes += size == null ? 0 : size.bytes();
    }
    for (long evicted : evictedBytes.values()) {
      bytes -= evicted;
    }
    return Math.max(0, bytes);
  }

  long bytesPerKey(ColumnFamily family) {
    LiveSize.OfFamily size = families.get(family.id());
    return size == null ? 1 : size.bytesPerKey();
  }

  void noteEvicted(long bytes) {
    evictedBytes.merge(store.cache.openGeneration(), bytes, Long::sum);
  }

  /** Drops an estimate that is too old, or that is of data which has been replaced. */
  void forget() {
    families = new HashMap<>();
    measuredGeneration = -1;
  }

  /** Asks for a new estimate if the last is out of date. */
  void maintain() {
    long generation = store.cache.flushedGeneration();
    long startNanos = System.nanoTime();
    if (measuring
        || startNanos - notBeforeNanos < 0
        || (generation == measuredGeneration
            && Math.abs(txn.nowMillis() - measuredAtMillis) < MAX_AGE_MILLIS)) {
      return;
    }
    measuring = true;
    long interruptions = store.readInterruptions();
    long[] tookNanos = {0};
    var unused =
        store
            .workers
            .scan(
                () -> {
                  long beforeNanos = System.nanoTime();
                  LiveSize size = store.writableFreezer().estimateLiveSize();
                  tookNanos[0] = System.nanoTime() - beforeNanos;
                  return size;
                })
            .whenComplete(
                (size, failure) -> {
                  measuring = false;
                  notBeforeNanos = startNanos + TIME_SHARE * tookNanos[0];
                  if (interruptions != store.readInterruptions()) {
                    return;
                  }
                  if (failure == null) {
                    accept(size, generation);
                  } else if (!hasFailed) {
                    LoggerFactory.getLogger(LiveBytes.class)
                        .warn("Cannot measure the live data: {}", failure.getMessage());
                  }
                  hasFailed = failure != null;
                });
  }

  private void accept(LiveSize size, long generation) {
    families = size.families();
    measuredGeneration = generation;
    measuredAtMillis = txn.nowMillis();
    evictedBytes.headMap(generation, true).clear();
    whenMeasured.run();
  }
}
