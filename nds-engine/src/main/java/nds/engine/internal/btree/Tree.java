package nds.engine.internal.btree;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import nds.engine.internal.btree.Balancer.Edge;
import org.jspecify.annotations.Nullable;

/**
 * A counted B+tree of byte arrays. An entry is found by key or by index in O(log n) pages.
 *
 * <p>A tree is either keyed, with distinct keys in unsigned byte order, or a sequence filled by
 * {@link #insertAt}, whose keys are all empty. A small tree is stored inline in its value's head
 * and has no pages. An instance is valid for one transaction.
 */
public final class Tree {
  /** A root larger than this moves out of the head. It moves back at half this size. */
  private static final int MAX_INLINE_BYTES = Page.MAX_BYTES;

  // The limits of the keys whose pages are read together.
  private static final int BATCH_KEYS = 256;
  private static final int BATCH_BYTES = 256 * 1024;

  /** After this many inserts at the end, as in a sorted load, the end is tried before a search. */
  private static final int ASCENDING_RUN = 4;

  private static final byte[] NO_KEY = {};

  private final PageSource source;
  private final TreePath path = new TreePath();
  private long size;
  private long rootId;
  private long ascendingInserts;

  /** Loaded on first use, so that reading the size loads no page. */
  private @Nullable Page root;

  /** The head's bytes, until an inline root is decoded from them. */
  private byte[] stored = NO_KEY;

  private int storedAt;
  private int storedLength;

  public Tree(PageSource source) {
    this.source = source;
  }

  /** Reads what {@link #writeTo} wrote: size, root id, and an inline root's length and row. */
  public static Tree read(ByteBuffer head, PageSource source) {
    Tree tree = new Tree(source);
    tree.size = Varints.read(head);
    if (tree.size > 0) {
      tree.rootId = Varints.read(head);
      if (tree.rootId == Page.INLINE) {
        tree.storedLength = (int) Varints.read(head);
        tree.stored = head.array();
        tree.storedAt = head.position();
        head.position(tree.storedAt + tree.storedLength);
      }
    }
    return tree;
  }

  /** Moves the root into or out of the head, and returns a bound on what {@link #writeTo} needs. */
  public int prepareToWrite() {
    Page top = root;
    if (top != null && top.isLeaf()) {
      if (rootId == Page.INLINE && top.length() > MAX_INLINE_BYTES) {
        top.setId(source.newPageId());
        source.added(top);
      } else if (rootId != Page.INLINE && top.length() <= MAX_INLINE_BYTES / 2) {
        source.free(rootId);
        top.setId(Page.INLINE);
      }
      rootId = top.id();
    }
    return 3 * Varints.MAX_BYTES + (hasPages() ? 0 : top == null ? storedLength : top.length());
  }

  public void writeTo(ByteBuffer head) {
    Varints.write(head, size);
    if (size == 0) {
      return;
    }
    Varints.write(head, rootId);
    if (!hasPages() && root == null) {
      Varints.write(head, storedLength);
      head.put(stored, storedAt, storedLength);
    } else if (!hasPages() && root != null) {
      Varints.write(head, root.length());
      head.put(root.data(), 0, root.length());
    }
  }

  public void requireEngineOpen() {
    source.requireEngineOpen();
  }

  public boolean hasPages() {
    return rootId != Page.INLINE;
  }

  public long size() {
    return size;
  }

  public byte @Nullable [] get(byte[] key) {
    return find(key) ? path.leaf().value(path.leafSlot()) : null;
  }

  public boolean contains(byte[] key) {
    return find(key);
  }

  /** Returns the key's index, or {@code -insertionPoint - 1} as {@link Arrays#binarySearch}. */
  public long indexOf(byte[] key) {
    return find(key) ? path.index() : -path.index() - 1;
  }

  /** Returns the index of the first entry whose key is at least the given one. */
  public long lowerBound(byte[] key) {
    find(key);
    return path.index();
  }

  /** Returns the index of the first entry whose key is greater than the given one. */
  public long upperBound(byte[] key) {
    return find(key) ? path.index() + 1 : path.index();
  }

  /** Returns the value that was replaced, if any. */
  public byte @Nullable [] put(byte[] key, byte[] value) {
    if (!find(key)) {
      insertHere(key, value);
      return null;
    }
    return replaceHere(value);
  }

  /** Like {@link #put}, but an equal value changes nothing. */
  public byte @Nullable [] putIfDifferent(byte[] key, byte[] value) {
    byte[] old = putIfAbsent(key, value);
    return old == null || Arrays.equals(old, value) ? old : replaceHere(value);
  }

