package nds.engine.internal.btree;

import java.util.ArrayList;
import java.util.List;

/** Makes the changes along a path that do not fit in place: it builds, splits and merges pages. */
final class Balancer {
  private static final byte[] NO_KEY = {};

  /** The room that each half of a split page gets, unless the tree grows at its end. */
  private static final int SPARE_BYTES = 256;

  /** The end at which a tree is growing. Splitting there leaves full pages, not half-full ones. */
  enum Edge {
    NONE,
    FIRST,
    LAST
  }

  private final Tree tree;
  private final TreePath path;
  private final PageSource source;

  Balancer(Tree tree, TreePath path, PageSource source) {
    this.tree = tree;
    this.path = path;
    this.source = source;
  }

  /** Replaces the content of the path's page at a depth, and splits it if need be. */
  void store(int depth, List<Entry> entries, Edge edge) {
    int level = path.leafDepth - depth;
    if (depth == 0) {
      storeRoot(level, entries, edge);
      return;
    }
    List<Entry> pieces = storeInPieces(path.ids[depth], level, entries, edge);
    if (pieces.size() > 1) {
      replaceChild(depth - 1, pieces, edge);
    }
  }

  /**
   * Adds a leaf with one entry at an end of a sequence, beside the path's leaf, which is not the
   * root. That leaf stays as it is.
   */
  void addLeafAt(Edge edge, Entry entry, int entriesInOldLeaf) {
    Entry oldLeaf = Entry.ofChild(NO_KEY, path.ids[path.leafDepth], entriesInOldLeaf);
    Entry newLeaf = storeInPieces(Page.INLINE, 0, List.of(entry), edge).get(0);
    List<Entry> leaves = edge == Edge.FIRST ? List.of(newLeaf, oldLeaf) : List.of(oldLeaf, newLeaf);
    replaceChild(path.leafDepth - 1, leaves, edge);
  }

  /** Removes slots of the path's page at a depth. The caller adjusts the counts above it. */
  void remove(int depth, int fromSlot, int toSlot) {
    Page page = path.page(depth, source);
    if (!PageEdits.tryToRemove(page, fromSlot, toSlot)) {
      List<Entry> entries = toSlot - fromSlot == page.count() ? new ArrayList<>() : page.entries();
      if (!entries.isEmpty()) {
        entries.subList(fromSlot, toSlot).clear();
      }
      source.replace(page.id(), PageBuilder.build(page.id(), page.level(), entries));
    }
  }

  /** Drops empty pages and merges sparse ones, from the given depth up. */
  void shrink(int fromDepth) {
    for (int depth = fromDepth; depth > 0; depth--) {
      Page page = path.page(depth, source);
      int slot = path.slots[depth - 1];
      if (page.count() == 0) {
        source.free(page.id());
        remove(depth - 1, slot, slot + 1);
      } else if (!page.isSparse() || path.isFirstAt(depth) || path.isLastAt(depth)) {
        // The first and last pages are not merged, since pops will drain them and pushes refill
        // them.
        return;
      } else if (!(slot > 0 && tryToMerge(depth, slot - 1))
          && !(slot + 1 < path.counts[depth - 1] && tryToMerge(depth, slot))) {
        return;
      }
    }
    shrinkRoot();
  }

  /** Replaces a root that has one child by that child, and moves a small leaf into the head. */
  void shrinkRoot() {
    if (!tree.hasPages()) {
      return;
    }
    Page root = path.page(0, source);
    while (!root.isLeaf() && root.count() == 1) {
      long childId = root.childId(0);
      source.free(root.id());
      tree.setRootId(childId);
      root = source.load(childId);
    }
    if (root.count() == 0 || (root.isLeaf() && root.payloadBytes() <= Tree.MAX_INLINE_BYTES / 2)) {
      long rootId = root.id();
      tree.setInlineRoot(PageBuilder.build(Page.INLINE, 0, root.entries()));
      source.free(rootId);
    }
  }

  /** Copies the path's pages down to a depth, if their rows must stay as they are. */
  void unshare(int lastDepth) {
    for (int depth = 0; depth <= lastDepth; depth++) {
      if (source.isShared(path.ids[depth])) {
        path.ids[depth] = storeCopy(path.ids[depth], path.page(depth, source).copy());
        if (depth == 0) {
          tree.setRootId(path.ids[0]);
        } else {
          Page parent = path.page(depth - 1, source);
          PageEdits.setChildId(parent, path.slots[depth - 1], path.ids[depth]);
        }
      }
    }
  }

  /** Puts several children in the place of the one that the path takes at a depth. */
  private void replaceChild(int depth, List<Entry> pieces, Edge edge) {
    int slot = path.slots[depth];
    Page parent = path.page(depth, source);
    Entry first = pieces.get(0);
    Entry second = pieces.get(1);
    if (pieces.size() == 2 && PageEdits.tryToInsert(parent, slot + 1, second.key(), second)) {
      PageEdits.setChildId(parent, slot, first.childId());
      PageEdits.setChildSize(parent, slot, first.size());
      return;
    }
    List<Entry> children = parent.entries();
    children.set(slot, children.get(slot).withChildOf(first));
    children.addAll(slot + 1, pieces.subList(1, pieces.size()));
    store(depth, children, edge);
  }

