package nds.engine.internal.value;

import java.util.Arrays;
import nds.engine.internal.btree.Page;
import nds.engine.internal.format.Head;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.format.TreeLayout;
import nds.engine.internal.rows.ColumnFamily;
import nds.eviction.Row;
import nds.eviction.RowCache;
import org.jspecify.annotations.Nullable;

/**
 * Prefetches into the CPU cache the heads and leaves that the next few commands will use. It
 * follows only pages that are in memory, and counts no access.
 */
final class CpuLookAhead {
  private static final int MAX_KEYS = 32;
  private static final int HEAD_BYTES = 512;

  private final RowCache rows;
  private final PageCache pageCache;
  private final byte[][] leafKeys = new byte[MAX_KEYS][];

  private final @Nullable Page[] reached = new Page[MAX_KEYS];
  private final long[] valueIds = new long[MAX_KEYS];
  private final long[] childIds = new long[MAX_KEYS];
  private long valueId;
  private int leaves;

  CpuLookAhead(RowCache rows, PageCache pageCache) {
    this.rows = rows;
    this.pageCache = pageCache;
  }

  void warm(ColumnFamily family, byte[][] keys, byte @Nullable [][] elements, int count) {
    // Successive commands on one key find its head in the CPU cache already.
    if (count > 1 && !Arrays.equals(keys[0], keys[1])) {
      rows.warm(family.heads(), keys, count, HEAD_BYTES);
    }
    if (elements == null) {
      return;
    }
    int descents = Math.min(count, MAX_KEYS);
    Page root = null;
    for (int i = 0; i < descents; i++) {
      if (i == 0 || !Arrays.equals(keys[i], keys[i - 1])) {
        root = rootOfFirstTree(family, keys[i]);
      }
      reached[i] = root;
      valueIds[i] = valueId;
    }
    leaves = 0;
    while (descendOneLevel(elements, descents)) {}
    rows.warm(family.pages(), leafKeys, leaves, Page.MAX_BYTES);
  }

  /** Moves all descents down one level before any goes further, so that their misses overlap. */
  private boolean descendOneLevel(byte[][] elements, int descents) {
    for (int i = 0; i < descents; i++) {
      Page page = reached[i];
      childIds[i] = page == null ? Page.INLINE : page.childIdFor(elements[i]);
    }
    boolean goesOn = false;
    for (int i = 0; i < descents; i++) {
      Page page = reached[i];
      reached[i] = null;
      if (page != null && page.level() == 1) {
        leafKeys[leaves++] = RowKind.pageKey(valueIds[i], childIds[i]);
      } else if (page != null) {
        reached[i] = pageCache.innerIfDecoded(valueIds[i], childIds[i]);
        goesOn = true;
      }
    }
    return goesOn;
  }

  /** Returns null unless the root is a decoded inner page of a tree that is keyed by element. */
  private @Nullable Page rootOfFirstTree(ColumnFamily family, byte[] key) {
    Row row = rows.find(family.heads(), key);
    if (row == null || row.isAbsent()) {
      return null;
    }
    Head head = Head.of(row);
    if (!head.isPaged()
        || !(head.layout() instanceof TreeLayout layout)
        || !layout.has(TreeLayout.Trait.KEYED_BY_ELEMENT)) {
      return null;
    }
    valueId = head.valueId();
    return pageCache.innerIfDecoded(valueId, layout.firstRootId(head, row));
  }
}
