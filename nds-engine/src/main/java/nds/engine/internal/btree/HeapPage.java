package nds.engine.internal.btree;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;

/** A page in an array: an inline root, a page that is not in a row yet, or a copy for reading. */
public final class HeapPage extends Page {
  private static final int GROWTH_BYTES = 256;
  private static final int FIRST_SLOTS = 16;

  /** How long the page may get where it lies. */
  private int capacity;

  private HeapPage(long id, ByteBuffer memory, int base, int length) {
    show(id, memory, base, length);
    capacity = length;
  }

  /** Returns a view of a stored page of any format, which takes ownership of the array. */
  public static HeapPage of(long id, byte[] row) {
    return within(id, ByteBuffer.wrap(row), 0, row.length);
  }

  /** Like {@link #of}, for a page that is part of a heap buffer. */
  static HeapPage within(long id, ByteBuffer bytes, int at, int length) {
    byte first = bytes.get(at);
    return lacksSlots(first)
        ? PageBuilder.build(id, first, Entry.ofFormat1Page(bytes.array(), at, length), 0)
        : new HeapPage(id, bytes.order(ByteOrder.LITTLE_ENDIAN), at, length);
  }

  static HeapPage emptyRoot() {
    return PageBuilder.build(INLINE, 0, List.of(), FIRST_SLOTS);
  }

  /** Returns the array that holds the page. Only an inline root starts elsewhere than at 0. */
  public byte[] array() {
    return memory.array();
  }

  @Override
  protected void beginChange(int from, int to, int newLength) {
    if (newLength > capacity) {
      capacity = newLength + GROWTH_BYTES;
      byte[] larger = new byte[capacity];
      System.arraycopy(array(), base, larger, 0, length);
      show(id(), ByteBuffer.wrap(larger).order(ByteOrder.LITTLE_ENDIAN), 0, newLength);
    }
    length = newLength;
  }
}
