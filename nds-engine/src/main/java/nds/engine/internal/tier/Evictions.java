package nds.engine.internal.tier;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.BiPredicate;
import nds.eviction.Row;
import nds.eviction.RowSpace;

/** Eviction on request. Dirty rows stay. */
public final class Evictions {
  private Evictions() {}

  public static void evictAll(Tier tier) {
    evictWhere(tier, (space, row) -> true);
  }

  /** Returns whether any of the keys had pages. */
  public static boolean evictKeys(Tier tier, int database, List<byte[]> keys) {
    Family family = tier.catalog.family(database);
    if (family == null) {
      return false;
    }
    Set<Long> valueIds = new HashSet<>();
    for (byte[] key : keys) {
      Row row = tier.rows.find(family.heads(), key);
      if (row != null && !row.isAbsent() && Head.of(row).isPaged()) {
        valueIds.add(Head.of(row).valueId());
      }
      tier.rows.evict(family.heads(), key);
    }
    if (!valueIds.isEmpty()) {
      evictWhere(
          tier,
          (space, row) ->
              space == family.pages() && valueIds.contains(RowKind.numberAt(row.key(), 0)));
    }
    return !valueIds.isEmpty();
  }

  private static void evictWhere(Tier tier, BiPredicate<RowSpace, Row> unwanted) {
    int position = 0;
    do {
      position = tier.rows.evictStep(position, unwanted);
    } while (position != 0);
  }
}
