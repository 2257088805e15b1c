package nds.engine.internal.value;

import java.util.Arrays;
import nds.engine.ValueType;
import nds.engine.internal.tier.Family;
import nds.engine.internal.tier.Head;
import nds.engine.internal.tier.RowKind;
import nds.engine.internal.tree.Page;
import nds.eviction.Row;
import nds.eviction.RowCache;
import org.jspecify.annotations.Nullable;

/**
 * Draws into the CPU's cache the heads and leaves that the next few commands will use, all at once.
 * It follows only what is decoded or in memory, and leaves no trace.
 */
final class LookAhead {
  private static final int MAX_KEYS = 32;
  private static final int HEAD_BYTES = 512;

  private final RowCache rows;
  private final PageCache pageCache;
  private final byte[][] leafKeys = new byte[MAX_KEYS][];
  private final byte[] bodyStart = new byte[PagedValue.FIRST_ROOT_ID_END];
  private final @Nullable Page[] reached = new Page[MAX_KEYS];
  private final long[] valueIds = new long[MAX_KEYS];
  private final long[] childIds = new long[MAX_KEYS];
  private long valueId;
  private int leaves;

  LookAhead(RowCache rows, PageCache pageCache) {
    this.rows = rows;
    this.pageCache = pageCache;
  }

  void warm(Family family, byte[][] keys, byte @Nullable [][] elements, int count) {
    // A run on one key finds its head warm already.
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

  /** All descents take a step before any takes the next, so their misses overlap. */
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

  /** Null unless it is a decoded inner page of a tree that is keyed by element. */
  private @Nullable Page rootOfFirstTree(Family family, byte[] key) {
    Row row = rows.find(family.heads(), key);
    if (row == null || row.isAbsent()) {
      return null;
    }
    Head head = Head.of(row);
    ValueType type = head.type();
    if (!head.isPaged()
        || (type != ValueType.HASH && type != ValueType.SET && type != ValueType.ZSET)) {
      return null;
    }
    valueId = head.valueId();
    row.readValue(
        head.bodyOffset(),
        bodyStart,
        0,
        Math.min(bodyStart.length, row.valueLength() - head.bodyOffset()));
    return pageCache.innerIfDecoded(valueId, PagedValue.firstRootId(bodyStart));
  }
}
