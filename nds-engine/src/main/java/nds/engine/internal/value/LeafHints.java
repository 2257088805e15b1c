package nds.engine.internal.value;

import nds.eviction.HintTable;

/**
 * Hints of the leaf and slot in which a descent has found an element, which spare the next descent.
 *
 * <p>A hint proves that the page was a leaf of the value's first tree. It stays one until its row
 * is deleted, or until a change by copy-on-write takes effect, which clears all hints. So if the
 * page has the element, that is the element's current entry. A transaction that has changed the
 * value must neither use hints nor leave any, since its pages may be copies or be rolled back.
 */
final class LeafHints {
  /** A few searches ignore their hints, so that a hot value's inner pages stay in memory. */
  private static final int SEARCHES_PER_DESCENT = 61;

  final HintTable table;
  private long searchesSoFar;

  LeafHints(HintTable table) {
    this.table = table;
  }

  /** Returns the hint's position in the table, or {@link HintTable#NONE} to ask for a descent. */
  int find(long valueId, long elementHash) {
    return ++searchesSoFar % SEARCHES_PER_DESCENT == 0
        ? HintTable.NONE
        : table.find(valueId, elementHash);
  }
}
