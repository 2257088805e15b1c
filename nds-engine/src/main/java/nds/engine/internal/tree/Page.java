package nds.engine.internal.tree;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * One node, held as the bytes of its row and a directory of where each entry starts.
 *
 * <p>The row is a level (1 byte; 0 for a leaf) and then the entries, each a key length and a value
 * length (varints), the key and the value. An inner entry's value is a page id and a count (8 bytes
 * each, little-endian).
 */
public final class Page {
  public static final int MAX_BYTES = 4096;

  /** Bounds the work of decoding a page of tiny entries, and of inserting into one. */
  static final int MAX_ENTRIES = 256;

  /** The id of a root that is stored in its value's head. */
  public static final long INLINE = 0;

  private static final VarHandle LONGS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
  private static final int CHILD_BYTES = 2 * Long.BYTES;

  /** The page source's own record of this page. */
  public @Nullable Object bookkeeping;

  private long id;
  private byte[] data;

  /** One more than there are entries: the last is the length of the row. */
  private int[] starts;

  private int count;
  private int changedFrom = Integer.MAX_VALUE;
  private int changedTo;

  private Page(long id, byte[] data, int[] starts, int count) {
    this.id = id;
    this.data = data;
    this.starts = starts;
    this.count = count;
  }

  public static Page empty(long id, int level) {
    byte[] data = new byte[64];
    data[0] = (byte) level;
    int[] starts = new int[8];
    starts[0] = 1;
    return new Page(id, data, starts, 0);
  }

  /** Takes over the array, whose first {@code length} bytes are a row. */
  public static Page decode(long id, byte[] data, int length) {
    int[] starts = new int[Math.min(length / 12, MAX_ENTRIES) + 4];
    int count = 0;
    for (int at = 1; at < length; count++) {
      if (count + 1 == starts.length) {
        starts = Arrays.copyOf(starts, count * 2);
      }
      starts[count] = at;
      int keyLength = data[at];
      int valueLength = data[at + 1];
      if ((keyLength | valueLength) >= 0) {
        at += 2 + keyLength + valueLength;
      } else {
        keyLength = (int) Varints.read(data, at);
        at += Varints.sizeOf(keyLength);
        valueLength = (int) Varints.read(data, at);
        at += Varints.sizeOf(valueLength) + keyLength + valueLength;
      }
    }
    starts[count] = length;
    return new Page(id, data, starts, count);
  }

  public long id() {
    return id;
  }

  /** The row is the first {@link #length} bytes of this. */
  public byte[] data() {
    return data;
  }

  public int length() {
    return starts[count];
  }

  public int heapBytes() {
    return 160 + data.length + starts.length * Integer.BYTES;
  }

  /** The start of what has changed since {@link #forgetChanges}. */
  public int changedFrom() {
    return Math.min(changedFrom, changedTo());
  }

  public int changedTo() {
    return Math.min(changedTo, length());
  }

  public void forgetChanges() {
    changedFrom = Integer.MAX_VALUE;
    changedTo = 0;
  }

  void setId(long id) {
    this.id = id;
  }

  int level() {
    return data[0];
  }

  boolean isLeaf() {
    return level() == 0;
  }

  int count() {
    return count;
  }

  /** An inner page keeps two children on each side, however long their keys are. */
  boolean needsSplit() {
    return count > MAX_ENTRIES || (length() > MAX_BYTES && count >= (isLeaf() ? 2 : 4));
  }

  boolean isSparse() {
    return length() < MAX_BYTES / 4 && count < MAX_ENTRIES / 4;
  }

  boolean hasRoomFor(Page other) {
    return length() + other.length() <= MAX_BYTES * 7 / 8
        && count + other.count <= MAX_ENTRIES * 7 / 8;
  }

  int keyLength(int slot) {
    int first = data[starts[slot]];
    return first >= 0 ? first : (int) Varints.read(data, starts[slot]);
  }

  int keyOffset(int slot) {
    int at = starts[slot];
    while (data[at++] < 0) {}
    while (data[at++] < 0) {}
    return at;
  }

  int valueOffset(int slot) {
    return keyOffset(slot) + keyLength(slot);
  }

  int endOffset(int slot) {
    return starts[slot + 1];
  }

  byte[] key(int slot) {
    return Arrays.copyOfRange(data, keyOffset(slot), valueOffset(slot));
  }

  byte[] value(int slot) {
    return Arrays.copyOfRange(data, valueOffset(slot), endOffset(slot));
  }

