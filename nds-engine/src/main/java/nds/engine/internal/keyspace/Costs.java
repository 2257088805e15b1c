package nds.engine.internal.keyspace;

import java.util.function.Supplier;
import nds.engine.LargestValues;
import nds.engine.internal.tier.Family;
import nds.engine.internal.tier.Tier;
import nds.eviction.Row;
import org.jspecify.annotations.Nullable;

/**
 * What makes commands slow, counted on the owner thread. A row from the disk is charged to the
 * first command that uses it, since a prefetch brings the rows of a whole pipeline.
 *
 * <p>A command that is parked for a cold row runs again from its start, and repeats its look-ups of
 * keys and pages in the same order. They are numbered, so that each is counted only by the first
 * attempt that reaches it.
 */
public final class Costs {
  /** Those that the running command, or else the last one, has found. */
  public final LargestValues values = new LargestValues();

  private final Tier tier;
  private long coldRows;
  private long lookups;
  private long lookupsCountedBefore;
  private long lookupsOfLastCommand;

  Costs(Tier tier) {
    this.tier = tier;
  }

  public long coldRows() {
    return coldRows;
  }

  /** See {@link nds.engine.EngineStats#countedLookups}. */
  public long countedLookups() {
    return lookupsOfLastCommand;
  }

  /** See {@link nds.engine.EngineStats#skipCountedLookups}. */
  public void skipCountedLookups(long count) {
    lookupsCountedBefore = count;
  }

  /** Numbers a look-up of a key or page. Returns false if an earlier attempt has counted it. */
  public boolean isNewLookup() {
    return ++lookups > lookupsCountedBefore;
  }

  public void endCommand() {
    lookupsOfLastCommand = Math.max(lookups, lookupsCountedBefore);
    lookups = 0;
    lookupsCountedBefore = 0;
  }

  /**
   * Counts a use of the row that the latest look-up of a page has found. The earlier attempt's last
   * look-up is the one that missed, so that row has not been used yet.
   */
  public void usePage(Row row) {
    if (lookups >= lookupsCountedBefore) {
      use(row);
    }
  }

  /** {@link nds.eviction.RowCache#markUsed}, counted. */
  boolean use(Row row) {
    boolean cold = tier.rows.markUsed(row);
    coldRows += cold ? 1 : 0;
    return cold;
  }

  /** {@link Tier#page} for a row that the caller has not found in memory, counted. */
  public byte @Nullable [] page(Family family, byte[] key) {
    boolean cold = !tier.isInMemory(family.pages(), key);
    byte[] page = tier.page(family, key);
    coldRows += cold ? 1 : 0;
    return page;
  }

  /** Reads a range in place. What reader threads fetch meanwhile cannot be told from it. */
  public <T extends @Nullable Object> T ofRange(Supplier<T> read) {
    long before = tier.diskReads.sum();
    T result = read.get();
    coldRows += tier.diskReads.sum() - before;
    return result;
  }
}
