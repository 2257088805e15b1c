package nds.engine.internal.value;

import java.util.Arrays;
import nds.engine.internal.btree.Page;
import nds.engine.internal.format.Head;
import nds.engine.internal.format.TreeLayout;
import nds.engine.internal.rows.ColumnFamily;
import nds.eviction.Row;
import nds.eviction.RowCache;
import org.jspecify.annotations.Nullable;

/**
 * Prefetches into the CPU cache the heads and the elements that the next few commands will use. It
 * reads only rows that are in memory.
 */
final class CpuLookAhead {
  private static final int HEAD_BYTES = 768;

  /** A path keeps its element until the next look-ahead, so a long one gets none. */
  private static final int MAX_ELEMENT_BYTES = 1024;

  private final Values values;
  private final RowCache rows;

  /** Created at first use. */
  private @Nullable ElementFinder finder;

  // The first tree of the last key that was looked at.
  private long valueId;
  private long rootId;

  CpuLookAhead(Values values) {
    this.values = values;
    rows = values.store.cache;
  }

  void warm(ColumnFamily family, byte[][] keys, byte @Nullable [][] elements, int count) {
    // Successive commands on one key find its head in the CPU cache already.
    boolean hasHeads = count > 1 && !Arrays.equals(keys[0], keys[1]);
    if (hasHeads) {
      rows.warm(family.heads(), keys, count, HEAD_BYTES);
    }
    values.pageRows.paths.forgetPrepared();
    // A transaction's own pages may be rolled back, so they must leave no hints.
    if (elements == null || family.pages().presentRows() == 0 || !values.txn.isIdle()) {
      return;
    }
    ElementFinder elementFinder = finder != null ? finder : new ElementFinder(values);
    finder = elementFinder;
    elementFinder.clear();
    for (int i = 0; i < Math.min(count, RecentPaths.MAX_PREPARED); i++) {
      if (i == 0 || !Arrays.equals(keys[i], keys[i - 1])) {
        Row likely = hasHeads ? rows.warmedRow(i) : null;
        boolean isSmall = likely != null && likely.hasWholeValue() && !Head.isPaged(likely);
        rootId = isSmall ? Page.INLINE : findFirstTree(family, keys[i]);
      }
      if (rootId != Page.INLINE && elements[i].length <= MAX_ELEMENT_BYTES) {
        elementFinder.add(valueId, rootId, elements[i]);
      }
    }
    // A failure must not leave half a search for the next look-ahead.
    finder = null;
    elementFinder.findAll(family);
    finder = elementFinder;
  }

  /** Returns the root's id if the tree is paged and keyed by element, or {@link Page#INLINE}. */
  private long findFirstTree(ColumnFamily family, byte[] key) {
    Row row = rows.find(family.heads(), key);
    if (row == null || !row.hasWholeValue() || !Head.isPaged(row)) {
      return Page.INLINE;
    }
    Head head = Head.of(row);
    valueId = head.valueId();
    return head.layout() instanceof TreeLayout layout
            && layout.has(TreeLayout.Trait.KEYED_BY_ELEMENT)
        ? layout.firstRootId(head, row)
        : Page.INLINE;
  }
}
