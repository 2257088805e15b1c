package nds.engine.internal.btree;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.stream.Stream;
import nds.engine.host.MemorySink;
import nds.engine.internal.btree.Balancer.Edge;
import org.jspecify.annotations.Nullable;

/**
 * A counted B+tree of byte arrays. An entry is found by key or by index in O(log n) pages.
 *
 * <p>A tree is either keyed, with distinct keys in unsigned byte order, or a sequence filled by
 * {@link #insertAt}, whose keys are all empty. A small tree is stored inline in its value's head
 * and has no pages. An instance is valid while its value is open.
 */
public final class Tree {
  /** A root with a larger payload moves out of the head. It moves back at half this size. */
  static final int MAX_INLINE_BYTES = Page.MAX_BYTES;

  // The limits of the keys whose pages are read together.
  private static final int BATCH_KEYS = 256;
  private static final int BATCH_BYTES = 256 * 1024;

  private static final byte[] NO_KEY = {};

  private final PageSource source;
  private long size;
  private long rootId;

  /** Null while the tree has pages, and until the root is first used. */
  private @Nullable HeapPage inlineRoot;

  /** The head that has the inline root, until then. */
  private @Nullable ByteBuffer head;

  private int rootAt;
  private int rootLength;

  public Tree(PageSource source) {
    this.source = source;
  }

  /**
   * Reads what {@link #writeTo} wrote: size, root id, and an inline root's length and bytes. The
   * root stays in the buffer, and may be changed there.
   */
  public static Tree read(ByteBuffer head, PageSource source) {
    Tree tree = new Tree(source);
    tree.size = Varints.read(head);
    if (tree.size > 0) {
      tree.rootId = Varints.read(head);
      if (tree.rootId == Page.INLINE) {
        int length = (int) Varints.read(head);
        tree.head = head;
        tree.rootAt = head.position();
        tree.rootLength = length;
        head.position(head.position() + length);
      }
    }
    return tree;
  }

  /**
   * Compacts an inline root that wastes much, and returns a bound on what {@link #writeTo} needs.
   */
  public int prepareToWrite() {
    if (hasPages() || size == 0) {
      return 2 * Varints.MAX_BYTES;
    }
    HeapPage root = inlineRoot();
    int wastedBytes = root.deadBytes() + (root.slotCapacity() - root.count()) * root.slotBytes;
    if (wastedBytes > root.length() / 4) {
      root = PageBuilder.build(Page.INLINE, 0, root.entries(), root.count() / 8);
      inlineRoot = root;
    }
    return 3 * Varints.MAX_BYTES + root.length();
  }