  /** As {@link Arrays#binarySearch}, over the slots from {@code first} on. */
  int search(byte[] key, int first) {
    int low = first;
    int high = count - 1;
    while (low <= high) {
      int middle = (low + high) >>> 1;
      int offset = keyOffset(middle);
      int order =
          Arrays.compareUnsigned(data, offset, offset + keyLength(middle), key, 0, key.length);
      if (order == 0) {
        return middle;
      }
      if (order < 0) {
        low = middle + 1;
      } else {
        high = middle - 1;
      }
    }
    return -low - 1;
  }

  void insert(int slot, byte[] key, byte[] value) {
    int size =
        Math.addExact(
            Varints.sizeOf(key.length) + Varints.sizeOf(value.length) + key.length, value.length);
    int at = starts[slot];
    reserve(size, 1);
    System.arraycopy(data, at, data, at + size, length() - at);
    System.arraycopy(starts, slot, starts, slot + 1, count + 1 - slot);
    count++;
    shiftStarts(slot + 1, size);
    noteChange(at, Integer.MAX_VALUE);
    at = Varints.write(data, Varints.write(data, at, key.length), value.length);
    System.arraycopy(key, 0, data, at, key.length);
    System.arraycopy(value, 0, data, at + key.length, value.length);
  }

  void remove(int fromSlot, int toSlot) {
    int at = starts[fromSlot];
    int size = starts[toSlot] - at;
    System.arraycopy(data, at + size, data, at, length() - at - size);
    System.arraycopy(starts, toSlot, starts, fromSlot, count + 1 - toSlot);
    count -= toSlot - fromSlot;
    shiftStarts(fromSlot, -size);
    noteChange(at, Integer.MAX_VALUE);
    if (data.length > 2 * MAX_BYTES && length() < data.length / 2) {
      data = Arrays.copyOf(data, length());
    }
  }

  void setValue(int slot, byte[] value) {
    int at = valueOffset(slot);
    if (value.length == endOffset(slot) - at) {
      System.arraycopy(value, 0, data, at, value.length);
      noteChange(at, at + value.length);
    } else {
      byte[] key = key(slot);
      remove(slot, slot + 1);
      insert(slot, key, value);
    }
  }

  /** Adds copies of another page's entries, from a slot on, after this one's. */
  void append(Page source, int fromSlot) {
    int from = source.starts[fromSlot];
    int size = source.length() - from;
    int added = source.count - fromSlot;
    int at = length();
    reserve(size, added);
    System.arraycopy(source.data, from, data, at, size);
    for (int i = 1; i <= added; i++) {
      starts[count + i] = source.starts[fromSlot + i] - from + at;
    }
    count += added;
    noteChange(at, Integer.MAX_VALUE);
  }

  /** The slot that divides the bytes most evenly while leaving enough entries on each side. */
  int middleSlot() {
    int found = Arrays.binarySearch(starts, 0, count, length() / 2);
    int margin = isLeaf() ? 1 : 2;
    return Math.min(Math.max(found < 0 ? -found - 1 : found, margin), count - margin);
  }

  long childId(int slot) {
    return (long) LONGS.get(data, endOffset(slot) - CHILD_BYTES);
  }

  long childSize(int slot) {
    return (long) LONGS.get(data, endOffset(slot) - Long.BYTES);
  }

  void setChildSize(int slot, long size) {
    LONGS.set(data, endOffset(slot) - Long.BYTES, size);
    noteChange(endOffset(slot) - Long.BYTES, endOffset(slot));
  }

  void insertChild(int slot, byte[] key, Page child) {
    byte[] reference = new byte[CHILD_BYTES];
    LONGS.set(reference, 0, child.id);
    LONGS.set(reference, Long.BYTES, child.sizeBefore(child.count));
    insert(slot, key, reference);
  }

  /** The number of leaf entries under the slots before this one. */
  long sizeBefore(int slot) {
    if (isLeaf()) {
      return slot;
    }
    long size = 0;
    for (int i = 0; i < slot; i++) {
      size += childSize(i);
    }
    return size;
  }

  private void reserve(int moreBytes, int moreEntries) {
    int needed = Math.addExact(length(), moreBytes);
    if (needed > data.length) {
      data = Arrays.copyOf(data, needed + Math.min(needed, 512));
    }
    if (count + moreEntries >= starts.length) {
      starts = Arrays.copyOf(starts, count + moreEntries + 32);
    }
  }

  private void shiftStarts(int fromSlot, int distance) {
    int[] shifted = starts;
    for (int slot = fromSlot, last = count; slot <= last; slot++) {
      shifted[slot] += distance;
    }
  }

  private void noteChange(int from, int to) {
    changedFrom = Math.min(changedFrom, from);
    changedTo = Math.max(changedTo, to);
  }
}