  /** Returns the value that was there already, if any. */
  public byte @Nullable [] putIfAbsent(byte[] key, byte[] value) {
    if (find(key)) {
      return path.leaf().value(path.leafSlot());
    }
    insertHere(key, value);
    return null;
  }

  /** Like {@link #putIfAbsent}, but returns what {@link #indexOf} would have returned before. */
  public long insertOrLocate(byte[] key, byte[] value) {
    long index = indexOf(key);
    if (index < 0) {
      insertHere(key, value);
    }
    return index;
  }

  /** Returns the value that was removed, if any. */
  public byte @Nullable [] remove(byte[] key) {
    return find(key) ? removeHere() : null;
  }

  /** Removes keys, which should ascend so that each page is read and written about once. */
  public void removeAll(Iterator<byte[]> keys) {
    List<byte[]> batch = new ArrayList<>();
    while (keys.hasNext()) {
      batch.clear();
      for (long bytes = 0; keys.hasNext() && batch.size() < BATCH_KEYS && bytes < BATCH_BYTES; ) {
        byte[] key = keys.next();
        batch.add(key);
        bytes += key.length;
      }
      if (source.readsAhead() && !root().isLeaf()) {
        source.readAhead(batch.stream().mapToLong(this::leafIdFor).distinct().toArray());
      }
      batch.forEach(this::remove);
    }
  }

  /** Reads the cold leaves that hold these indexes together, if the source reads ahead. */
  public void readAhead(long[] indexes) {
    if (source.readsAhead() && !root().isLeaf()) {
      source.readAhead(
          Arrays.stream(indexes).map(i -> path.leafIdAt(i, this, source)).distinct().toArray());
    }
  }

  /** Visits the id of each page, after the ids below it. It reads no leaves but the root. */
  public void forEachPageId(Consumer<long[]> visitor) {
    if (hasPages()) {
      visitChildIds(root(), visitor);
      visitor.accept(new long[] {rootId});
    }
  }

  public byte[] keyAt(long index) {
    return descendToEntry(index).key(path.leafSlot());
  }

  public byte[] valueAt(long index) {
    return descendToEntry(index).value(path.leafSlot());
  }

  /** Returns the value that was replaced. */
  public byte[] setAt(long index, byte[] value) {
    descendToEntry(index);
    return replaceHere(value);
  }

  /** Inserts into a sequence, not a keyed tree. The index may equal the size. */
  public void insertAt(long index, byte[] value) {
    path.descendTo(Objects.checkIndex(index, size + 1), this, source);
    insertHere(NO_KEY, value);
  }

  /** Returns the value that was removed. */
  public byte[] removeAt(long index) {
    descendToEntry(index);
    return removeHere();
  }

  /** Removes a range. Nearly all leaves that are entirely inside it are freed without a read. */
  public void removeRange(long fromIndex, long toIndex) {
    Objects.checkFromToIndex(fromIndex, toIndex, size);
    source.expectChanges((toIndex - fromIndex) / Page.MAX_ENTRIES);
    for (long left = toIndex - fromIndex; left > 0; ) {
      Page leaf = descendToEntry(fromIndex);
      int depth = path.leafDepth;
      long whole = leaf.count();
      // While the range covers a whole page, move up to remove it as one entry of its parent.
      while (depth > 0 && path.slots[depth] == 0 && whole <= left) {
        depth--;
        whole = path.pages[depth].sizeBefore(path.pages[depth].count());
      }
      left -= removeRun(depth, left);
    }
  }

  /** Returns an ascending cursor, which is empty if the index is outside the tree. */
  public TreeCursor forwardFrom(long index) {
    return new TreeCursor(this, source, index, 1);
  }

  /** Returns a descending cursor, which is empty if the index is outside the tree. */
  public TreeCursor backwardFrom(long index) {
    return new TreeCursor(this, source, index, -1);
  }

  /**
   * Estimates the size of the pages' rows, with keys of {@code keyBytes}, from at most {@code
   * samples} descents. Each sampled entry is charged an equal share of every page on its path.
   */
  public long estimateRowBytes(long samples, int keyBytes) {
    long stride = (size - 1) / samples + 1;
    double bytes = 0;
    for (long index = 0, stretch; hasPages() && index < size; index += stretch) {
      int restOfLeaf = descendToEntry(index).count() - path.leafSlot();
      stretch = Math.min(Math.max(stride, restOfLeaf), size - index);
      for (int depth = 0; depth <= path.leafDepth; depth++) {
        Page page = path.pages[depth];
        bytes += (double) stretch * (keyBytes + page.length()) / page.sizeBefore(page.count());
      }
    }
    return Math.round(bytes);
  }

