package nds.engine.internal.btree;

import java.util.Arrays;
import java.util.function.Supplier;
import nds.engine.NotInMemoryException;
import org.jspecify.annotations.Nullable;

/**
 * The pages from a root, at depth 0, down to a leaf, and the slot taken in each.
 *
 * <p>A path serves one operation at a time, and is kept for the next. Its views spare the look-ups
 * of the pages that are the same. While no tree has changed its shape, a key that belongs to the
 * same leaf needs no descent at all.
 */
public final class TreePath {
  /** The depth at which a path has a leaf whose parents it does not know. */
  public static final int LONE_LEAF_DEPTH = 1;

  private static final int USUAL_DEPTH = 4;

  /** The result of a search of a leaf when the key may belong to another. */
  private static final int ELSEWHERE = Integer.MIN_VALUE;

  long[] ids = new long[USUAL_DEPTH];
  int[] slots = new int[USUAL_DEPTH];

  /** The number of slots in each inner page. */
  int[] counts = new int[USUAL_DEPTH];

  int leafDepth;

  private final Supplier<Page> newView;
  private @Nullable Page[] views = new Page[USUAL_DEPTH];
  private @Nullable Page inlineRoot;

  // The tree and the shape in which the last descent ended. The value's id is 0 during a descent.
  private long valueId;
  private long shapeVersion;
  private boolean lacksParents;

  /** During a descent by index: the index within the page being entered, and that page's size. */
  private long offset;

  private long size;

  public TreePath(Supplier<Page> newView) {
    this.newView = newView;
  }

  /** Returns the view for a depth, whatever it shows. */
  public Page view(int depth) {
    if (depth == views.length) {
      views = Arrays.copyOf(views, depth + 1);
      ids = Arrays.copyOf(ids, depth + 1);
      slots = Arrays.copyOf(slots, depth + 1);
      counts = Arrays.copyOf(counts, depth + 1);
    }
    Page view = views[depth];
    if (view == null) {
      view = newView.get();
      views[depth] = view;
    }
    return view;
  }

  /** Begins a descent whose caller loads the views. It also lets go of an inline root. */
  public void clear() {
    valueId = 0;
    if (inlineRoot != null) {
      inlineRoot = null;
    }
  }

  /** Follows the result of a search of the inner page that a view shows, to the child's id. */
  public long enter(int depth, int found) {
    return take(depth, view(depth), Page.childSlotOf(found));
  }

  /** Ends a descent with the result of a search of the leaf that a view shows. */
  public void endAt(int depth, int found, long ofValueId, long atShapeVersion) {
    ids[depth] = view(depth).id();
    leafDepth = depth;
    valueId = ofValueId;
    shapeVersion = atShapeVersion;
    lacksParents = false;
    takeInLeaf(found);
  }

  /** Ends at a slot of the leaf that the view at {@link #LONE_LEAF_DEPTH} shows. */
  public void endAtLoneLeaf(long rootId, int slot, long ofValueId, long atShapeVersion) {
    endAt(LONE_LEAF_DEPTH, slot, ofValueId, atShapeVersion);
    ids[0] = rootId;
    lacksParents = true;
  }

  /** Whether only the leaf may be used. */
  boolean lacksParents() {
    return lacksParents;
  }

  /** Like {@link #descendTo}, but for a key that exists, the path may lack the leaf's parents. */
  boolean find(byte[] key, Tree tree, PageSource source) {
    if (lacksParents
        && leadsIntoLeafOf(tree, source)
        && leafSlot() < leaf().count()
        && leaf().compare(leafSlot(), key) == 0) {
      source.loadWithoutDescent(leaf(), leafDepth);
      return true;
    }
    return descendTo(key, tree, source);
  }

  /** Like {@link #find}, for a key that no look-ahead has followed a hint for. */
  boolean findByHint(byte[] key, Tree tree, PageSource source) {
    if (!tree.hasPages() || !source.usesHints()) {
      return descendTo(key, tree, source);
    }
    clear();
    Page leaf = view(LONE_LEAF_DEPTH);
    int slot = source.followHint(key, leaf);
    if (slot >= 0) {
      endAtLoneLeaf(tree.rootId(), slot, source.valueId(), source.shapeVersion());
      source.loadWithoutDescent(leaf, LONE_LEAF_DEPTH);
      return true;
    }
    boolean found = descendTo(key, tree, source);
    if (found && leafDepth > 0) {
      source.leaveHint(key, ids[leafDepth], leafSlot());
    }
    return found;
  }

  /** Returns the leaf, as long as no page has been loaded or changed since the descent. */
  Page leaf() {
    return inlineRoot != null ? inlineRoot : view(leafDepth);
  }

  int leafSlot() {
    return slots[leafDepth];
  }

  /** Returns the page at a depth, wherever it is now. */
  Page page(int depth, PageSource source) {
    if (inlineRoot != null) {
      return inlineRoot;
    }
    Page view = view(depth);
    source.reload(ids[depth], view);
    return view;
  }