  public void writeTo(ByteBuffer head) {
    Varints.write(head, size);
    if (size == 0) {
      return;
    }
    Varints.write(head, rootId);
    HeapPage root = inlineRoot;
    if (root != null) {
      Varints.write(head, root.length());
      head.put(root.array(), root.base, root.length());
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
    TreePath path = source.pathFor(rootId, key);
    return path.find(key, this, source) ? counted(valueAt(path)) : null;
  }

  /** Passes the key's value to a sink from where it lies, and returns whether there is one. */
  public boolean copyValueTo(byte[] key, MemorySink sink) {
    TreePath path = source.pathFor(rootId, key);
    if (!path.find(key, this, source)) {
      return false;
    }
    Page leaf = path.leaf();
    int length = leaf.valueLength(path.leafSlot());
    sink.accept(leaf.memory, leaf.valueOffset(path.leafSlot()), length);
    noteCopyIfHuge(length);
    return true;
  }

  /**
   * Returns one byte of a key's value, unsigned, or -1 if there is no such key. This must be its
   * value's first tree.
   */
  public int valueByte(byte[] key, int index) {
    TreePath path = source.pathFor(rootId, key);
    if (!path.findByHint(key, this, source)) {
      return -1;
    }
    Page leaf = path.leaf();
    Objects.checkIndex(index, leaf.valueLength(path.leafSlot()));
    return leaf.memory.get(leaf.valueOffset(path.leafSlot()) + index) & 0xff;
  }

  /** Changes one byte of a key's value where it lies, and returns whether there is such a key. */
  public boolean setValueByte(byte[] key, int index, byte content) {
    TreePath path = source.pathFor(rootId, key);
    if (!path.descendTo(key, this, source)) {
      return false;
    }
    PageEdits.setValueByte(beginChange(path, path.leafDepth), path.leafSlot(), index, content);
    source.settled();
    return true;
  }

  public boolean contains(byte[] key) {
    return source.pathFor(rootId, key).find(key, this, source);
  }

  /** Returns the key's index, or {@code -insertionPoint - 1} as {@link Arrays#binarySearch}. */
  public long indexOf(byte[] key) {
    TreePath path = source.pathFor(rootId, key);
    boolean found = path.descendTo(key, this, source);
    long index = path.index(this, source);
    return found ? index : -index - 1;
  }

  /** Returns the index of the first entry whose key is at least the given one. */
  public long lowerBound(byte[] key) {
    long index = indexOf(key);
    return index >= 0 ? index : -index - 1;
  }

  /** Returns the index of the first entry whose key is greater than the given one. */
  public long upperBound(byte[] key) {
    long index = indexOf(key);
    return index >= 0 ? index + 1 : -index - 1;
  }

  /** Returns whether the key is new. */
  public boolean put(byte[] key, byte[] value) {
    TreePath path = source.pathFor(rootId, key);
    boolean isNew = !path.find(key, this, source);
    if (isNew) {
      insert(path, key, value);
    } else {
      replace(path, key, value);
    }
    return isNew;
  }

  /** Like {@link #put}, but returns the old value, and an equal value changes nothing. */
  public byte @Nullable [] putIfDifferent(byte[] key, byte[] value) {
    TreePath path = source.pathFor(rootId, key);
    if (!path.find(key, this, source)) {
      insert(path, key, value);
      return null;
    }
    byte[] old = valueAt(path);
    if (!Arrays.equals(old, value)) {
      replace(path, key, value);
    }
    return old;
  }

  /** Returns whether the key is new. */
  public boolean putIfAbsent(byte[] key, byte[] value) {
    TreePath path = source.pathFor(rootId, key);
    boolean isNew = !path.find(key, this, source);
    if (isNew) {
      insert(path, key, value);
    }
    return isNew;
  }

  /** Like {@link #putIfAbsent}, but returns what {@link #indexOf} would have returned before. */
  public long insertOrLocate(byte[] key, byte[] value) {
    TreePath path = source.pathFor(rootId, key);
    boolean found = path.descendTo(key, this, source);
    long index = path.index(this, source);
    if (!found) {
      insert(path, key, value);
    }
    return found ? index : -index - 1;
  }

  /** Returns the value that was removed, if any. */
  public byte @Nullable [] remove(byte[] key) {
    TreePath path = source.pathFor(rootId, key);
    return path.descendTo(key, this, source) ? remove(path) : null;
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
      readAhead(batch.stream());
      batch.forEach(this::remove);
    }
  }

  /** Reads the cold leaves of these keys together, if the source reads ahead. */
  public void readAhead(Stream<byte[]> keys) {
    if (mayReadLeavesAhead()) {
      source.readAhead(keys.mapToLong(this::leafIdFor).distinct().toArray());
    }
  }

  /** Reads the cold leaves that hold these indexes together, if the source reads ahead. */
  public void readAhead(long[] indexes) {
    if (mayReadLeavesAhead()) {
      TreePath path = source.pathNear(rootId, false);
      source.readAhead(
          Arrays.stream(indexes).map(i -> path.leafIdAt(i, this, source)).distinct().toArray());
    }
  }

  /** Visits the id of each page, after the ids below it. It reads no leaves but the root. */
  public void forEachPageId(Consumer<long[]> visitor) {
    if (hasPages()) {
      visitChildIds(source.load(rootId), visitor);
      visitor.accept(new long[] {rootId});
    }
  }

  public byte[] keyAt(long index) {
    TreePath path = descendToEntry(index);
    return counted(path.leaf().key(path.leafSlot()));
  }

