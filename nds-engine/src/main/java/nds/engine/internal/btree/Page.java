package nds.engine.internal.btree;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * One node of the tree, held as the bytes of its row and the offset of each entry.
 *
 * <p>The row is a level (1 byte; 0 for a leaf) and then the entries, each a key length and a value
 * length (varints), the key and the value. An inner entry's value is a page id and a count (8 bytes
 * each, little-endian).
 */
public final class Page {
  /** The size limit of a leaf, which is decoded on each use. An inner page's is twice this. */
  public static final int MAX_BYTES = 2048;

  /** A leaf's entry limit, which bounds the cost of decoding and inserting for tiny entries. */
  static final int MAX_ENTRIES = 128;

  /** The id of a root that is stored in its value's head. */
  public static final long INLINE = 0;

  private static final VarHandle LONGS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
  private static final VarHandle SHORTS =
      MethodHandles.byteArrayViewVarHandle(short[].class, ByteOrder.LITTLE_ENDIAN);
  private static final int GROWTH_BYTES = 512;
  private static final int CHILD_BYTES = 2 * Long.BYTES;

  /** State that the {@link PageSource} keeps for this page. */
  public @Nullable Object bookkeeping;

  private long id;
  private byte[] data;

  /** The offset of each entry, followed by the length of the row. */
  private int[] starts;

  private int count;
  private int level;
  private int changedFrom = Integer.MAX_VALUE;
  private int changedTo;

  /** Built at the first search, and dropped when the keys change. */
  private @Nullable InnerPageIndex searchIndex;

  private Page(long id, byte[] data, int[] starts, int count) {
    this.id = id;
    this.data = data;
    this.starts = starts;
    this.count = count;
    this.level = data[0];
  }

  public static Page empty(long id, int level) {
    byte[] data = new byte[64];
    data[0] = (byte) level;
    int[] starts = new int[8];
    starts[0] = 1;
    return new Page(id, data, starts, 0);
  }

  /** Decodes the row in the first {@code length} bytes, and takes ownership of the array. */
  public static Page decode(long id, byte[] data, int length) {
    Page page = new Page(id, data, new int[Math.min(length / 12, MAX_ENTRIES) + 4], 0);
    page.decode(id, length);
    return page;
  }

  /** Returns an array to copy another row into, before {@link #decode(long, int)}. */
  public byte[] bufferFor(int length) {
    if (length > data.length) {
      data = new byte[Math.max(length, MAX_BYTES + GROWTH_BYTES)];
    }
    return data;
  }

  /** Reuses this page for the row that was copied into its array. */
  public void decode(long newId, int length) {
    byte[] row = data;
    int[] found = starts;
    int entries = 0;
    int at = 1;
    // While entries have equal lengths, as ids do, the next offset does not depend on a load.
    if (length > 2 && (row[1] | row[2]) >= 0) {
      short shape = (short) SHORTS.get(row, 1);
      int stride = 2 + row[1] + row[2];
      for (int last = found.length - 1;
          entries < last && at < length && (short) SHORTS.get(row, at) == shape;
          at += stride) {
        found[entries++] = at;
      }
    }
    for (; at < length; entries++) {
      if (entries + 1 == found.length) {
        found = Arrays.copyOf(found, entries * 2);
      }
      found[entries] = at;
      int keyLength = row[at];
      int valueLength = row[at + 1];
      if ((keyLength | valueLength) >= 0) {
        at += 2 + keyLength + valueLength;
      } else {
        keyLength = (int) Varints.read(row, at);
        at += Varints.sizeOf(keyLength);
        valueLength = (int) Varints.read(row, at);
        at += Varints.sizeOf(valueLength) + keyLength + valueLength;
      }
    }
    found[entries] = length;
    id = newId;
    starts = found;
    count = entries;
    level = row[0];
    searchIndex = null;
    forgetChanges();
  }

  public boolean isOversized() {
    return data.length > 4 * MAX_BYTES;
  }

  public long id() {
    return id;
  }

  /** Returns the array whose first {@link #length} bytes are the row. */
  public byte[] data() {
    return data;
  }

  public int length() {
    return starts[count];
  }

  public int heapBytes() {
    return 160
        + data.length
        + starts.length * (Integer.BYTES + (isLeaf() ? 0 : InnerPageIndex.SLOT_BYTES));
  }

  /** The offset of the first byte that has changed since {@link #forgetChanges}. */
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

  public int level() {
    return level;
  }

  public boolean isLeaf() {
    return level == 0;
  }

  int count() {
    return count;
  }

  /** An inner page splits only if each half gets two children, however long their keys are. */
  boolean needsSplit() {
    return count > maxEntries() || (length() > maxBytes() && count >= (isLeaf() ? 2 : 4));
  }