  /** Descends to the key or to its insertion point, and returns whether the key exists. */
  boolean descendTo(byte[] key, Tree tree, PageSource source) {
    if (!tree.hasPages()) {
      return takeInLeaf(startInline(tree).search(key));
    }
    try {
      int found = !lacksParents && leadsIntoLeafOf(tree, source) ? searchSameLeaf(key) : ELSEWHERE;
      if (found != ELSEWHERE) {
        source.loadWithoutDescent(leaf(), leafDepth);
        return takeInLeaf(found);
      }
      clear();
      int depth = 0;
      Page page = load(0, tree.rootId(), source);
      for (; !page.isLeaf(); depth++) {
        page = loadChild(depth, page, page.childFor(key), source);
      }
      found = page.search(key);
      endAt(depth, found, source.valueId(), source.shapeVersion());
      return found >= 0;
    } catch (NotInMemoryException cold) {
      source.continueDescent(cold, page -> page.isLeaf() ? Page.INLINE : page.childIdFor(key));
      throw cold;
    }
  }

  /** Descends to an index. An index equal to the tree's size is just after the last entry. */
  void descendTo(long index, Tree tree, PageSource source) {
    if (!tree.hasPages()) {
      startInline(tree);
      slots[0] = (int) index;
      return;
    }
    offset = index;
    size = tree.size();
    try {
      clear();
      int depth = 0;
      for (Page page = load(0, tree.rootId(), source); !page.isLeaf(); depth++) {
        page = loadChild(depth, page, enterChild(page), source);
      }
      endAt(depth, (int) offset, source.valueId(), source.shapeVersion());
    } catch (NotInMemoryException cold) {
      TreePath rest = new TreePath(newView);
      rest.offset = offset;
      rest.size = size;
      source.continueDescent(
          cold, page -> page.isLeaf() ? Page.INLINE : page.childId(rest.enterChild(page)));
      throw cold;
    }
  }

  /** Returns the id of the leaf that holds an index, without loading it. The root is no leaf. */
  long leafIdAt(long index, Tree tree, PageSource source) {
    offset = index;
    size = tree.size();
    Page page = source.reload(tree.rootId());
    while (page.level() > 1) {
      page = source.load(page.childId(enterChild(page)));
    }
    return page.childId(enterChild(page));
  }

  /** Returns the index at which the path ends. Each page is summed from its nearer end. */
  long index(Tree tree, PageSource source) {
    long index = leafSlot();
    long pageSize = tree.size();
    for (int depth = 0; depth < leafDepth; depth++) {
      Page page = page(depth, source);
      int slot = slots[depth];
      index +=
          slot <= page.count() / 2
              ? page.childSizes(0, slot)
              : pageSize - page.childSizes(slot, page.count());
      pageSize = page.childSize(slot);
    }
    return index;
  }

  /** Whether the page at this depth is the first of its level. */
  boolean isFirstAt(int depth) {
    for (int above = 0; above < depth; above++) {
      if (slots[above] != 0) {
        return false;
      }
    }
    return true;
  }

  /** Whether the page at this depth is the last of its level. */
  boolean isLastAt(int depth) {
    for (int above = 0; above < depth; above++) {
      if (slots[above] != counts[above] - 1) {
        return false;
      }
    }
    return true;
  }

  private boolean leadsIntoLeafOf(Tree tree, PageSource source) {
    return valueId == source.valueId()
        && ids[0] == tree.rootId()
        && shapeVersion == source.shapeVersion()
        && source.tryToReload(leaf());
  }

  /** Returns the result of a search of the leaf, or {@link #ELSEWHERE}. */
  private int searchSameLeaf(byte[] key) {
    Page leaf = leaf();
    int count = leaf.count();
    int slot = leafSlot();
    // A look-ahead has found the key already, and in a sorted load each key follows the last one.
    int order = slot < count ? leaf.compare(slot, key) : 1;
    if (order == 0) {
      return slot;
    }
    int found = order < 0 && slot == count - 1 ? -count - 1 : leaf.search(key);
    boolean mayBeBefore = found == -1 && !isFirstAt(leafDepth);
    boolean mayBeAfter = found == -count - 1 && !isLastAt(leafDepth);
    return mayBeBefore || mayBeAfter ? ELSEWHERE : found;
  }

  private boolean takeInLeaf(int found) {
    slots[leafDepth] = found >= 0 ? found : -found - 1;
    return found >= 0;
  }

  private long take(int depth, Page page, int slot) {
    ids[depth] = page.id();
    slots[depth] = slot;
    counts[depth] = page.count();
    return page.childId(slot);
  }

  private Page loadChild(int depth, Page page, int slot, PageSource source) {
    long childId = take(depth, page, slot);
    if (page.level() == 1 && source.readsAhead()) {
      source.approachLeaf(page, slot);
    }
    return load(depth + 1, childId, source);
  }

  private Page load(int depth, long id, PageSource source) {
    Page view = view(depth);
    source.load(id, view);
    return view;
  }

  /** Finds the child's slot from the nearer end, so that neither end of a list needs a search. */
  private int enterChild(Page page) {
    int slot;
    if (offset <= size / 2) {
      for (slot = 0; slot < page.count() - 1 && offset >= page.childSize(slot); slot++) {
        offset -= page.childSize(slot);
      }
    } else {
      slot = page.count() - 1;
      long start = size - page.childSize(slot);
      while (start > offset) {
        start -= page.childSize(--slot);
      }
      offset -= start;
    }
    size = page.childSize(slot);
    return slot;
  }

  private Page startInline(Tree tree) {
    Page root = tree.inlineRoot();
    inlineRoot = root;
    valueId = 0;
    lacksParents = false;
    leafDepth = 0;
    ids[0] = Page.INLINE;
    return root;
  }
}
