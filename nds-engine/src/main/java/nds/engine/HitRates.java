package nds.engine;

import static nds.engine.internal.tier.RowKind.HEAD;
import static nds.engine.internal.tier.RowKind.PAGE;

import nds.engine.internal.tier.Catalog;
import nds.engine.internal.tier.MemoryGovernor;
import nds.engine.internal.tier.RowKind;
import nds.eviction.MissModel;

/**
 * A live view of the hit rates that recent look-ups would have had with another memory limit,
 * estimated from a sample. Rates run from 0 to 1. Beyond 16 times the limit in force they may be
 * too low. {@link EngineStats#clear} forgets the look-ups so far.
 */
public final class HitRates {
  private static final int MIN_SAMPLES = 500;

  private final Catalog catalog;
  private final MissModel model;
  private final MemoryGovernor governor;

  HitRates(Catalog catalog, MissModel model, MemoryGovernor governor) {
    this.catalog = catalog;
    this.model = model;
    this.governor = governor;
  }

  /** Of keys and pages. Older ones count for less and less. */
  public long lookups() {
    catalog.requireOpen();
    return Math.round(uses(HEAD) + uses(PAGE));
  }

  /** With fewer {@link #lookups}, the rates mean little. */
  public long lookupsNeeded() {
    catalog.requireOpen();
    return Math.round(MIN_SAMPLES * model.usesPerSample());
  }

  /** How many of the look-ups an even sample has. */
  public long samples() {
    return Math.round(lookups() / model.usesPerSample());
  }

  /** The share of look-ups that missed a key or page not used before, as they would at any size. */
  public double firstUseRate() {
    catalog.requireOpen();
    return (model.firstUses(tagOf(HEAD)) + model.firstUses(tagOf(PAGE))) / Math.max(lookups(), 1);
  }

  /** Of the look-ups that {@link EngineStats#cacheHits} and its counterpart count. */
  public double ofKeys(long maxMemoryBytes) {
    catalog.requireOpen();
    return 1 - misses(HEAD, maxMemoryBytes) / Math.max(uses(HEAD), 1);
  }

  /** Of the look-ups of keys and of the pages of large values together. */
  public double ofKeysAndPages(long maxMemoryBytes) {
    catalog.requireOpen();
    double misses = misses(HEAD, maxMemoryBytes) + misses(PAGE, maxMemoryBytes);
    return 1 - misses / Math.max(uses(HEAD) + uses(PAGE), 1);
  }

  private double uses(RowKind kind) {
    return model.uses(tagOf(kind));
  }

  private double misses(RowKind kind, long maxMemoryBytes) {
    return model.misses(tagOf(kind), governor.rowBytesAt(maxMemoryBytes));
  }

  /** A space is tagged with the byte that its keys start with on disk. */
  private static int tagOf(RowKind kind) {
    return kind.diskKey(new byte[0])[0];
  }
}
