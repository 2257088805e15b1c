package nds.engine.internal.value;

import java.util.Arrays;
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
 * memory, and counts no access.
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

    @Nullable Page leaf;

    Descent(TreePath path) {
      this.path = path;
    }
  }

  private final Values values;
  private final RowCache rows;
  private final Descent[] descents = new Descent[MAX_DESCENTS];
  private int descentCount;

  // The pages of one level that have to be looked up.
  private final Descent[] wanting = new Descent[MAX_DESCENTS];
  private final byte[][] pageKeys = new byte[MAX_DESCENTS][RowKind.PAGE_KEY_BYTES];
  private final RowHandle[] handles = new RowHandle[MAX_DESCENTS];

  // The first tree of the last key that was looked at.
  private long valueId;
  private long rootId;

  /** Receives prefetched values, so that the JIT compiler does not remove the loads. */
  @SuppressWarnings("UnusedVariable")
  private int sink;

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
    prefetchEntries();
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
    descent.leaf = null;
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

  private void enterPages(int depth) {
    int sum = 0;
    for (int i = 0; i < descentCount; i++) {
      Descent descent = descents[i];
      if (descent.pageId != Page.INLINE) {
        Page page = descent.path.view(depth);
        if (page.isLeaf()) {
          sum += page.prefetchSlots();
          descent.path.endAt(depth, descent.valueId, values.shapeVersion);
          descent.leaf = page;
          descent.pageId = Page.INLINE;
        } else {
          descent.pageId = descent.path.enter(depth, descent.element);
        }
      }
    }
    sink = sum;
  }

  private void prefetchEntries() {
    int sum = 0;
    for (int i = 0; i < descentCount; i++) {
      Page leaf = descents[i].leaf;
      sum += leaf == null ? 0 : leaf.prefetchEntryFor(descents[i].element);
    }
    sink = sum;
  }
}
