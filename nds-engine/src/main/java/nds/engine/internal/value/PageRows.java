package nds.engine.internal.value;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import nds.engine.StorageException;
import nds.engine.internal.btree.HeapPage;
import nds.engine.internal.btree.Page;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.RowStore;
import nds.engine.internal.txn.TransactionManager;
import nds.eviction.Row;
import nds.eviction.RowCache;
import org.jspecify.annotations.Nullable;

/** Points views at the rows of pages, reading those that are cold, and counts that work. */
final class PageRows {
  /** Copying this many bytes of a page counts as one step of work. */
  static final int BYTES_PER_STEP = 1024;

  private static final int MAX_UNCACHED_LEAVES = 32;

  /**
   * After this many pages, a blocking read costs less than retrying the transaction. One whose work
   * is limited is run in slices instead.
   */
  private static final int MAX_LOADS_TO_REPEAT = 2048;

  private record UncachedLeaf(long valueId, HeapPage page) {}

  final PageWriter writer;
  final RecentPaths paths = new RecentPaths(this::newView);

  /** The view for a page that is used briefly, and outside any path. */
  final RowPage spareView;

  /** The view for the page whose children a cursor walks. */
  final RowPage parentView;

  private final RowStore store;
  private final RowCache cache;
  private final TransactionManager txn;
  private final byte[] scratchKey = new byte[RowKind.PAGE_KEY_BYTES];

  /** The last leaves that this transaction has read without caching them, as a scan does. */
  private final ArrayDeque<UncachedLeaf> uncachedLeaves = new ArrayDeque<>(0);

  private final List<RowPage> viewsOnHeap = new ArrayList<>();
  private long transactionNumber = 1;
  private int loadsInTransaction;

  PageRows(Values values) {
    store = values.store;
    cache = store.cache;
    txn = values.txn;
    writer = new PageWriter(values, this);
    spareView = newView();
    parentView = newView();
  }

  static StorageException missing(long valueId, long pageId) {
    return new StorageException(
        "the freezer is damaged: page " + pageId + " of value " + valueId + " is missing");
  }

  /** Counts the use of a page, and the steps of work that it takes. This may end a slice. */
  void noteLoad(int steps) {
    txn.slices.charge(steps);
    store.counters.pagesTouched += txn.costs.isNewLookup() ? 1 : 0;
    if (++loadsInTransaction == MAX_LOADS_TO_REPEAT && !txn.slices.isLimited()) {
      store.allowBlockingReads();
    }
  }

  /** Counts the pages above a leaf that a path has led to without a descent. */
  void noteSparedLoads(int pages) {
    store.counters.pagesTouched += txn.costs.countNewLookups(pages);
  }

  /**
   * Shows a page, and counts the access. A view delays its page's eviction once in a transaction.
   */
  void load(ColumnFamily family, long valueId, long pageId, RowPage view) {
    noteLoad(1);
    reload(family, valueId, pageId, view);
    if (view.countedIn != transactionNumber) {
      view.countedIn = transactionNumber;
      if (view.row.isCurrent()) {
        txn.costs.usePage(view.row, view.isLeaf());
      }
    }
  }

  void reload(ColumnFamily family, long valueId, long pageId, RowPage view) {
    if (!view.tryToShowAgain(family, valueId, pageId)
        && !tryToShow(family, valueId, pageId, view)) {
      showFromElsewhere(family, valueId, pageId, view);
    }
  }

  /** Whether the page is on the heap, where the row cache does not know of it. */
  boolean isUncachedLeaf(long valueId, long pageId) {
    return uncachedLeaf(valueId, pageId) != null;
  }

  void endTransaction() {
    transactionNumber++;
    loadsInTransaction = 0;
    writer.endTransaction();
    paths.endTransaction();
    if (!viewsOnHeap.isEmpty()) {
      viewsOnHeap.forEach(RowPage::clear);
      viewsOnHeap.clear();
      uncachedLeaves.clear();
    }
  }

  /** Shows the page that a view's handle points at, unless it is missing or of format 1. */
  static boolean tryToShowFoundRow(ColumnFamily family, long valueId, long pageId, RowPage view) {
    if (!view.row.isCurrent() || Page.lacksSlots(view.row.memory().get(view.row.valueOffset()))) {
      view.clear();
      return false;
    }
    view.showRow(family, valueId, pageId);
    return true;
  }

  private RowPage newView() {
    return new RowPage(writer, cache.newHandle());
  }

  boolean tryToShow(ColumnFamily family, long valueId, long pageId, RowPage view) {
    RowKind.writePageKey(scratchKey, valueId, pageId);
    cache.find(family.pages(), scratchKey, view.row);
    return tryToShowFoundRow(family, valueId, pageId, view);
  }

  /** Shows a page that is cold, was not cached when it was read, or has the layout of format 1. */
  private void showFromElsewhere(ColumnFamily family, long valueId, long pageId, RowPage view) {
    HeapPage page = uncachedLeaf(valueId, pageId);
    if (page == null) {
      page = read(family, valueId, pageId);
      if (tryToShow(family, valueId, pageId, view)) {
        view.countedIn = transactionNumber;
        return;
      }
      if (uncachedLeaves.size() == MAX_UNCACHED_LEAVES || page.isOversized()) {
        uncachedLeaves.pollFirst();
        uncachedLeaves.removeIf(leaf -> leaf.page.isOversized());
      }
      uncachedLeaves.add(new UncachedLeaf(valueId, page));
    }
    view.showOnHeap(family, valueId, page);
    if (!viewsOnHeap.contains(view)) {
      viewsOnHeap.add(view);
    }
  }

  /** Reads a page, and leaves it in the cache with slots. A scan caches only inner pages. */
  private HeapPage read(ColumnFamily family, long valueId, long pageId) {
    byte[] key = RowKind.pageKey(valueId, pageId);
    Row cached = cache.find(family.pages(), key);
    byte[] stored;
    if (cached != null && !cached.isAbsent()) {
      txn.costs.usePage(cached);
      stored = cached.valueFrom(0);
    } else {
      stored = store.page(family, key);
    }
    if (stored == null) {
      throw missing(valueId, pageId);
    }
    HeapPage page = HeapPage.of(pageId, stored);
    if (!page.isLeaf() && cache.find(family.pages(), key) == null) {
      cache.markUsed(cache.fill(family.pages(), key, page.array()));
    } else if (Page.lacksSlots(stored[0])) {
      cache.refill(family.pages(), key, page.array());
    }
    return page;
  }

  private @Nullable HeapPage uncachedLeaf(long valueId, long pageId) {
    for (UncachedLeaf leaf : uncachedLeaves) {
      if (leaf.valueId == valueId && leaf.page.id() == pageId) {
        return leaf.page;
      }
    }
    return null;
  }

  /** Drops the copies on the heap of a page that is about to be written, and returns its key. */
  byte[] forgetCopies(long valueId, long pageId) {
    byte[] key = RowKind.pageKey(valueId, pageId);
    store.notePageWrite(key);
    if (!uncachedLeaves.isEmpty()) {
      uncachedLeaves.removeIf(leaf -> leaf.valueId == valueId && leaf.page.id() == pageId);
    }
    return key;
  }
}
