package nds.engine.internal.btree;

import java.util.Arrays;
import nds.engine.NotInMemoryException;

/** The pages from the root, at depth 0, down to a leaf, and the slot taken in each. */
final class TreePath {
  Page[] pages = new Page[4];
  int[] slots = new int[4];
  int leafDepth;

  /** During a descent by index: the index within the page being entered, and that page's size. */
  private long offset;

  private long size;

  Page leaf() {
    return pages[leafDepth];
  }

  int leafSlot() {
    return slots[leafDepth];
  }

  /** Descends to the key or to its insertion point, and returns whether the key exists. */
  boolean descendTo(byte[] key, Tree tree, PageSource source) {
    try {
      return descendByKey(key, tree.root(), source);
    } catch (NotInMemoryException cold) {
      source.continueDescent(cold, page -> page.isLeaf() ? Page.INLINE : page.childIdFor(key));
      throw cold;
    }
  }

  /** Descends to just after the last entry, and returns whether the key belongs there. */
  boolean descendPastEnd(byte[] key, Tree tree, PageSource source) {
    descendTo(tree.size(), tree, source);
    int last = leafSlot() - 1;
    return last >= 0 && leaf().search(key, last, last) < -last - 1;
  }

  /** Descends to an index. An index equal to the tree's size is just after the last entry. */
  void descendTo(long index, Tree tree, PageSource source) {
    offset = index;
    size = tree.size();
    try {
      Page page = start(tree.root());
      for (int depth = 0; depth < leafDepth; depth++) {
        slots[depth] = enterChild(page);
        page = loadChild(depth, source);
      }
      slots[leafDepth] = (int) offset;
    } catch (NotInMemoryException cold) {
      TreePath rest = new TreePath();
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
    Page page = tree.root();
    while (page.level() > 1) {
      page = source.load(page.childId(enterChild(page)));
    }
    return page.childId(enterChild(page));
  }

  private boolean descendByKey(byte[] key, Page root, PageSource source) {
    Page page = start(root);
    for (int depth = 0; depth < leafDepth; depth++) {
      slots[depth] = page.childFor(key);
      page = loadChild(depth, source);
    }
    int found = page.search(key, 0, page.count() - 1);
    slots[leafDepth] = found >= 0 ? found : -found - 1;
    return found >= 0;
  }

  private Page loadChild(int depth, PageSource source) {
    long id = pages[depth].childId(slots[depth]);
    if (depth + 1 == leafDepth && source.readsAhead()) {
      source.approachLeaf(pages[depth], slots[depth]);
    }
    Page child = depth + 1 == leafDepth ? source.loadLeaf(id) : source.load(id);
    pages[depth + 1] = child;
    return child;
  }

  /** Finds the child's slot from the nearer end, so that both ends of a list are cheap. */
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

  long index() {
    long index = 0;
    for (int depth = 0; depth <= leafDepth; depth++) {
      index += pages[depth].sizeBefore(slots[depth]);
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
      if (slots[above] != pages[above].count() - 1) {
        return false;
      }
    }
    return true;
  }

  private Page start(Page root) {
    leafDepth = root.level();
    if (leafDepth >= pages.length) {
      pages = Arrays.copyOf(pages, leafDepth + 1);
      slots = Arrays.copyOf(slots, leafDepth + 1);
    }
    pages[0] = root;
    return root;
  }
}
