package nds.engine;

import java.nio.file.Path;
import nds.engine.internal.tier.MemoryGovernor;
import nds.engine.internal.tier.Tier;
import nds.engine.internal.warmth.Preloader;
import nds.engine.internal.warmth.Recorder;
import org.jspecify.annotations.Nullable;

/**
 * Which rows are worth having in memory: how much memory they need, and getting them back after a
 * restart. Preloads and records advance in the background, through {@link Engine#runPending}. A
 * preload takes only free memory, and counts as neither hits nor misses.
 */
public final class WorkingSet {
  private final Tier tier;
  private final HitRates hitRates;
  private final Preloader preloader;
  private @Nullable Recorder recorder;

  WorkingSet(Tier tier, MemoryGovernor governor) {
    this.tier = tier;
    hitRates = new HitRates(tier.catalog, tier.rows.missModel(), governor);
    preloader = new Preloader(tier);
  }

  public HitRates hitRates() {
    tier.catalog.requireOpen();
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
    tier.catalog.requireOpen();
    if (recorder == null) {
      recorder = new Recorder(tier, record);
    }
    preloader.loadRecorded(recorder, sameFreezer);
  }

  /** Preloads as much as fits. */
  public void preloadAll() {
    tier.catalog.requireOpen();
    preloader.loadAll();
  }

  /** Ends any preload, and leaves the record as it is until the next {@link #resumeFrom}. */
  public void suspend() {
    tier.catalog.requireOpen();
    preloader.cancel();
    if (recorder != null) {
      recorder.cancel();
      recorder = null;
    }
  }

  public PreloadProgress progress() {
    tier.catalog.requireOpen();
    return preloader.progress();
  }

  /** Starts to rewrite the record, if that is due. Outside a command, about every 100 ms. */
  public void maintainRecord(long nowMillis) {
    tier.catalog.requireOpen();
    if (recorder != null && !isReadingRecord()) {
      recorder.step(nowMillis);
    }
  }

  /** Brings the record up to date, blocking for two seconds at most, and then suspends. */
  public void finishRecord() {
    tier.catalog.requireOpen();
    if (recorder != null && !isReadingRecord()) {
      recorder.writeBeforeStop();
    }
    suspend();
  }

  /** How often the record has been written in the background. */
  public long recordWrites() {
    tier.catalog.requireOpen();
    return recorder == null ? 0 : recorder.writes();
  }

  /** Whether the last attempt to write the record failed. */
  public boolean isRecordFailing() {
    tier.catalog.requireOpen();
    return recorder != null && recorder.isFailing();
  }

  /** Until it has been read to its end, the record knows more than memory does. */
  private boolean isReadingRecord() {
    return progress().status() == PreloadProgress.Status.LOADING_HOT;
  }
}
