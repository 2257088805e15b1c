package nds.engine.types;

import java.util.Iterator;
import java.util.Objects;
import java.util.function.LongPredicate;
import nds.engine.ByteSink;
import nds.engine.Database;
import nds.engine.ValueType;
import nds.engine.internal.btree.Tree;
import nds.engine.internal.btree.TreeCursor;
import nds.engine.internal.value.PagedValue;
import org.jspecify.annotations.Nullable;

/**
 * A sequence of elements, indexed from 0 at its left end. Any index is reached in O(log n) pages,
 * and one outside the list throws {@link IndexOutOfBoundsException}.
 *
 * <p>Stored as one sequence tree: each entry has an empty key, and the element as its value. The
 * head's extra bytes are empty, or hold the order given to {@link #replaceWith}.
 */
public final class ListValue extends CollectionValue {
  public enum End {
    LEFT,
    RIGHT
  }

  private static final byte[] NO_ORDER = {};

  private ListValue(PagedValue value) {
    super(value);
  }

  public static ListValue at(Database database, byte[] key) {
    return new ListValue(PagedValue.open(database, key, ValueType.LIST));
  }

  public static ListValue draft(Database database) {
    return new ListValue(PagedValue.draft(database, ValueType.LIST));
  }

  public void push(End end, byte[] element) {
    insert(end == End.LEFT ? 0 : size(), element);
  }

  /** Removes and returns the element at one end, or returns null if the list is empty. */
  public byte @Nullable [] pop(End end) {
    return size() == 0 ? null : elementsForWrite().removeAt(end == End.LEFT ? 0 : size() - 1);
  }

  public byte[] get(long index) {
    return elements().valueAt(index);
  }

  public void set(long index, byte[] element) {
    elementsForWrite().setAt(index, element);
  }

  /** Inserts an element before the index, which may equal the size. */
  public void insert(long index, byte[] element) {
    elementsForWrite().insertAt(index, element);
  }

  /**
   * Removes the given number of elements from each end, reading few of their pages. An existing
   * list counts as changed even if both numbers are 0.
   */
  public void trim(long leftCount, long rightCount) {
    Objects.checkFromToIndex(leftCount, size() - rightCount, size());
    if (exists()) {
      value.setExtra(NO_ORDER); // Also marks it as changed.
      elements().removeRange(size() - rightCount, size());
      elements().removeRange(0, leftCount);
    }
  }

  /**
   * Takes over a draft's elements, and keeps the key and its expiry. The draft must have been begun
   * in this list's database.
   *
   * @param order a code, defined by the caller, for how the elements are sorted, or 0 for none
   */
  public void replaceWith(ListValue draft, byte order) {
    value.replaceWith(draft.value);
    value.setExtra(order == 0 ? NO_ORDER : new byte[] {order});
  }

  /** The order given to {@link #replaceWith}, or 0 if the list has changed. It reads no pages. */
  public byte order() {
    return value.extra().length == 0 ? 0 : value.extra()[0];
  }

  /** Skips some elements at one end, and passes up to {@code count} of the next to the sink. */
  public void copyTo(End from, long skipped, long count, ByteSink sink) {
    TreeCursor cursor = walk(from, skipped);
    for (long left = count; left > 0 && cursor.next(); left--) {
      sink.accept(cursor.bytes(), cursor.valueOffset(), cursor.valueLength());
    }
  }

  /** Iterates from one end, after skipping some elements. A change to the list invalidates it. */
  public Iterator<byte[]> iterator(End from, long skipped) {
    return walk(from, skipped).iterator(size() - skipped, TreeCursor::value);
  }

  /** The first index that holds the element, or -1. */
  public long indexOf(byte[] element) {
    TreeCursor cursor = walk(End.LEFT, 0);
    return seek(cursor, element) ? cursor.index() : -1;
  }

  /**
   * Searches for an element among the first {@code maxExamined} from one end.
   *
   * @param onMatch receives the index of each match, and returns whether to continue
   */
  public void search(byte[] element, End from, long maxExamined, LongPredicate onMatch) {
    TreeCursor cursor = walk(from, 0);
    for (long left = maxExamined; left > 0 && cursor.next(); left--) {
      if (cursor.valueEquals(element) && !onMatch.test(cursor.index())) {
        return;
      }
    }
  }

  /** Removes up to {@code limit} matches, starting from one end, and returns their number. */
  public long remove(byte[] element, End from, long limit) {
    long matches = 0;
    long lowestIndex = Long.MAX_VALUE;
    TreeCursor cursor = walk(from, 0);
    while (matches < limit && seek(cursor, element)) {
      matches++;
      lowestIndex = Math.min(lowestIndex, cursor.index());
    }
    value.expectChanges(matches);
    removeMatches(element, lowestIndex, matches);
    return matches;
  }

  private void removeMatches(byte[] element, long fromIndex, long count) {
    long index = fromIndex;
    for (long left = count; left > 0; ) {
      TreeCursor cursor = walk(End.LEFT, index);
      seek(cursor, element);
      index = cursor.index();
      long adjacent = 1;
      while (adjacent < left && cursor.next() && cursor.valueEquals(element)) {
        adjacent++;
      }
      elementsForWrite().removeRange(index, index + adjacent);
      left -= adjacent;
    }
  }

  private static boolean seek(TreeCursor cursor, byte[] element) {
    while (cursor.next()) {
      if (cursor.valueEquals(element)) {
        return true;
      }
    }
    return false;
  }

  private TreeCursor walk(End from, long skipped) {
    if (skipped < 0) {
      throw new IndexOutOfBoundsException("cannot pass over " + skipped + " elements");
    }
    return from == End.LEFT
        ? elements().forwardFrom(skipped)
        : elements().backwardFrom(size() - 1 - skipped);
  }

  /** Returns the tree for a write, and clears the recorded order. */
  private Tree elementsForWrite() {
    if (order() != 0) {
      value.setExtra(NO_ORDER);
    }
    return elements();
  }

  private Tree elements() {
    return value.tree(0);
  }
}