  boolean isSparse() {
    return length() < maxBytes() / 4 && count < maxEntries() / 4;
  }

  boolean hasRoomFor(Page other) {
    return length() + other.length() <= maxBytes() * 7 / 8
        && count + other.count <= maxEntries() * 7 / 8;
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

  public long childIdFor(byte[] key) {
    return childId(childFor(key));
  }

  /** Returns the slot of the child whose range contains the key. */
  int childFor(byte[] key) {
    if (count == 1) {
      return 0;
    }
    InnerPageIndex known = searchIndex;
    if (known == null) {
      known = new InnerPageIndex(this);
      searchIndex = known;
    }
    return known.childFor(key, this);
  }

  /** As {@link Arrays#binarySearch}, over the slots from {@code first} through {@code last}. */
  int search(byte[] key, int first, int last) {
    int low = first;
    int high = last;
    while (low <= high) {
      int middle = (low + high) >>> 1;
      int order = compare(data, keyOffset(middle), keyLength(middle), key);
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

  /** Compares unsigned bytes. For short keys, calling the JDK costs more than the comparison. */
  static int compare(byte[] bytes, int offset, int length, byte[] key) {
    int shared = Math.min(length, key.length);
    if (shared < Long.BYTES) {
      for (int i = 0; i < shared; i++) {
        if (bytes[offset + i] != key[i]) {
          return (bytes[offset + i] & 0xff) - (key[i] & 0xff);
        }
      }
      return length - key.length;
    }
    // The last word overlaps the one before it.
    for (int i = 0; ; i = Math.min(i + Long.BYTES, shared - Long.BYTES)) {
      long mine = (long) LONGS.get(bytes, offset + i);
      long theirs = (long) LONGS.get(key, i);
      if (mine != theirs) {
        return Long.compareUnsigned(Long.reverseBytes(mine), Long.reverseBytes(theirs));
      }
      if (i == shared - Long.BYTES) {
        return length - key.length;
      }
    }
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
    noteShift(at);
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
    noteShift(at);
    if (isOversized() && length() < data.length / 2) {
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

  /** Appends copies of another page's entries, starting at {@code fromSlot}. */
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
    noteShift(at);
  }

  /** The slot that divides the bytes most evenly while leaving enough entries on each side. */
  int middleSlot() {
    int found = Arrays.binarySearch(starts, 0, count, length() / 2);
    int margin = isLeaf() ? 1 : 2;
    return Math.min(Math.max(found < 0 ? -found - 1 : found, margin), count - margin);
  }

  /** Returns the ids of up to {@code most} children, from a slot on in one direction. */
  public long[] childIds(int fromSlot, int direction, int most) {
    long[] ids = new long[Math.min(most, direction > 0 ? count - fromSlot : fromSlot + 1)];
    Arrays.setAll(ids, distance -> childId(fromSlot + distance * direction));
    return ids;
  }

  public long childId(int slot) {
    return searchIndex != null
        ? searchIndex.childId(slot)
        : (long) LONGS.get(data, endOffset(slot) - CHILD_BYTES);
  }

  void setChildId(int slot, long childId) {
    if (searchIndex != null) {
      searchIndex.setChildId(slot, childId);
    }
    int at = endOffset(slot) - CHILD_BYTES;
    LONGS.set(data, at, childId);
    noteChange(at, at + Long.BYTES);
  }

  long childSize(int slot) {
    return (long) LONGS.get(data, endOffset(slot) - Long.BYTES);
  }

  void setChildSize(int slot, long size) {
    if (searchIndex != null) {
      searchIndex.addToRunSize(slot, size - childSize(slot));
    }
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
    int from = searchIndex == null ? 0 : slot - slot % InnerPageIndex.SLOTS_PER_RUN;
    long size = searchIndex == null ? 0 : searchIndex.sizeBeforeRunOf(slot);
    for (int i = from; i < slot; i++) {
      size += childSize(i);
    }
    return size;
  }

  private void reserve(int moreBytes, int moreEntries) {
    int needed = Math.addExact(length(), moreBytes);
    if (needed > data.length) {
      data = Arrays.copyOf(data, needed + Math.min(needed, GROWTH_BYTES));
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

  private void noteShift(int from) {
    noteChange(from, Integer.MAX_VALUE);
    searchIndex = null;
  }

  private int maxBytes() {
    return isLeaf() ? MAX_BYTES : 2 * MAX_BYTES;
  }

  private int maxEntries() {
    return isLeaf() ? MAX_ENTRIES : 2 * MAX_ENTRIES;
  }

  private void noteChange(int from, int to) {
    changedFrom = Math.min(changedFrom, from);
    changedTo = Math.max(changedTo, to);
  }
}
