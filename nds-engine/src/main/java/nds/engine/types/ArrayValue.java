package nds.engine.types;

import java.util.List;
import nds.engine.Database;
import nds.engine.ValueException;
import nds.engine.ValueType;
import nds.engine.internal.value.PagedValue;
import org.jspecify.annotations.Nullable;

/**
 * A sparse array. Its indexes are <b>unsigned</b> 64-bit numbers up to {@link #MAX_INDEX}, and an
 * empty position takes no space. {@link #size} counts the elements. Reaching an index, and counting
 * the elements in a range, take O(log n) pages.
 *
 * <p>Stored as one tree. A key is an index, as its length in bytes (1 byte; 0 for zero) and then
 * those bytes, highest first. A value is the element. The head's extra bytes are the {@linkplain
 * #nextIndex insert position} in the same form, or are absent if that is 0.
 */
public final class ArrayValue extends CollectionValue {
  /** The highest index, which is 2^64 - 2. */
  public static final long MAX_INDEX = -2;

  /** The insert position of an array that has no index left, which is 2^64 - 1. */
  public static final long EXHAUSTED = -1;

  private static final byte[] NO_POSITION = {};

  private ArrayValue(PagedValue value) {
    super(value);
  }

  public static ArrayValue at(Database database, byte[] key) {
    return new ArrayValue(PagedValue.open(database, key, ValueType.ARRAY));
  }

  public static ArrayValue draft(Database database) {
    return new ArrayValue(PagedValue.draft(database, ValueType.ARRAY));
  }

  /** Whether so many consecutive indexes exist, from the given one on. */
  public static boolean hasRoom(long firstIndex, int count) {
    return Long.compareUnsigned(count, EXHAUSTED - firstIndex) <= 0;
  }

  /** The highest index that holds an element, plus one. */
  public long length() {
    return size() == 0 ? 0 : decode(tree().keyAt(size() - 1), 0) + 1;
  }

  public byte @Nullable [] get(long index) {
    return tree().get(encode(index));
  }

  /** Stores an element, and returns whether its position was empty. */
  public boolean set(long index, byte[] element) {
    if (index == EXHAUSTED) {
      throw new IndexOutOfBoundsException("an array's highest index is 2^64 - 2");
    }
    return tree().put(encode(index), element);
  }

  /** Empties a position, and returns whether it held an element. */
  public boolean remove(long index) {
    return tree().remove(encode(index)) != null;
  }

  /**
   * Empties an inclusive range, and returns the number of its elements. It reads few of their
   * pages. The bounds may be in either order.
   */
  public long removeRange(long start, long end) {
    Ranks ranks = ranksOf(start, end);
    tree().removeRange(ranks.from, ranks.to);
    return ranks.count();
  }

  /** Counts the elements in an inclusive range, whose bounds may be in either order. */
  public long count(long start, long end) {
    return ranksOf(start, end).count();
  }

  /** Iterates over an inclusive range, backwards if it starts above its end. */
  public ArrayCursor range(long start, long end) {
    if (Long.compareUnsigned(start, end) > 0) {
      return new ArrayCursor(
          value, tree().backwardFrom(tree().upperBound(encode(start)) - 1), end, true);
    }
    return new ArrayCursor(value, tree().forwardFrom(tree().lowerBound(encode(start))), end, false);
  }

  /** The insert position: one more than the index of the last insertion, or 0 if there was none. */
  public long nextIndex() {
    return value.extra().length == 0 ? 0 : decode(value.extra(), 0);
  }

  /** Sets the insert position. An array keeps it only for as long as it has elements. */
  public void seek(long nextIndex) {
    value.setExtra(nextIndex == 0 ? NO_POSITION : encode(nextIndex));
  }

  /**
   * Stores elements from the insert position on, and returns the index of the last.
   *
   * @throws ValueException if they would pass {@link #MAX_INDEX}
   */
  public long insert(List<byte[]> elements) {
    long next = nextIndex();
    if (!hasRoom(next, elements.size())) {
      throw ValueException.causedByValue("insert index overflow");
    }
    for (byte[] element : elements) {
      set(next++, element);
    }
    seek(next);
    return next - 1;
  }

  /**
   * Like {@link #insert}, but the position wraps around at the ring's size. An array that is longer
   * than the ring, or that has wrapped around as a smaller ring, is first rebuilt from its newest
   * elements, which takes time in proportion to their number.
   */
  public long insertInRing(long ringSize, List<byte[]> elements) {
    if (ringSize <= 0) {
      throw new IllegalArgumentException("a ring's size must be positive");
    }
    long length = length();
    boolean wrapped = nextIndex() != 0 && Long.compareUnsigned(nextIndex(), length) < 0;
    if (Long.compareUnsigned(ringSize, length) < 0 || (wrapped && ringSize != length)) {
      keepNewest(ringSize, length);
    }
    long next = nextIndex();
    for (byte[] element : elements) {
      next = Long.remainderUnsigned(next, ringSize);
      set(next++, element);
    }
    seek(next);
    return next - 1;
  }

  /**
   * Keeps the newest elements, back to the first empty position or up to a limit. They move to the
   * indexes from 0 on, oldest first.
   */
  private void keepNewest(long limit, long length) {
    long newest = nextIndex() == 0 ? length - 1 : Long.remainderUnsigned(nextIndex() - 1, length);
    long most = Math.min(limit, size());
    long newer = countAdjacent(newest, most);
    long older = newer == newest + 1 ? countAdjacent(length - 1, most - newer) : 0;
    ArrayValue ring = draft(value.database());
    appendTo(ring, length - older, older);
    appendTo(ring, newest + 1 - newer, newer);
    ring.seek(ring.size());
    value.replaceWith(ring.value);
  }

  /** Counts the elements from an index down to the first empty position, up to a limit. */
  private long countAdjacent(long index, long limit) {
    long count = 0;
    ArrayCursor cursor = range(index, 0);
    while (count < limit && cursor.next() && cursor.index() == index - count) {
      count++;
    }
    return count;
  }

  private void appendTo(ArrayValue target, long firstIndex, long count) {
    ArrayCursor cursor = range(firstIndex, EXHAUSTED);
    for (long left = count; left > 0 && cursor.next(); left--) {
      target.set(target.size(), cursor.element());
    }
  }

  /** A half-open range of the tree's entries. */
  private record Ranks(long from, long to) {
    long count() {
      return to - from;
    }
  }

  private Ranks ranksOf(long start, long end) {
    boolean ascending = Long.compareUnsigned(start, end) <= 0;
    return new Ranks(
        tree().lowerBound(encode(ascending ? start : end)),
        tree().upperBound(encode(ascending ? end : start)));
  }

  static byte[] encode(long index) {
    int length = Long.BYTES - Long.numberOfLeadingZeros(index) / Byte.SIZE;
    byte[] key = new byte[1 + length];
    key[0] = (byte) length;
    for (int i = 0; i < length; i++) {
      key[length - i] = (byte) (index >>> (i * Byte.SIZE));
    }
    return key;
  }

  static long decode(byte[] bytes, int offset) {
    long index = 0;
    for (int i = 1; i <= bytes[offset]; i++) {
      index = index << Byte.SIZE | (bytes[offset + i] & 0xff);
    }
    return index;
  }
}
