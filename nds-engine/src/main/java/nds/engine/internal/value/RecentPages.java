package nds.engine.internal.value;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** A small set-associative cache of decoded pages. */
final class RecentPages {
  private final int ways;
  private final int setMask;

  /** A value id and a page id for each slot. */
  private final long[] ids;

  private final @Nullable OpenPage[] pages;
  private int displacements;

  /** Both are powers of two. */
  RecentPages(int sets, int ways) {
    this.ways = ways;
    setMask = sets - 1;
    ids = new long[2 * sets * ways];
    pages = new OpenPage[sets * ways];
  }

  @Nullable OpenPage get(long valueId, long pageId) {
    int slot = slotOf(valueId, pageId);
    return slot < 0 ? null : pages[slot];
  }

  /** Returns the page that was evicted, if any. */
  @Nullable OpenPage put(OpenPage page) {
    int slot = slotOf(page.key.valueId(), page.key.pageId());
    if (slot < 0) {
      slot = slotToFill(firstSlotOf(page.key.valueId(), page.key.pageId()));
    }
    OpenPage displaced = pages[slot];
    ids[2 * slot] = page.key.valueId();
    ids[2 * slot + 1] = page.key.pageId();
    pages[slot] = page;
    return displaced;
  }

  void remove(OpenPage page) {
    int slot = slotOf(page.key.valueId(), page.key.pageId());
    if (slot >= 0 && pages[slot] == page) {
      pages[slot] = null;
    }
  }

  void clear() {
    Arrays.fill(pages, null);
  }

  long bytes() {
    long bytes = 0;
    for (OpenPage page : pages) {
      bytes += page == null ? 0 : page.page.heapBytes();
    }
    return bytes;
  }

  /** The slot that has, or last had, this page; or else -1. */
  private int slotOf(long valueId, long pageId) {
    int first = firstSlotOf(valueId, pageId);
    for (int slot = first; slot < first + ways; slot++) {
      if (ids[2 * slot + 1] == pageId && ids[2 * slot] == valueId) {
        return slot;
      }
    }
    return -1;
  }

  private int slotToFill(int first) {
    for (int slot = first; slot < first + ways; slot++) {
      if (pages[slot] == null) {
        return slot;
      }
    }
    return first + (displacements++ & (ways - 1));
  }

  private int firstSlotOf(long valueId, long pageId) {
    return ((int) (((valueId * 0x1000193 + pageId) * 0x9E3779B97F4A7C15L) >>> 40) & setMask) * ways;
  }
}
