package nds.engine.internal.value;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import nds.engine.StorageException;
import nds.engine.internal.btree.Page;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.RowStore;
import nds.engine.internal.txn.TransactionManager;
import nds.engine.internal.txn.ValueIds;
import nds.eviction.DecodedCache;
import nds.eviction.Row;
import org.jspecify.annotations.Nullable;

/**
 * Caches decoded pages, and writes those that a transaction has changed back to their rows.
 *
 * <p>Inner pages stay in the decoded cache. Of leaves only the last few stay: copying one from its
 * row into a reused buffer misses the CPU's cache less than searching a copy that has gone cold on
 * the heap, and leaves nothing for the collector to promote. A page never has two decoded copies.
 */
public final class PageCache {
  private static final int MAX_CHANGED_PAGES = 64;
  private static final int MAX_CHANGED_BYTES = 1 << 20;
  private static final int MAX_SPARE_PAGES = 8;

  /** Copying this many bytes of a page counts as one step of work. */
  static final int BYTES_PER_STEP = 1024;

  /**
   * After this many pages, a blocking read costs less than retrying the transaction. One whose work
   * is limited is run in slices instead.
   */
  private static final int MAX_LOADS_TO_REPEAT = 2048;

  private final RowStore store;
  private final TransactionManager txn;
  private final ValueIds valueIds;
  private final DecodedCache<OpenPage.Key, OpenPage> innerPages;
  private final RecentPages recentInnerPages = new RecentPages(128, 4);
  private final RecentPages recentLeaves = new RecentPages(32, 1);
  private final List<OpenPage> changed = new ArrayList<>();

  /** Evicted leaves whose buffers are reused once the transaction has stopped reading them. */
  private final List<OpenPage> displaced = new ArrayList<>();

  private final ArrayDeque<Page> spares = new ArrayDeque<>();

  /** The size of the first {@link #weighedPages} changed pages, as of each one's first change. */
  private long weighedBytes;

  private int weighedPages;
  private boolean wroteBack;
  private int loadsInTransaction;

  public PageCache(TransactionManager txn, ValueIds valueIds, long capacityBytes) {
    this.store = txn.store;
    this.txn = txn;
    this.valueIds = valueIds;
    this.innerPages = new DecodedCache<>(capacityBytes, open -> open.weight);
  }

  public long bytes() {
    return innerPages.bytes() + recentLeaves.bytes();
  }

  public void setCapacityBytes(long capacityBytes) {
    innerPages.setCapacityBytes(capacityBytes);
  }

  public void clear() {
    innerPages.clear();
    recentInnerPages.clear();
    recentLeaves.clear();
  }

  Page load(ColumnFamily family, long valueId, long pageId) {
    noteLoad(1);
    OpenPage open = known(valueId, pageId);
    return open != null ? open.page : open(family, valueId, pageId);
  }

  Page loadLeaf(ColumnFamily family, long valueId, long pageId) {
    noteLoad(1);
    OpenPage open = knownLeafOrChanged(valueId, pageId);
    return open != null ? open.page : open(family, valueId, pageId);
  }

  /** Counts the use of a page, and the steps of work that it takes. This may end a slice. */
  void noteLoad(int steps) {
    txn.slices.charge(steps);
    store.counters.pagesTouched += txn.costs.isNewLookup() ? 1 : 0;
    if (++loadsInTransaction == MAX_LOADS_TO_REPEAT && !txn.slices.isLimited()) {
      store.allowBlockingReads();
    }
  }

  boolean isDecoded(long valueId, long pageId) {
    return known(valueId, pageId) != null;
  }

  @Nullable Page innerIfDecoded(long valueId, long pageId) {
    OpenPage open = known(valueId, pageId);
    return open == null || open.page.isLeaf() ? null : open.page;
  }

  void add(ColumnFamily family, long valueId, Page page) {
    keep(
        new OpenPage(
            family,
            new OpenPage.Key(valueId, page.id()),
            RowKind.pageKey(valueId, page.id()),
            page,
            false));
    changing(page);
  }

  void changing(Page page) {
    if (page.bookkeeping instanceof OpenPage open && !open.changed) {
      txn.beginWrite();
      open.changed = true;
      changed.add(open);
    }
  }

  void free(ColumnFamily family, long valueId, long pageId) {
    if (drop(valueId, pageId)) {
      txn.beginWrite().delete(family.pages(), RowKind.pageKey(valueId, pageId), Row.PLAIN);
    }
  }

  /** Forgets a decoded page, and returns whether it has a row. */
  boolean drop(long valueId, long pageId) {
    OpenPage open = known(valueId, pageId);
    if (open != null) {
      forget(open);
      changed.remove(open);
      open.page.bookkeeping = null;
    }
    return open == null || open.stored;
  }

