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
 */
public final class Costs {
  /** Those that the running command, or else the last one, has found. */
  public final LargestValues values = new LargestValues();

  private final Tier tier;
  private long coldRows;

  Costs(Tier tier) {
    this.tier = tier;
  }

  public long coldRows() {
    return coldRows;
  }

  /** {@link nds.eviction.RowCache#markUsed}, counted. */
  public boolean use(Row row) {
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
