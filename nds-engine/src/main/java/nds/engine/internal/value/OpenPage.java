package nds.engine.internal.value;

import nds.engine.internal.btree.Page;
import nds.engine.internal.rows.ColumnFamily;
import org.jspecify.annotations.Nullable;

/** A decoded page, and where its row is. */
final class OpenPage {
  record Key(long valueId, long pageId) {
    // Written by hand, since a record's generated methods are slow to link on first use.
    @Override
    public int hashCode() {
      return Long.hashCode(valueId * 0x9E3779B97F4A7C15L + pageId);
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Key key && key.valueId == valueId && key.pageId == pageId;
    }
  }

  final ColumnFamily family;
  final Key key;
  final byte[] rowKey;
  final Page page;

  /** Whether it has ever been written to a row. */
  boolean stored;

  boolean changed;
  int weight;

  OpenPage(ColumnFamily family, Key key, byte[] rowKey, Page page, boolean stored) {
    this.family = family;
    this.key = key;
    this.rowKey = rowKey;
    this.page = page;
    this.stored = stored;
    this.weight = page.heapBytes();
    page.bookkeeping = this;
  }
}