  /** Keeps a long transaction from holding all that it changes on the heap. */
  void writeBackIfMany() {
    for (; weighedPages < changed.size(); weighedPages++) {
      weighedBytes += changed.get(weighedPages).page.length();
    }
    if (changed.size() > MAX_CHANGED_PAGES || weighedBytes > MAX_CHANGED_BYTES) {
      int steps = (int) (weighedBytes / BYTES_PER_STEP);
      writeBack();
      valueIds.keepMemoryBounded();
      txn.slices.charge(steps);
    }
  }

  void writeBack() {
    for (int i = 0; i < changed.size(); i++) {
      wroteBack = true;
      write(changed.get(i));
    }
    clearChanged();
  }

  void endTransaction(boolean rolledBack) {
    if (rolledBack && wroteBack) {
      clear();
    }
    for (int i = 0; i < changed.size(); i++) {
      forget(changed.get(i));
    }
    clearChanged();
    for (int i = 0; i < displaced.size() && spares.size() < MAX_SPARE_PAGES; i++) {
      // A page that was freed and given a new id is still in use.
      if (displaced.get(i).page.bookkeeping == displaced.get(i)) {
        spares.push(displaced.get(i).page);
      }
    }
    displaced.clear();
    wroteBack = false;
    loadsInTransaction = 0;
  }

  static StorageException missing(long valueId, long pageId) {
    return new StorageException(
        "the freezer is damaged: page " + pageId + " of value " + valueId + " is missing");
  }

  private void clearChanged() {
    changed.clear();
    weighedPages = 0;
    weighedBytes = 0;
  }

  private Page open(ColumnFamily family, long valueId, long pageId) {
    byte[] rowKey = RowKind.pageKey(valueId, pageId);
    Page page = decode(family, rowKey, pageId);
    keep(new OpenPage(family, new OpenPage.Key(valueId, pageId), rowKey, page, true));
    if (page.isOversized()) {
      txn.slices.charge(page.length() / BYTES_PER_STEP);
    }
    return page;
  }

  private Page decode(ColumnFamily family, byte[] rowKey, long pageId) {
    Row row = store.cache.findToRead(family.pages(), rowKey, Page.MAX_BYTES * 3 / 4);
    if (row != null && !row.isAbsent()) {
      txn.costs.usePage(row);
      Page page = spares.isEmpty() ? Page.empty(pageId, 0) : spares.pop();
      int length = row.valueLength();
      row.readValue(0, page.bufferFor(length), 0, length);
      page.decode(pageId, length);
      return page;
    }
    byte[] bytes = store.page(family, rowKey);
    if (bytes == null) {
      throw missing(RowKind.numberAt(rowKey, 0), pageId);
    }
    return Page.decode(pageId, bytes, bytes.length);
  }

  private void write(OpenPage open) {
    store.notePageWrite(open.rowKey);
    Page page = open.page;
    int from = page.changedFrom();
    boolean patched =
        open.stored
            && txn.beginWrite()
                .patch(
                    open.family.pages(),
                    open.rowKey,
                    page.length(),
                    from,
                    page.data(),
                    from,
                    page.changedTo() - from);
    if (!patched) {
      txn.beginWrite()
          .put(
              open.family.pages(),
              open.rowKey,
              page.data(),
              page.length(),
              open.stored ? Row.PLAIN : Row.NEW);
    }
    page.forgetChanges();
    open.stored = true;
    open.changed = false;
    if (page.isOversized()) {
      forget(open);
    } else if (!page.isLeaf() && open.weight != page.heapBytes()) {
      open.weight = page.heapBytes();
      innerPages.put(open.key, open);
    }
  }

  /** A page with a huge entry is not kept, since {@link RecentPages} counts pages and not bytes. */
  private void keep(OpenPage open) {
    if (open.page.isOversized()) {
      return;
    }
    if (!open.page.isLeaf()) {
      innerPages.put(open.key, open);
      recentInnerPages.put(open);
      return;
    }
    OpenPage gone = recentLeaves.put(open);
    if (gone != null && displaced.size() < MAX_SPARE_PAGES && !gone.page.isOversized()) {
      displaced.add(gone);
    }
  }

  private void forget(OpenPage open) {
    if (open.page.isLeaf()) {
      recentLeaves.remove(open);
    } else {
      recentInnerPages.remove(open);
      innerPages.remove(open.key);
    }
  }

  private @Nullable OpenPage known(long valueId, long pageId) {
    OpenPage open = recentInnerPages.get(valueId, pageId);
    if (open == null) {
      open = knownLeafOrChanged(valueId, pageId);
    }
    if (open == null) {
      open = innerPages.get(new OpenPage.Key(valueId, pageId));
      if (open != null) {
        recentInnerPages.put(open);
      }
    }
    return open;
  }

  private @Nullable OpenPage knownLeafOrChanged(long valueId, long pageId) {
    OpenPage open = recentLeaves.get(valueId, pageId);
    // The caches may have dropped a page that has changed.
    for (int i = 0; open == null && i < changed.size(); i++) {
      OpenPage.Key key = changed.get(i).key;
      open = key.pageId() == pageId && key.valueId() == valueId ? changed.get(i) : null;
    }
    return open;
  }
}
