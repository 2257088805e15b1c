package nds.engine.internal.value;

import nds.engine.internal.tier.Family;
import nds.engine.internal.tree.Page;
import org.jspecify.annotations.Nullable;

/** A decoded page, and where its row is. */
final class OpenPage {
  record Key(long valueId, long pageId) {
    // Written out because a record's own are linked at first use, which is slow.
    @Override
    public int hashCode() {
      return Long.hashCode(valueId * 0x9E3779B97F4A7C15L + pageId);
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Key key && key.valueId == valueId && key.pageId == pageId;
    }
  }

  final Family family;
  final Key key;
  final byte[] rowKey;
  final Page page;

  /** Whether it has ever been written to a row. */
  boolean stored;

  boolean changed;
  int weight;

  OpenPage(Family family, Key key, byte[] rowKey, Page page, boolean stored) {
    this.family = family;
    this.key = key;
    this.rowKey = rowKey;
    this.page = page;
    this.stored = stored;
    this.weight = page.heapBytes();
    page.bookkeeping = this;
  }
}
