package nds.engine.internal.rows;

import java.util.concurrent.atomic.AtomicInteger;
import nds.engine.StorageException;
import nds.engine.internal.format.RowKind;
import org.jspecify.annotations.Nullable;

/**
 * Decides which thread reads a row. While rows come from the operating system's cache, waking
 * threads and calling RocksDB cost most, so the fetches of one event-loop turn are read together,
 * and the owner may read a lone row itself. While rows come from the device, waiting costs most, so
 * each fetch starts at once and is spread over many threads.
 */
final class FetchScheduler {
  /** The number of keys that RocksDB's MultiGet looks up at once. */
  static final int ROWS = 32;

  /** The owner starts no further read of its own once a turn has spent this long on them. */
  private static final long INLINE_NANOS_PER_TURN = 250_000;

  final DeviceSpeed speed = new DeviceSpeed();
  final AtomicInteger runningBatches = new AtomicInteger();

  /** The rows of all the rounds that have started and not finished. */
  int rowsUnderWay;

  private final RowStore store;
  private final Runnable endTurn = this::endTurn;
  private @Nullable ReadBatch gathered;
  private boolean isEndOfTurnPosted;
  private long inlineNanos;

  FetchScheduler(RowStore store) {
    this.store = store;
  }

  void add(RowFetch fetch) {
    if (gathered != null && gathered.size() + fetch.size() > ROWS) {
      send();
    }
    if (gathered == null) {
      gathered = new ReadBatch(store);
    }
    gathered.add(fetch);
    if (gathered.size() >= ROWS || speed.isSlow()) {
      send();
    } else {
      postEndOfTurn();
    }
  }

  /**
   * Reads and caches a cold head on the owner thread, if that is likely to take microseconds and
   * the turn has time left. Returns whether it did.
   */
  boolean tryToReadInline(ColumnFamily family, RowKind kind, byte[] key) {
    if (!speed.isCached() || inlineNanos >= INLINE_NANOS_PER_TURN || store.freezer.isReopening()) {
      return false;
    }
    postEndOfTurn();
    long startNanos = System.nanoTime();
    byte[] value;
    try {
      value = store.freezer.get(family.id(), kind.diskKey(key));
    } catch (StorageException e) {
      // The command reads the row again, and gets the error.
      speed.note(1, Long.MAX_VALUE);
      return false;
    }
    long nanos = System.nanoTime() - startNanos;
    inlineNanos += nanos;
    speed.note(1, nanos);
    store.counters.rowsRead.increment();
    store.counters.inlineReads++;
    store.fill(family, kind, key, value);
    return true;
  }

  private void postEndOfTurn() {
    if (!isEndOfTurnPosted) {
      isEndOfTurnPosted = true;
      store.workers.post(endTurn);
    }
  }

  private void endTurn() {
    isEndOfTurnPosted = false;
    inlineNanos = 0;
    send();
  }

  private void send() {
    ReadBatch batch = gathered;
    gathered = null;
    if (batch != null) {
      batch.start();
    }
  }
}