  private void storeRoot(int rootLevel, List<Entry> entries, Edge edge) {
    int inlineBytes = tree.hasPages() ? Tree.MAX_INLINE_BYTES / 2 : Tree.MAX_INLINE_BYTES;
    if (rootLevel == 0
        && entries.size() <= Page.MAX_ENTRIES
        && Entry.payloadBytes(entries) <= inlineBytes) {
      if (tree.hasPages()) {
        source.free(tree.rootId());
      }
      tree.setInlineRoot(PageBuilder.build(Page.INLINE, 0, entries));
      return;
    }
    List<Entry> pieces = storeInPieces(tree.rootId(), rootLevel, entries, edge);
    for (int level = rootLevel + 1; pieces.size() > 1; level++) {
      pieces = storeInPieces(Page.INLINE, level, pieces, edge);
    }
    tree.setRootId(pieces.get(0).childId());
  }

  /**
   * Stores entries in as many pages as they need, and returns a parent's entries for those. The
   * first page keeps its id, unless that is {@link Page#INLINE}.
   */
  private List<Entry> storeInPieces(long id, int level, List<Entry> entries, Edge edge) {
    List<Integer> ends = new ArrayList<>(2);
    findEnds(entries, 0, level, edge, ends);
    List<Entry> pieces = new ArrayList<>(ends.size());
    int from = 0;
    for (int to : ends) {
      List<Entry> piece = entries.subList(from, to);
      boolean grows = edge == Edge.FIRST ? from == 0 : edge == Edge.LAST && to == entries.size();
      boolean isNew = from > 0 || id == Page.INLINE;
      long pieceId = isNew ? source.newPageId() : id;
      HeapPage page =
          grows
              ? PageBuilder.build(pieceId, level, piece, PageBuilder.slotsToFill(level, piece))
              : PageBuilder.build(pieceId, level, piece);
      if (isNew) {
        int spareBytes = grows ? Page.MAX_BYTES : edge == Edge.NONE ? SPARE_BYTES : 0;
        source.add(pieceId, page, Math.min(spareBytes, page.roomToGrow()));
      } else {
        source.replace(pieceId, page);
      }
      pieces.add(Entry.ofChild(separator(entries, from, level), pieceId, Entry.totalSize(piece)));
      from = to;
    }
    return pieces;
  }

  /** Splits recursively, since one huge entry can leave a half that is still too large. */
  private static void findEnds(
      List<Entry> entries, int firstIndex, int level, Edge edge, List<Integer> ends) {
    int count = entries.size();
    if (!Page.needsSplit(level, count, Entry.payloadBytes(entries))) {
      ends.add(firstIndex + count);
      return;
    }
    int at =
        switch (edge) {
          case FIRST -> 1;
          case LAST -> count - 1;
          case NONE -> middle(entries, level);
        };
    findEnds(entries.subList(0, at), firstIndex, level, Edge.NONE, ends);
    findEnds(entries.subList(at, count), firstIndex + at, level, Edge.NONE, ends);
  }

  /** The index that divides the bytes most evenly while leaving enough entries on each side. */
  private static int middle(List<Entry> entries, int level) {
    int at = 0;
    for (long left = Entry.payloadBytes(entries) / 2; left > 0; at++) {
      left -= entries.get(at).payloadBytes();
    }
    int margin = level == 0 ? 1 : 2;
    return Math.min(Math.max(at, margin), entries.size() - margin);
  }

  /** Returns the key under which a parent lists the page that starts at an entry. */
  private static byte[] separator(List<Entry> entries, int index, int level) {
    if (index == 0) {
      return NO_KEY;
    }
    Entry first = entries.get(index);
    return level > 0
        ? first.key()
        : first.keyPrefix(
            Math.min(first.sharedKeyLength(entries.get(index - 1)) + 1, first.keyLength()));
  }

  /** Merges two neighbors at a depth, of which one is on the path, if they fit into one page. */
  private boolean tryToMerge(int depth, int leftSlot) {
    Page parent = path.page(depth - 1, source);
    long leftId = parent.childId(leftSlot);
    long rightId = parent.childId(leftSlot + 1);
    Page page = path.page(depth, source);
    int level = page.level();
    long payloadBytes = page.payloadBytes();
    int count = page.count();
    Page neighbor = source.load(page.id() == leftId ? rightId : leftId);
    if (payloadBytes + neighbor.payloadBytes() > Page.maxBytes(level) * 7 / 8
        || count + neighbor.count() > Page.maxEntries(level) * 7 / 8) {
      return false;
    }
    List<Entry> entries = source.reload(leftId).entries();
    List<Entry> right = source.reload(rightId).entries();
    if (level > 0) {
      // The right page's first key was ignored until now, so take the parent's separator.
      byte[] separator = path.page(depth - 1, source).key(leftSlot + 1);
      right.set(0, Entry.ofChild(separator, right.get(0).childId(), right.get(0).size()));
    }
    entries.addAll(right);
    HeapPage merged = PageBuilder.build(leftId, level, entries);
    if (source.isShared(leftId)) {
      long copyId = storeCopy(leftId, merged);
      PageEdits.setChildId(path.page(depth - 1, source), leftSlot, copyId);
    } else {
      source.replace(leftId, merged);
    }
    source.free(rightId);
    PageEdits.setChildSize(path.page(depth - 1, source), leftSlot, Entry.totalSize(entries));
    remove(depth - 1, leftSlot + 1, leftSlot + 2);
    return true;
  }

  /** Stores the new content of a shared page under a new id, which it returns. */
  private long storeCopy(long sharedId, HeapPage content) {
    source.free(sharedId);
    long id = source.newPageId();
    source.add(id, content, Math.min(SPARE_BYTES, content.roomToGrow()));
    return id;
  }
}
