package nds.engine.internal.value;

import java.util.Arrays;
import nds.engine.internal.btree.BatchSearch;
import nds.engine.internal.btree.Page;
import nds.engine.internal.btree.TreePath;
import nds.engine.internal.format.Head;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.format.TreeLayout;
import nds.engine.internal.rows.ColumnFamily;
import nds.eviction.Row;
import nds.eviction.RowCache;
import nds.eviction.RowHandle;
import org.jspecify.annotations.Nullable;

/**
 * Prefetches into the CPU cache the heads and the elements that the next few commands will use.
 * Each step is taken for all of them before the next, so that their cache misses overlap. The
 * commands then start from the leaves that it has reached. It follows only pages that are in
 * memory.
 */
final class CpuLookAhead {
  private static final int MAX_DESCENTS = RecentPaths.MAX_PREPARED;
  private static final int HEAD_BYTES = 768;

  /** The paths keep their elements until the next look-ahead, so a long one gets none. */
  private static final int MAX_ELEMENT_BYTES = 1024;

  private static final byte[] NOTHING = {};

  private static final class Descent {
    TreePath path;
    byte[] element = NOTHING;
    long valueId;

    /** The page to enter next, or {@link Page#INLINE} once the descent has ended. */
    long pageId;

    Descent(TreePath path) {
      this.path = path;
    }
  }

  private final Values values;
  private final RowCache rows;
  private final Descent[] descents = new Descent[MAX_DESCENTS];
  private int descentCount;
  private final BatchSearch searches = new BatchSearch(MAX_DESCENTS);

  // The pages of one level that have to be looked up.
  private final Descent[] wanting = new Descent[MAX_DESCENTS];
  private final byte[][] pageKeys = new byte[MAX_DESCENTS][RowKind.PAGE_KEY_BYTES];
  private final RowHandle[] handles = new RowHandle[MAX_DESCENTS];

  // The first tree of the last key that was looked at.
  private long valueId;
  private long rootId;

  CpuLookAhead(Values values) {
    this.values = values;
    rows = values.store.cache;
  }

  void warm(ColumnFamily family, byte[][] keys, byte @Nullable [][] elements, int count) {
    // Successive commands on one key find its head in the CPU cache already.
    if (count > 1 && !Arrays.equals(keys[0], keys[1])) {
      rows.warm(family.heads(), keys, count, HEAD_BYTES);
    }
    values.pageRows.paths.forgetPrepared();
    if (elements == null || family.pages().presentRows() == 0) {
      return;
    }
    descentCount = 0;
    for (int i = 0; i < Math.min(count, MAX_DESCENTS); i++) {
      if (i == 0 || !Arrays.equals(keys[i], keys[i - 1])) {
        findFirstTree(family, keys[i]);
      }
      if (rootId != Page.INLINE && elements[i].length <= MAX_ELEMENT_BYTES) {
        beginDescent(elements[i]);
      }
    }
    for (int depth = 0; showPages(family, depth); depth++) {
      enterPages(depth);
    }
  }

  /** Sets the root's id to {@link Page#INLINE} unless the tree is paged and keyed by element. */
  private void findFirstTree(ColumnFamily family, byte[] key) {
    rootId = Page.INLINE;
    Row row = rows.find(family.heads(), key);
    if (row != null && row.hasWholeValue() && Head.isPaged(row)) {
      Head head = Head.of(row);
      if (head.layout() instanceof TreeLayout layout
          && layout.has(TreeLayout.Trait.KEYED_BY_ELEMENT)) {
        valueId = head.valueId();
        rootId = layout.firstRootId(head, row);
      }
    }
  }

  private void beginDescent(byte[] element) {
    TreePath path = values.pageRows.paths.prepare(element);
    path.clear();
    if (descents[descentCount] == null) {
      descents[descentCount] = new Descent(path);
    }
    Descent descent = descents[descentCount++];
    descent.path = path;
    descent.element = element;
    descent.valueId = valueId;
    descent.pageId = rootId;
  }

  /** Points each descent's view at its next page, and returns whether any descent goes on. */
  private boolean showPages(ColumnFamily family, int depth) {
    boolean goesOn = false;
    int wanted = 0;
    for (int i = 0; i < descentCount; i++) {
      Descent descent = descents[i];
      if (descent.pageId != Page.INLINE) {
        goesOn = true;
        RowPage view = (RowPage) descent.path.view(depth);
        if (!view.tryToShowAgain(family, descent.valueId, descent.pageId)) {
          RowKind.writePageKey(pageKeys[wanted], descent.valueId, descent.pageId);
          handles[wanted] = view.row;
          wanting[wanted++] = descent;
        }
      }
    }
    rows.findAll(family.pages(), pageKeys, handles, wanted);
    for (int i = 0; i < wanted; i++) {
      Descent descent = wanting[i];
      RowPage view = (RowPage) descent.path.view(depth);
      if (!PageRows.tryToShowFoundRow(family, descent.valueId, descent.pageId, view)) {
        descent.pageId = Page.INLINE;
      }
    }
    return goesOn;
  }

  /**
   * Searches the pages at a depth. The commands will skip the inner ones, so those are used here.
   */
  private void enterPages(int depth) {
    for (int i = 0; i < descentCount; i++) {
      if (descents[i].pageId != Page.INLINE) {
        searches.add(descents[i].path.view(depth), descents[i].element);
      }
    }
    searches.run();
    for (int i = 0, searched = 0; i < descentCount; i++) {
      Descent descent = descents[i];
      if (descent.pageId == Page.INLINE) {
        continue;
      }
      RowPage page = (RowPage) descent.path.view(depth);
      int found = searches.result(searched++);
      if (page.isLeaf()) {
        descent.path.endAt(depth, found, descent.valueId, values.shapeVersion);
        descent.pageId = Page.INLINE;
      } else if (page.row.isUnused()) {
        // The first command that needs a page from the disk is charged for it.
        descent.pageId = Page.INLINE;
      } else {
        rows.touch(page.row);
        descent.pageId = descent.path.enter(depth, found);
      }
    }
  }
}