  Page root() {
    Page top = root;
    if (top == null) {
      if (hasPages()) {
        top = source.load(rootId);
      } else if (size == 0) {
        top = Page.empty(Page.INLINE, 0);
      } else {
        byte[] row = new byte[storedLength + 64];
        System.arraycopy(stored, storedAt, row, 0, storedLength);
        top = Page.decode(Page.INLINE, row, storedLength);
      }
      root = top;
    }
    return top;
  }

  private long leafIdFor(byte[] key) {
    Page page = root();
    while (page.level() > 1) {
      page = source.load(page.childIdFor(key));
    }
    return page.childIdFor(key);
  }

  private void visitChildIds(Page page, Consumer<long[]> visitor) {
    if (!page.isLeaf()) {
      long[] ids = page.childIds(0, 1, page.count());
      for (int slot = 0; slot < ids.length && page.level() > 1; slot++) {
        visitChildIds(source.load(ids[slot]), visitor);
      }
      visitor.accept(ids);
    }
  }

  private boolean find(byte[] key) {
    if (ascendingInserts >= ASCENDING_RUN) {
      if (path.descendPastEnd(key, this, source)) {
        return false;
      }
      ascendingInserts = 0;
    }
    return path.descendTo(key, this, source);
  }

  private Page descendToEntry(long index) {
    path.descendTo(Objects.checkIndex(index, size), this, source);
    return path.leaf();
  }

  private void insertHere(byte[] key, byte[] value) {
    Page leaf = path.leaf();
    int slot = path.leafSlot();
    resizePath(path.leafDepth, 1);
    leaf.insert(slot, key, value);
    boolean isLast = slot == leaf.count() - 1 && path.isLastAt(path.leafDepth);
    ascendingInserts = isLast ? ascendingInserts + 1 : 0;
    if (leaf.needsSplit()) {
      Edge edge = Edge.NONE;
      if (isLast) {
        edge = Edge.LAST;
      } else if (slot == 0 && path.isFirstAt(path.leafDepth)) {
        edge = Edge.FIRST;
      }
      setRoot(Balancer.split(path, edge, source));
    }
    source.settled();
  }

  private byte[] replaceHere(byte[] value) {
    Page leaf = path.leaf();
    byte[] old = leaf.value(path.leafSlot());
    unsharePath(path.leafDepth);
    source.changing(leaf);
    leaf.setValue(path.leafSlot(), value);
    if (leaf.needsSplit()) {
      setRoot(Balancer.split(path, Edge.NONE, source));
    }
    source.settled();
    return old;
  }

  private byte[] removeHere() {
    byte[] old = path.leaf().value(path.leafSlot());
    removeRun(path.leafDepth, 1);
    return old;
  }

  /** Removes slots from the path's page at this depth, up to {@code limit} leaf entries in all. */
  private long removeRun(int depth, long limit) {
    Page page = path.pages[depth];
    int from = path.slots[depth];
    int to = from;
    long removed = 0;
    for (; to < page.count(); to++) {
      long next = page.isLeaf() ? 1 : page.childSize(to);
      if (removed + next > limit) {
        break;
      }
      removed += next;
    }
    resizePath(depth, -removed);
    for (int slot = from; slot < to && !page.isLeaf(); slot++) {
      freeSubtree(page.childId(slot), page.level() - 1);
    }
    page.remove(from, to);
    setRoot(Balancer.shrink(path, depth, source));
    source.settled();
    return removed;
  }

  private void freeSubtree(long id, int level) {
    if (level > 0) {
      Page page = source.load(id);
      for (int slot = 0; slot < page.count(); slot++) {
        freeSubtree(page.childId(slot), level - 1);
      }
    }
    source.freeInBulk(id);
  }

  /** Marks the path's pages down to a depth as changing, and adjusts the counts above it. */
  private void resizePath(int depth, long change) {
    unsharePath(depth);
    for (int above = 0; above < depth; above++) {
      Page page = path.pages[above];
      source.changing(page);
      page.setChildSize(path.slots[above], page.childSize(path.slots[above]) + change);
    }
    source.changing(path.pages[depth]);
    size += change;
  }

  /** Copies the path's pages down to a depth. The pages above a copy are always copies too. */
  private void unsharePath(int lastDepth) {
    if (!source.isShared(path.pages[lastDepth].id())) {
      return;
    }
    for (int depth = 0; depth <= lastDepth; depth++) {
      if (Balancer.unshare(path.pages[depth], source) && depth > 0) {
        source.changing(path.pages[depth - 1]);
        path.pages[depth - 1].setChildId(path.slots[depth - 1], path.pages[depth].id());
      }
    }
    setRoot(path.pages[0]);
  }

  private void setRoot(Page top) {
    root = top;
    rootId = top.id();
  }
}
