package nds.engine.types;

import java.util.Iterator;
import java.util.function.Function;
import nds.engine.internal.btree.Tree;
import nds.engine.internal.btree.TreeCursor;

/**
 * A contiguous range of a stream's entries, groups, consumers or pending entries. Its size is
 * known, and its items are read lazily. It is valid until an item of its kind changes.
 */
public final class StreamSlice<T> implements Iterable<T> {
  private final Tree tree;
  private final long firstIndex;
  private final long size;
  private final int direction;
  private final Function<TreeCursor, T> decoder;

  private StreamSlice(
      Tree tree, long firstIndex, long size, int direction, Function<TreeCursor, T> decoder) {
    this.tree = tree;
    this.firstIndex = firstIndex;
    this.size = size;
    this.direction = direction;
    this.decoder = decoder;
  }

  static <T> StreamSlice<T> of(
      Tree tree, long fromIndex, long toIndex, Function<TreeCursor, T> decoder) {
    return new StreamSlice<>(tree, fromIndex, Math.max(0, toIndex - fromIndex), 1, decoder);
  }

  /** Returns the items in an inclusive range of keys. */
  static <T> StreamSlice<T> between(
      Tree tree, byte[] firstKey, byte[] lastKey, Function<TreeCursor, T> decoder) {
    return of(tree, tree.lowerBound(firstKey), tree.upperBound(lastKey), decoder);
  }

  public long size() {
    tree.requireEngineOpen();
    return size;
  }

  /** Returns at most the first {@code count} items. */
  public StreamSlice<T> limit(long count) {
    tree.requireEngineOpen();
    if (count < 0) {
      throw new IllegalArgumentException("the count is negative: " + count);
    }
    return new StreamSlice<>(tree, firstIndex, Math.min(size, count), direction, decoder);
  }

  public StreamSlice<T> reversed() {
    tree.requireEngineOpen();
    return new StreamSlice<>(tree, firstIndex + direction * (size - 1), size, -direction, decoder);
  }

  /** Throws NoSuchElementException if there is none. */
  public T first() {
    return iterator().next();
  }

  /** Throws NoSuchElementException if there is none. */
  public T last() {
    return reversed().first();
  }

  @Override
  public Iterator<T> iterator() {
    tree.requireEngineOpen();
    TreeCursor cursor =
        direction > 0 ? tree.forwardFrom(firstIndex) : tree.backwardFrom(firstIndex);
    return cursor.iterator(size, decoder);
  }

  /** Removes the items from the tree. The slice must not be reversed. */
  void removeAll() {
    tree.removeRange(firstIndex, firstIndex + size);
  }
}
