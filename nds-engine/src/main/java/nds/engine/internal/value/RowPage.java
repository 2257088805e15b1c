package nds.engine.internal.value;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import nds.engine.internal.btree.HeapPage;
import nds.engine.internal.btree.Page;
import nds.engine.internal.rows.ColumnFamily;
import nds.eviction.RowHandle;
import org.jspecify.annotations.Nullable;

/** A view of a page in its row. A page that is not worth caching is shown on the heap instead. */
final class RowPage extends Page {
  final RowHandle row;

  /** The number of the last transaction that has counted an access to this page. */
  long countedIn;

  private final PageWriter writer;
  private @Nullable ColumnFamily family;
  private long valueId;

  RowPage(PageWriter writer, RowHandle row) {
    this.writer = writer;
    this.row = row;
  }

  ColumnFamily family() {
    return requireNonNull(family);
  }

  long valueId() {
    return valueId;
  }

  /** Shows the page again if it is the one that this view has shown, and its row has not moved. */
  boolean tryToShowAgain(ColumnFamily pageFamily, long pageValueId, long pageId) {
    if (id() != pageId || valueId != pageValueId || family != pageFamily || !row.isCurrent()) {
      return false;
    }
    showRow(pageId);
    return true;
  }

  /** Shows the page that {@link #row} has just been pointed at. */
  void showRow(ColumnFamily pageFamily, long pageValueId, long pageId) {
    identify(pageFamily, pageValueId);
    showRow(pageId);
  }

  void showRow(long pageId) {
    show(pageId, row.memory(), row.valueOffset(), row.valueLength());
  }

  void showOnHeap(ColumnFamily pageFamily, long pageValueId, HeapPage page) {
    identify(pageFamily, pageValueId);
    row.clear();
    show(page.id(), ByteBuffer.wrap(page.array()).order(ByteOrder.LITTLE_ENDIAN), 0, page.length());
  }

  void clear() {
    row.clear();
    showNothing();
  }

  @Override
  protected void beginChange(int from, int to, int newLength) {
    writer.beginChange(this, from, to, newLength);
  }

  private void identify(ColumnFamily pageFamily, long pageValueId) {
    if (family != pageFamily) {
      family = pageFamily;
    }
    valueId = pageValueId;
    countedIn = 0;
  }
}
