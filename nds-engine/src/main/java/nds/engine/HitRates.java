package nds.engine;

import static nds.engine.internal.format.RowKind.HEAD;
import static nds.engine.internal.format.RowKind.PAGE;

import nds.engine.internal.format.RowKind;
import nds.engine.internal.rows.MemoryGovernor;
import nds.engine.internal.rows.RowStore;
import nds.eviction.MissModel;

/**
 * A live view of the hit rates that recent look-ups would have had with another memory limit,
 * estimated from a sample. Rates run from 0 to 1. Beyond 16 times the limit in force they may be
 * too low. {@link EngineStats#clear} forgets the look-ups so far.
 */
public final class HitRates {
  private static final int MIN_SAMPLES = 500;

  private final RowStore store;
  private final MemoryGovernor governor;

  HitRates(RowStore store, MemoryGovernor governor) {
    this.store = store;
    this.governor = governor;
  }

  /** The recent look-ups of keys and pages. Older ones have less weight. */
  public long lookups() {
    return Math.round(uses(HEAD) + uses(PAGE));
  }

  /** The number of {@link #lookups} below which the rates are unreliable. */
  public long lookupsNeeded() {
    return Math.round(MIN_SAMPLES * model().usesPerSample());
  }

  /** The number of look-ups that were sampled. */
  public long samples() {
    return Math.round(lookups() / model().usesPerSample());
  }

  /** The share of look-ups that missed a key or page not used before, as they would at any size. */
  public double firstUseRate() {
    return (model().firstUses(HEAD.prefix) + model().firstUses(PAGE.prefix))
        / Math.max(lookups(), 1);
  }

  /** The hit rate of keys alone, as in {@link EngineStats#cacheHits}. */
  public double ofKeys(long maxMemoryBytes) {
    return 1 - misses(HEAD, maxMemoryBytes) / Math.max(uses(HEAD), 1);
  }

  /** The hit rate of keys and the pages of large values together. */
  public double ofKeysAndPages(long maxMemoryBytes) {
    double misses = misses(HEAD, maxMemoryBytes) + misses(PAGE, maxMemoryBytes);
    return 1 - misses / Math.max(uses(HEAD) + uses(PAGE), 1);
  }

  private double uses(RowKind kind) {
    return model().uses(kind.prefix);
  }

  private double misses(RowKind kind, long maxMemoryBytes) {
    return model().misses(kind.prefix, governor.rowBytesAt(maxMemoryBytes));
  }

  private MissModel model() {
    store.requireOpen();
    return store.cache.missModel();
  }
}
