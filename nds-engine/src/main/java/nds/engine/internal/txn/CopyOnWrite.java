package nds.engine.internal.txn;

import java.nio.ByteBuffer;
import nds.engine.internal.format.PageCopies;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.rows.ColumnFamily;
import nds.eviction.Row;
import nds.eviction.RowCache;

/**
 * A change to a stored value that leaves all of its rows as they are, until its head is written.
 * The changed pages get new ids, and may be flushed meanwhile. {@link PageCopies} is the stored
 * form.
 */
public final class CopyOnWrite extends PendingId {
  /** Up to this many replaced pages are deleted with the commit, and more by the collector. */
  private static final int IDS_PER_LIST_PAGE = 512;

  private final TransactionManager txn;
  private final long valueId;
  private final ByteBuffer replaced = ByteBuffer.allocate(IDS_PER_LIST_PAGE * Long.BYTES);
  private long listPages;
  private long endPageId;
  private long queuedEndPageId;

  CopyOnWrite(TransactionManager txn, ColumnFamily family, long valueId) {
    super(family, txn.store.catalog.newValueId());
    this.txn = txn;
    this.valueId = valueId;
    endPageId = firstPageId();
    txn.slices.noteCopyOnWrite(valueId);
  }

  public long newPageId() {
    long pageId = PageCopies.COPY_BIT | txn.store.catalog.newValueId();
    endPageId = pageId + 1;
    return pageId;
  }

  /** Whether this change has made the page. */
  public boolean owns(long pageId) {
    return pageId >= firstPageId();
  }

  /** Records that the stored value's page is not part of the changed value. */
  public void noteReplaced(long pageId) {
    if (!replaced.hasRemaining()) {
      writeListPage();
    }
    replaced.putLong(pageId);
  }

  /** Keeps the copies and frees the replaced pages. Call it with the write of the head. */
  public void adopt() {
    adopted = true;
    txn.slices.endCopyOnWrite(valueId);
    txn.noteVisibleChange();
    RowCache rows = txn.beginWrite();
    if (listPages > 0) {
      writeListPage();
      enqueue(rows, PageCopies.COMMITTED);
      return;
    }
    for (replaced.flip(); replaced.hasRemaining(); ) {
      rows.delete(family.pages(), RowKind.pageKey(valueId, replaced.getLong()), Row.PLAIN);
    }
    if (queued) {
      rows.delete(family.garbage(), RowKind.numberKey(id), Row.PLAIN);
    }
  }

  @Override
  boolean needsQueueing() {
    return queuedEndPageId != endPageId;
  }

  @Override
  void enqueue(RowCache rows, byte state) {
    queuedEndPageId = endPageId;
    byte[] entry = new PageCopies(state, valueId, firstPageId(), endPageId).encode(id);
    rows.put(family.garbage(), RowKind.numberKey(id), entry, entry.length, Row.PLAIN);
  }

  private long firstPageId() {
    return PageCopies.COPY_BIT | id;
  }

  private void writeListPage() {
    byte[] key = RowKind.pageKey(id, listPages++);
    txn.beginWrite().put(family.pages(), key, replaced.array(), replaced.position(), Row.NEW);
    replaced.clear();
  }
}
