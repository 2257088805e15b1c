package nds.engine.internal.btree;

import java.util.Arrays;

/** Splits and merges pages after a change along a path. Each method returns the new root. */
final class Balancer {
  private static final byte[] NO_KEY = {};

  /** The end at which a tree is growing. Splitting there leaves full pages, not half-full ones. */
  enum Edge {
    NONE,
    FIRST,
    LAST
  }

  private Balancer() {}

  static Page split(TreePath path, Edge edge, PageSource source) {
    for (int depth = path.leafDepth; depth > 0; depth--) {
      if (!path.pages[depth].needsSplit()) {
        return path.pages[0];
      }
      splitChild(path.pages[depth - 1], path.slots[depth - 1], path.pages[depth], edge, source);
    }
    Page root = path.pages[0];
    while (root.needsSplit()) {
      if (root.id() == Page.INLINE) {
        root.setId(source.newPageId());
        source.added(root);
      }
      Page parent = newPage(root.level() + 1, source);
      parent.insertChild(0, NO_KEY, root);
      splitChild(parent, 0, root, edge, source);
      root = parent;
    }
    return root;
  }

  /** Drops empty pages and merges sparse ones, from the given depth up. */
  static Page shrink(TreePath path, int fromDepth, PageSource source) {
    for (int depth = fromDepth; depth > 0; depth--) {
      Page page = path.pages[depth];
      Page parent = path.pages[depth - 1];
      int slot = path.slots[depth - 1];
      if (page.count() == 0) {
        parent.remove(slot, slot + 1);
        source.free(page.id());
      } else if (page.isSparse() && !path.isFirstAt(depth) && !path.isLastAt(depth)) {
        // The first and last pages are not merged, since pops will drain them and pushes refill
        // them.
        mergeWithNeighbour(parent, slot, page, source);
      }
    }
    Page root = path.pages[0];
    while (!root.isLeaf() && root.count() <= 1) {
      Page below = root.count() == 0 ? Page.empty(Page.INLINE, 0) : source.load(root.childId(0));
      source.free(root.id());
      root = below;
    }
    return root;
  }

  /**
   * Gives a page a new id if its row must stay as it is, and returns whether it did. The caller
   * then updates the reference to the page.
   */
  static boolean unshare(Page page, PageSource source) {
    if (!source.isShared(page.id())) {
      return false;
    }
    source.free(page.id());
    page.setId(source.newPageId());
    source.added(page);
    return true;
  }

  /** Splits recursively, since one huge entry can leave a half that is still too large. */
  private static void splitChild(Page parent, int slot, Page child, Edge edge, PageSource source) {
    if (!child.needsSplit()) {
      return;
    }
    int at =
        switch (edge) {
          case FIRST -> 1;
          case LAST -> child.count() - 1;
          case NONE -> child.middleSlot();
        };
    Page right = newPage(child.level(), source);
    right.append(child, at);
    byte[] separator =
        child.isLeaf() ? shortestSeparator(child.key(at - 1), child.key(at)) : child.key(at);
    source.changing(child);
    child.remove(at, child.count());
    source.changing(parent);
    parent.setChildSize(slot, child.sizeBefore(child.count()));
    parent.insertChild(slot + 1, separator, right);
    splitChild(parent, slot + 1, right, Edge.NONE, source);
    splitChild(parent, slot, child, Edge.NONE, source);
  }

  private static void mergeWithNeighbour(Page parent, int slot, Page page, PageSource source) {
    boolean merged =
        slot > 0 && merge(parent, slot - 1, source.load(parent.childId(slot - 1)), page, source);
    if (!merged && slot + 1 < parent.count()) {
      merge(parent, slot, page, source.load(parent.childId(slot + 1)), source);
    }
  }

  private static boolean merge(
      Page parent, int leftSlot, Page left, Page right, PageSource source) {
    if (!left.hasRoomFor(right)) {
      return false;
    }
    if (unshare(left, source)) {
      parent.setChildId(leftSlot, left.id());
    }
    source.changing(left);
    if (left.isLeaf()) {
      left.append(right, 0);
    } else {
      // The right page's first key was ignored until now, so take the parent's separator.
      left.insert(left.count(), parent.key(leftSlot + 1), right.value(0));
      left.append(right, 1);
    }
    parent.setChildSize(leftSlot, left.sizeBefore(left.count()));
    parent.remove(leftSlot + 1, leftSlot + 2);
    source.free(right.id());
    return true;
  }

  private static byte[] shortestSeparator(byte[] before, byte[] after) {
    return Arrays.copyOf(after, Arrays.mismatch(before, after) + 1);
  }

  private static Page newPage(int level, PageSource source) {
    Page page = Page.empty(source.newPageId(), level);
    source.added(page);
    return page;
  }
}