  public byte[] valueAt(long index) {
    return counted(valueAt(descendToEntry(index)));
  }

  /** Replaces a value in a sequence, not a keyed tree. */
  public void setAt(long index, byte[] value) {
    replace(descendToEntry(index), NO_KEY, value);
  }

  /** Inserts into a sequence, not a keyed tree. The index may equal the size. */
  public void insertAt(long index, byte[] value) {
    insert(descendTo(Objects.checkIndex(index, size + 1)), NO_KEY, value);
  }

  /** Returns the value that was removed. */
  public byte[] removeAt(long index) {
    return remove(descendToEntry(index));
  }

  /** Removes a range. Nearly all leaves that are entirely inside it are freed without a read. */
  public void removeRange(long fromIndex, long toIndex) {
    Objects.checkFromToIndex(fromIndex, toIndex, size);
    source.expectChanges((toIndex - fromIndex) / Page.MAX_ENTRIES);
    for (long left = toIndex - fromIndex; left > 0; ) {
      TreePath path = descendToEntry(fromIndex);
      int depth = path.leafDepth;
      long whole = path.leaf().count();
      // While the range covers a whole page, move up to remove it as one entry of its parent.
      while (depth > 0 && path.slots[depth] == 0 && whole <= left) {
        Page parent = path.page(--depth, source);
        whole = parent.sizeBefore(parent.count());
      }
      left -= removeRun(path, depth, left);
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
      TreePath path = descendToEntry(index);
      int restOfLeaf = path.leaf().count() - path.leafSlot();
      stretch = Math.min(Math.max(stride, restOfLeaf), size - index);
      for (int depth = path.leafDepth; depth >= 0; depth--) {
        Page page = path.page(depth, source);
        bytes += (double) stretch * (keyBytes + page.length()) / page.sizeBefore(page.count());
      }
    }
    return Math.round(bytes);
  }

  long rootId() {
    return rootId;
  }

  void setRootId(long id) {
    rootId = id;
    inlineRoot = null;
  }

  /** Returns the root of a tree that has no pages. */
  HeapPage inlineRoot() {
    HeapPage root = inlineRoot;
    if (root == null) {
      ByteBuffer stored = head;
      root =
          stored == null
              ? HeapPage.emptyRoot()
              : HeapPage.within(Page.INLINE, stored, rootAt, rootLength);
      head = null;
      inlineRoot = root;
    }
    return root;
  }

  void setInlineRoot(HeapPage root) {
    rootId = Page.INLINE;
    inlineRoot = root;
  }

  TreePath descendTo(long index) {
    TreePath path = source.pathNear(rootId, index > size / 2);
    path.descendTo(index, this, source);
    return path;
  }

  private TreePath descendToEntry(long index) {
    return descendTo(Objects.checkIndex(index, size));
  }

  private static byte[] valueAt(TreePath path) {
    return path.leaf().value(path.leafSlot());
  }

  private byte[] counted(byte[] copy) {
    noteCopyIfHuge(copy.length);
    return copy;
  }

  private void noteCopyIfHuge(int bytes) {
    if (bytes > Page.MAX_BYTES) {
      source.noteCopy(bytes);
    }
  }

  private boolean mayReadLeavesAhead() {
    return source.readsAhead() && hasPages() && !source.load(rootId).isLeaf();
  }

  private long leafIdFor(byte[] key) {
    Page page = source.reload(rootId);
    while (page.level() > 1) {
      page = source.load(page.childIdFor(key));
    }
    return page.childIdFor(key);
  }

  private void visitChildIds(Page page, Consumer<long[]> visitor) {
    int level = page.level();
    if (level > 0) {
      long[] ids = page.childIds(0, 1, page.count());
      for (int slot = 0; slot < ids.length && level > 1; slot++) {
        visitChildIds(source.load(ids[slot]), visitor);
      }
      visitor.accept(ids);
    }
  }

