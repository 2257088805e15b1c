package nds.engine.internal.value;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** A small table in which each page has one possible slot, and displaces whatever was there. */
final class RecentPages {
  private final long[] valueIds;
  private final long[] pageIds;
  private final @Nullable OpenPage[] pages;

  /** The size is a power of two. */
  RecentPages(int size) {
    valueIds = new long[size];
    pageIds = new long[size];
    pages = new OpenPage[size];
  }

  @Nullable OpenPage get(long valueId, long pageId) {
    int slot = slotOf(valueId, pageId);
    return pageIds[slot] == pageId && valueIds[slot] == valueId ? pages[slot] : null;
  }

  /** Returns the page that made way. */
  @Nullable OpenPage put(OpenPage page) {
    int slot = slotOf(page.key.valueId(), page.key.pageId());
    OpenPage displaced = pages[slot];
    valueIds[slot] = page.key.valueId();
    pageIds[slot] = page.key.pageId();
    pages[slot] = page;
    return displaced;
  }

  void remove(OpenPage page) {
    int slot = slotOf(page.key.valueId(), page.key.pageId());
    if (pages[slot] == page) {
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

  private int slotOf(long valueId, long pageId) {
    return (int) (((valueId * 0x1000193 + pageId) * 0x9E3779B97F4A7C15L) >>> 40)
        & (pages.length - 1);
  }
}
