package nds.engine.internal.value;

import java.util.ArrayList;
import java.util.List;
import nds.engine.internal.btree.BatchSearch;
import nds.engine.internal.btree.Page;
import nds.engine.internal.btree.TreePath;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.rows.ColumnFamily;
import nds.eviction.CpuLoads;
import nds.eviction.HintTable;
import nds.eviction.RowCache;
import nds.eviction.RowHandle;

/**
 * Finds the elements of several commands before those run, and leaves each a path to start from.
 * Each step is taken for all elements before the next, so that their CPU cache misses overlap. An
 * element that has one of the {@link LeafHints} needs no descent.
 */
final class ElementFinder {
  private static final int MAX_ELEMENTS = RecentPaths.MAX_PREPARED;

  private static final byte[] NOTHING = {};

  private static final class Search {
    TreePath path;
    byte[] element = NOTHING;
    long hash;
    long valueId;
    long rootId;

    /** The page to look at next, and for a hinted leaf, the slot. */
    long pageId;

    int slot;

    /** The view that is to show that page. */
    RowPage view;

    Search(TreePath path) {
      this.path = path;
      view = (RowPage) path.view(0);
    }
  }

  private final Values values;
  private final RowCache rows;
  private final HintTable hints;
  private final CpuLoads loads = new CpuLoads(MAX_ELEMENTS);
  private final BatchSearch pageSearches = new BatchSearch(MAX_ELEMENTS);
  private final List<Search> all = new ArrayList<>();
  private int count;

  private final Searches hinted = new Searches();
  private final Searches descending = new Searches();
  private final Searches moved = new Searches();
  private final byte[][] pageKeys = new byte[MAX_ELEMENTS][RowKind.PAGE_KEY_BYTES];
  private final RowHandle[] handles = new RowHandle[MAX_ELEMENTS];

  /** Some of the searches, by their numbers. */
  private final class Searches {
    private final int[] numbers = new int[MAX_ELEMENTS];
    int size;

    void add(int number) {
      numbers[size++] = number;
    }

    int number(int index) {
      return numbers[index];
    }

    Search get(int index) {
      return all.get(numbers[index]);
    }

    /** Empties the list, and returns its old size. The old members can be read until replaced. */
    int drain() {
      int oldSize = size;
      size = 0;
      return oldSize;
    }
  }

  ElementFinder(Values values) {
    this.values = values;
    rows = values.store.cache;
    hints = values.hints.table;
  }

  /** Forgets the elements that were added. */
  void clear() {
    count = 0;
  }

  void add(long valueId, long rootId, byte[] element) {
    TreePath path = values.pageRows.paths.prepare(element);
    path.clear();
    if (count == all.size()) {
      all.add(new Search(path));
    }
    Search search = all.get(count++);
    search.path = path;
    search.element = element;
    search.hash = HintTable.hash(valueId, element);
    search.valueId = valueId;
    search.rootId = rootId;
  }

  /** Finds the elements that were added. A search ends at the first page that is not in memory. */
  void findAll(ColumnFamily family) {
    for (int number = 0; number < count; number++) {
      hints.prefetch(all.get(number).hash, loads);
    }
    loads.run();
    for (int number = 0; number < count; number++) {
      Search search = all.get(number);
      int hint = values.hints.find(search.valueId, search.hash);
      if (hint == HintTable.NONE) {
        descending.add(number);
      } else {
        search.pageId = hints.pageAt(hint);
        search.slot = hints.slotAt(hint);
        search.view = (RowPage) search.path.view(TreePath.LONE_LEAF_DEPTH);
        hinted.add(number);
      }
    }
    if (hinted.size > 0) {
      followHints(family);
    }
    for (int i = 0; i < descending.size; i++) {
      descending.get(i).pageId = descending.get(i).rootId;
    }
    for (int depth = 0; descending.size > 0; depth++) {
      descend(family, depth);
    }
  }

  private void followHints(ColumnFamily family) {
    showPages(family, hinted);
    for (int i = 0; i < hinted.size; i++) {
      hinted.get(i).view.prefetchSlot(hinted.get(i).slot, loads);
    }
    loads.run();
    for (int i = 0; i < hinted.size; i++) {
      hinted.get(i).view.prefetchEntries(hinted.get(i).slot, 1, loads);
    }
    loads.run();
    for (int i = 0, size = hinted.drain(); i < size; i++) {
      Search search = hinted.get(i);
      Page leaf = search.view;
      int slot = leaf.isShown() ? leaf.searchFrom(search.slot, search.element) : -1;
      if (slot < 0) {
        descending.add(hinted.number(i));
        continue;
      }
      search.path.endAtLoneLeaf(search.rootId, slot, search.valueId, values.shapeVersion);
      if (slot != search.slot) {
        hints.put(search.valueId, search.hash, leaf.id(), slot);
      }
    }
  }

  /**
   * Searches the pages at a depth. The commands will skip the inner ones, so those are used here.
   */
  private void descend(ColumnFamily family, int depth) {
    for (int i = 0; i < descending.size; i++) {
      descending.get(i).view = (RowPage) descending.get(i).path.view(depth);
    }
    showPages(family, descending);
    for (int i = 0, size = descending.drain(); i < size; i++) {
      Search search = descending.get(i);
      RowPage page = search.view;
      // An inner page that has come from the disk is left to a command, which is charged for it.
      if (page.isShown() && (page.isLeaf() || !page.row.isUnused())) {
        pageSearches.add(page, search.element);
        descending.add(descending.number(i));
      }
    }
    pageSearches.run();
    for (int i = 0, size = descending.drain(); i < size; i++) {
      Search search = descending.get(i);
      int found = pageSearches.result(i);
      if (search.view.isLeaf()) {
        search.path.endAt(depth, found, search.valueId, values.shapeVersion);
        if (found >= 0 && depth > 0) {
          hints.put(search.valueId, search.hash, search.pageId, found);
        }
      } else {
        rows.touch(search.view.row);
        search.pageId = search.path.enter(depth, found);
        descending.add(descending.number(i));
      }
    }
  }

  /** Points each view at its page. A view whose page is not in memory shows none. */
  private void showPages(ColumnFamily family, Searches searches) {
    for (int i = 0; i < searches.size; i++) {
      Search search = searches.get(i);
      if (!search.view.tryToShowAgain(family, search.valueId, search.pageId)) {
        RowKind.writePageKey(pageKeys[moved.size], search.valueId, search.pageId);
        handles[moved.size] = search.view.row;
        moved.add(searches.number(i));
      }
    }
    rows.findAll(family.pages(), pageKeys, handles, moved.size);
    for (int i = 0, size = moved.drain(); i < size; i++) {
      Search search = moved.get(i);
      PageRows.tryToShowFoundRow(family, search.valueId, search.pageId, search.view);
    }
  }
}