  private void insert(TreePath path, byte[] key, byte[] value) {
    int depth = path.leafDepth;
    int slot = path.leafSlot();
    Page leaf = beginChange(path, depth);
    Entry entry = Entry.ofLeaf(key, value);
    boolean isSequence = key == NO_KEY;
    if (PageEdits.tryToInsert(leaf, slot, key, entry)) {
      resizeAbove(path, depth, 1);
      source.settled();
      return;
    }
    int count = leaf.count();
    Edge edge = Edge.NONE;
    if (slot == count && path.isLastAt(depth)) {
      edge = Edge.LAST;
    } else if (slot == 0 && path.isFirstAt(depth)) {
      edge = Edge.FIRST;
    }
    boolean isFull = Page.needsSplit(0, count + 1, leaf.payloadBytes() + entry.payloadBytes());
    Balancer balancer = new Balancer(this, path, source);
    // A full leaf with keys is built again, which gives it the longest prefix and the best key
    // fragments.
    if (isSequence && isFull && edge != Edge.NONE && depth > 0) {
      resizeAbove(path, depth, 1);
      balancer.addLeafAt(edge, entry, count);
    } else {
      List<Entry> entries = leaf.entries();
      entries.add(slot, entry);
      resizeAbove(path, depth, 1);
      balancer.store(depth, entries, edge);
    }
    source.settled();
  }

  private void replace(TreePath path, byte[] key, byte[] value) {
    if (path.lacksParents()) {
      if (!source.isShared(path.leaf().id())
          && PageEdits.tryToReplace(
              beginChange(path, path.leafDepth), path.leafSlot(), key, value)) {
        source.settled();
        return;
      }
      path.descendTo(key, this, source);
    }
    int slot = path.leafSlot();
    Page leaf = beginChange(path, path.leafDepth);
    Balancer balancer = new Balancer(this, path, source);
    if (!PageEdits.tryToReplace(leaf, slot, key, value)) {
      List<Entry> entries = leaf.count() == 1 ? new ArrayList<>() : leaf.entries();
      if (!entries.isEmpty()) {
        entries.remove(slot);
      }
      entries.add(slot, Entry.ofLeaf(key, value));
      balancer.store(path.leafDepth, entries, Edge.NONE);
    } else if (path.leafDepth == 0) {
      balancer.shrinkRoot();
    }
    source.settled();
  }

  private byte[] remove(TreePath path) {
    byte[] old = valueAt(path);
    removeRun(path, path.leafDepth, 1);
    return old;
  }

  /** Removes slots from the path's page at this depth, up to {@code limit} leaf entries in all. */
  private long removeRun(TreePath path, int depth, long limit) {
    Page page = beginChange(path, depth);
    int level = page.level();
    int from = path.slots[depth];
    int to = from;
    long removed = 0;
    for (; to < page.count(); to++) {
      long next = level == 0 ? 1 : page.childSize(to);
      if (removed + next > limit) {
        break;
      }
      removed += next;
    }
    long[] childIds = level == 0 ? null : page.childIds(from, 1, to - from);
    Balancer balancer = new Balancer(this, path, source);
    balancer.remove(depth, from, to);
    resizeAbove(path, depth, -removed);
    if (childIds != null) {
      freeSubtrees(childIds, level - 1);
    }
    balancer.shrink(depth);
    source.settled();
    return removed;
  }

  private void freeSubtrees(long[] ids, int level) {
    for (long id : ids) {
      if (level > 0) {
        Page page = source.load(id);
        freeSubtrees(page.childIds(0, 1, page.count()), level - 1);
      }
      source.freeInBulk(id);
    }
  }

  /** Makes the path's pages down to a depth changeable, and returns the last of them. */
  private Page beginChange(TreePath path, int depth) {
    source.beginChange();
    // The pages above a copy are always copies too.
    if (source.isShared(path.ids[depth])) {
      new Balancer(this, path, source).unshare(depth);
    }
    return path.page(depth, source);
  }

  /** Adjusts the tree's size, and the counts in the path's pages above a depth. */
  private void resizeAbove(TreePath path, int depth, long change) {
    for (int above = depth - 1; above >= 0; above--) {
      Page page = path.page(above, source);
      int slot = path.slots[above];
      PageEdits.setChildSize(page, slot, page.childSize(slot) + change);
    }
    size += change;
  }
}
