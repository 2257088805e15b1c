package nds.engine;

import java.nio.file.Path;
import nds.engine.internal.flush.Flusher;
import nds.engine.internal.rows.MemoryGovernor;
import nds.engine.internal.rows.RowStore;
import nds.engine.internal.warmup.Preloader;
import nds.engine.internal.warmup.WorkingSetRecorder;
import org.jspecify.annotations.Nullable;

/**
 * The rows that are in active use: how much memory they need, and preloading them after a restart.
 * The <i>record</i> is a file that lists them. The work advances in the background, through {@link
 * Engine#runPending}. A preload takes only free memory, and counts as neither hits nor misses.
 */
public final class WorkingSet {
  private final RowStore store;
  private final HitRates hitRates;
  private final Preloader preloader;
  private @Nullable WorkingSetRecorder recorder;

  WorkingSet(RowStore store, MemoryGovernor governor, Flusher flusher) {
    this.store = store;
    hitRates = new HitRates(store, governor);
    preloader = new Preloader(store, flusher::whenHeavyFlushEnds);
  }

  public HitRates hitRates() {
    store.requireOpen();
    return hitRates;
  }

  /**
   * Preloads the rows that a record names, and from then on has {@link #maintainRecord} keep it up
   * to date. A record that is missing, damaged or of other data does no harm.
   *
   * @param record the same file at each call
   * @param sameFreezer false if the data has been replaced since the record was written
   */
  public void resumeFrom(Path record, boolean sameFreezer) {
    store.requireOpen();
    if (recorder == null) {
      recorder = new WorkingSetRecorder(store, record);
    }
    preloader.loadRecorded(recorder, sameFreezer);
  }

  /** Preloads as much as fits. */
  public void preloadAll() {
    store.requireOpen();
    preloader.loadAll();
  }

  /** Ends any preload, and leaves the record as it is until the next {@link #resumeFrom}. */
  public void suspend() {
    store.requireOpen();
    preloader.cancel();
    if (recorder != null) {
      recorder.cancel();
      recorder = null;
    }
  }

  public PreloadProgress progress() {
    store.requireOpen();
    return preloader.progress();
  }

  /** Keeps the record up to date. Call it between transactions, about every 100 ms. */
  public void maintainRecord(long nowMillis) {
    store.requireOpen();
    if (recorder != null && !isReadingRecord()) {
      recorder.maintain(nowMillis);
    }
  }

  /** Brings the record up to date, blocking for two seconds at most, and then suspends. */
  public void finishRecord() {
    store.requireOpen();
    if (recorder != null && !isReadingRecord()) {
      recorder.writeBeforeStop();
    }
    suspend();
  }

  /** How often the record has been written in the background. */
  public long recordWrites() {
    store.requireOpen();
    return recorder == null ? 0 : recorder.writes();
  }

  /** Whether the last attempt to write the record failed. */
  public boolean isRecordFailing() {
    store.requireOpen();
    return recorder != null && recorder.isFailing();
  }

  /** The record must not be rewritten from memory until all its rows have been loaded. */
  private boolean isReadingRecord() {
    return progress().status() == PreloadProgress.Status.LOADING_HOT;
  }
}
