package nds.engine.internal.value;

import nds.engine.internal.btree.HeapPage;
import nds.engine.internal.btree.Page;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.txn.TransactionManager;
import nds.eviction.Row;
import nds.eviction.RowCache;

/**
 * Writes the rows of pages. A page is copied once into the open generation, and from then on is
 * changed where it lies. The row cache's journal saves the bytes that each change overwrites.
 */
final class PageWriter {
  /** A transaction checks its memory each time that it has written this much. */
  private static final int BYTES_PER_CHECK = 64 * Page.MAX_BYTES;

  /** The room that a page gets when it first grows in a generation. It may not grow again. */
  private static final int FIRST_SPARE_BYTES = 128;

  private final Values values;
  private final PageRows rows;
  private final RowCache cache;
  private final TransactionManager txn;
  private final RowPage writtenView;
  private long uncheckedBytes;

  PageWriter(Values values, PageRows rows) {
    this.values = values;
    this.rows = rows;
    cache = values.store.cache;
    txn = values.txn;
    writtenView = new RowPage(this, cache.newHandle());
  }

  /** Makes a range of a page writable in a row of the open generation. */
  void beginChange(RowPage view, int from, int to, int newLength) {
    txn.beginWrite();
    int growth = Math.max(0, newLength - view.length());
    if (!view.row.isCurrent() || !view.row.isOpen()) {
      copyToOpenGeneration(
          view, growth == 0 ? 0 : growth + Math.min(view.roomToGrow(), FIRST_SPARE_BYTES));
    }
    if (!cache.tryToChangeInPlace(view.row, from, to, newLength)) {
      byte[] bytes = values.pageScratch(view.length() + growth);
      view.copyTo(bytes);
      byte[] key = RowKind.pageKey(view.valueId(), view.id());
      int spareBytes = growth == 0 ? 0 : view.roomToGrow();
      cache.putWithRoom(
          view.family().pages(), key, bytes, newLength, spareBytes, Row.PLAIN, view.row);
      uncheckedBytes += newLength;
    }
    view.showRow(view.id());
  }

  void add(ColumnFamily family, long valueId, long pageId, HeapPage page, int spareBytes) {
    values.shapeVersion++;
    write(family, valueId, pageId, page, spareBytes, Row.NEW);
  }

  void replace(ColumnFamily family, long valueId, long pageId, HeapPage page) {
    keepThroughRollback(family, valueId, pageId, page.length());
    write(family, valueId, pageId, page, 0, Row.PLAIN);
  }

  /**
   * Called before a page is replaced or freed. A rollback would otherwise drop the page from
   * memory, and the retry would have to fetch it again.
   */
  void keepThroughRollback(ColumnFamily family, long valueId, long pageId, int newLength) {
    RowPage old = writtenView;
    if (rows.tryToShow(family, valueId, pageId, old) && !old.row.isOpen() && !old.isOversized()) {
      txn.beginWrite();
      copyToOpenGeneration(old, Math.max(0, newLength - old.length()));
    }
  }

  void free(ColumnFamily family, long valueId, long pageId) {
    values.shapeVersion++;
    txn.beginWrite().delete(family.pages(), rows.forgetCopies(valueId, pageId), Row.PLAIN);
  }

  /** Keeps a long transaction from filling memory with the pages that it changes. */
  void keepMemoryBounded() {
    if (uncheckedBytes > BYTES_PER_CHECK) {
      int steps = (int) (uncheckedBytes / PageRows.BYTES_PER_STEP);
      uncheckedBytes = 0;
      values.valueIds.keepMemoryBounded();
      txn.slices.charge(steps);
    }
  }

  void endTransaction() {
    uncheckedBytes = 0;
  }

  private void copyToOpenGeneration(RowPage view, int spareBytes) {
    byte[] bytes = values.pageScratch(view.length());
    view.copyTo(bytes);
    byte[] key = rows.forgetCopies(view.valueId(), view.id());
    cache.copyToOpenGeneration(
        view.family().pages(), key, bytes, view.length(), spareBytes, view.row);
    uncheckedBytes += view.length();
    view.showRow(view.id());
  }

  private void write(
      ColumnFamily family, long valueId, long pageId, HeapPage page, int spareBytes, long origin) {
    byte[] key = rows.forgetCopies(valueId, pageId);
    txn.beginWrite();
    writtenView.clear();
    cache.putWithRoom(
        family.pages(), key, page.array(), page.length(), spareBytes, origin, writtenView.row);
    uncheckedBytes += page.length();
  }
}
