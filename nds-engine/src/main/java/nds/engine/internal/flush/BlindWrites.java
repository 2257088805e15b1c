package nds.engine.internal.flush;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.RowStore;
import nds.engine.internal.rows.Workers;

/**
 * The writes that replaced a cold key without reading it.
 *
 * <p>A blind write counts as a new key until it is <i>resolved</i>, which looks the key up in the
 * directory. That corrects the counts, and tells the flush which expiry and which pages to remove.
 * The flush resolves its own generation. Whoever needs exact counts sooner resolves all of them.
 */
public final class BlindWrites {
  /** These limits on one generation bound the heap that its batches take. */
  private static final int MAX_WRITES = 65_536;

  private static final long MAX_BYTES = 2 << 20;
  private static final int MAX_BATCHES = 1024;

  /** One generation fills while another is flushed. */
  private static final int MAX_SPARE_RECORDS = 2;

  private final RowStore store;
  private final ArrayDeque<BlindRecords> spareRecords = new ArrayDeque<>();
  private final Map<ColumnFamily, BlindBatch> filling = new HashMap<>();

  /** The batches whose resolution has not been applied to the counts yet. */
  private final List<BlindBatch> unsettled = new ArrayList<>();

  private List<BlindBatch> ofOpenGeneration = new ArrayList<>();
  private int openWrites;
  private long openBytes;

  /** Set while someone waits for exact counts, who would otherwise never catch up. */
  private boolean suspended;

  private CompletableFuture<?> resolving = CompletableFuture.completedFuture(null);

  BlindWrites(RowStore store) {
    this.store = store;
  }

  /** Whether a write to this column family may be blind now. */
  public boolean accepts(ColumnFamily family) {
    return family.hasDirectory() && !suspended && !isFull();
  }

  /** Returns the action that records a blind write, to be run when its transaction commits. */
  public Runnable recorder(ColumnFamily family, byte[] key, long nowMillis) {
    byte[] copy = key.clone();
    return () -> add(family, copy, nowMillis);
  }

  /** Whether the counts of keys are exact without a disk read. */
  public boolean isResolved() {
    settle();
    return unsettled.isEmpty();
  }

  /** Resolves all writes on this thread, which makes the counts exact. */
  public void resolveNow() {
    if (!isResolved()) {
      closeBatches().forEach(BlindBatch::resolve);
      settle();
    }
    suspended = false;
  }

  /**
   * Resolves all writes on another thread. No write is blind from now until the counts are read
   * with {@link #resolveNow}, or else until the first {@link #maintain} after the result.
   */
  public CompletableFuture<?> resolveLater() {
    suspended = true;
    List<BlindBatch> batches = closeBatches();
    resolving =
        store.workers.read(Workers.withoutResult(() -> batches.forEach(BlindBatch::resolve)));
    return resolving;
  }

  boolean isFull() {
    return openWrites >= MAX_WRITES
        || openBytes >= MAX_BYTES
        || ofOpenGeneration.size() >= MAX_BATCHES;
  }

  void maintain() {
    suspended &= !resolving.isDone();
  }

  /** Returns the batches that the counts do not reflect yet, of this generation or earlier ones. */
  List<BlindBatch> unsettled() {
    return List.copyOf(unsettled);
  }

  /** Returns the batches of the generation that is being sealed. */
  List<BlindBatch> seal() {
    List<BlindBatch> sealed = ofOpenGeneration;
    filling.clear();
    ofOpenGeneration = new ArrayList<>();
    openWrites = 0;
    openBytes = 0;
    return sealed;
  }

  /** Applies the resolutions that other threads have made. */
  void settle() {
    unsettled.removeIf(batch -> trySettle(batch) || batch.family.isDropped());
  }

  /** Takes back the records of a generation's batches, once it has been flushed. */
  void recycle(List<BlindBatch> flushed) {
    for (BlindBatch batch : flushed) {
      // A batch of a dropped column family may be unresolved, and still in use on a reader thread.
      BlindBatch.Resolution resolution = batch.resolutionIfDone();
      if (resolution != null
          && spareRecords.size() < MAX_SPARE_RECORDS
          && resolution.records().heapBytes() <= 2 * MAX_BYTES) {
        resolution.records().clear();
        spareRecords.push(resolution.records());
      }
    }
  }

  private void add(ColumnFamily family, byte[] key, long nowMillis) {
    BlindBatch batch = filling.get(family);
    if (batch == null) {
      BlindRecords records = spareRecords.isEmpty() ? new BlindRecords() : spareRecords.pop();
      batch = new BlindBatch(store, family, records);
      filling.put(family, batch);
      ofOpenGeneration.add(batch);
      unsettled.add(batch);
    }
    batch.add(key, nowMillis);
    openWrites++;
    openBytes += BlindRecords.OVERHEAD_BYTES + key.length;
    store.counters.blindWrites++;
  }

  private List<BlindBatch> closeBatches() {
    filling.clear();
    return unsettled();
  }

  private boolean trySettle(BlindBatch batch) {
    BlindBatch.Resolution resolution = batch.resolutionIfDone();
    if (resolution == null) {
      return false;
    }
    long overwrites = resolution.replaced().keys() - resolution.expiredKeys();
    long creations = resolution.writes() - overwrites;
    batch.family.noteReplacedBlindly(resolution.replaced());
    batch.family.noteCreatedKeys(creations);
    store.counters.blindOverwrites += overwrites;
    store.counters.blindCreations += creations;
    store.counters.expiredKeys += resolution.expiredKeys();
    return true;
  }
}
