package nds.engine.internal.btree;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import nds.eviction.CpuLoads;

/**
 * A view of one node of the tree, which is searched where its bytes lie. {@link PageEdits} changes
 * it there, and {@link PageBuilder} makes new ones.
 *
 * <p>A page is a header, the prefix that all its keys share, an array of slots in key order, and
 * the entries in any order. A slot holds its entry's offset and a <i>fragment</i>, which is the
 * bytes of the key that follow the prefix. A search reads the slots, and only the entries whose
 * fragments match. An inner page's slots also hold the children. The storage format's manual page
 * has the exact layout.
 */
public abstract class Page {
  /** The limit on a leaf's {@linkplain #payloadBytes payload}. An inner page's is twice this. */
  public static final int MAX_BYTES = 2048;

  /** The id of a root that is stored in its value's head. */
  public static final long INLINE = 0;

  /** A leaf's entry limit, which bounds the slots that an insert moves. */
  static final int MAX_ENTRIES = 128;

  /** Set in the first byte, beside the level. A page of format 1 lacks it. */
  static final int SLOTTED = 0x80;

  static final int SHIFT_AT = 1;
  static final int PREFIX_LENGTH_AT = 2;
  static final int COUNT_AT = 3;
  static final int SLOT_CAPACITY_AT = 5;
  static final int DEAD_BYTES_AT = 7;
  static final int HEADER_BYTES = 9;

  static final int LEAF_SLOT_BYTES = 4;
  static final int INNER_SLOT_BYTES = 24;
  static final int CHILD_ID_AT = 8;
  static final int CHILD_SIZE_AT = 16;
  static final int CHILD_BYTES = 2 * Long.BYTES;

  /** The CPU follows a longer copy by itself. */
  private static final int MAX_PREFETCHED_BYTES = 512;

  private static final long NONE = -1;
  private static final ByteBuffer NOWHERE = ByteBuffer.allocate(0);
  private static final VarHandle LONGS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  /** Little-endian. The offsets that this class returns count from its start. */
  ByteBuffer memory = NOWHERE;

  int base;
  int length;
  int count;
  int slotsAt;
  int slotBytes;
  private long id = NONE;
  private int level;

  /** The offsets in the slots count units of two to this power, so that they fit a huge page. */
  private int shift;

  /** Makes this a view of the page that lies at {@code base}. */
  protected final void show(long pageId, ByteBuffer pageMemory, int pageBase, int pageLength) {
    long header = pageMemory.getLong(pageBase);
    memory = pageMemory;
    id = pageId;
    base = pageBase;
    length = pageLength;
    level = (int) header & (SLOTTED - 1);
    shift = (int) (header >>> (Byte.SIZE * SHIFT_AT)) & 0xff;
    count = (int) (header >>> (Byte.SIZE * COUNT_AT)) & 0xffff;
    slotsAt = pageBase + HEADER_BYTES + ((int) (header >>> (Byte.SIZE * PREFIX_LENGTH_AT)) & 0xff);
    slotBytes = slotBytes(level);
  }

  /** Lets go of the memory that this view showed. */
  protected final void showNothing() {
    memory = NOWHERE;
    id = NONE;
    count = 0;
  }

  /**
   * Gives the page a new length, and makes a range of it writable. The page may move meanwhile.
   *
   * @param from an offset from the start of the page, like {@code to}
   */
  protected abstract void beginChange(int from, int to, int newLength);

  /** Whether a page's first byte says that it has the layout of format 1, without slots. */
  public static boolean lacksSlots(byte firstByte) {
    return (firstByte & SLOTTED) == 0;
  }

  /** Whether this view has been pointed at a page. */
  public final boolean isShown() {
    return id != NONE;
  }

  public final long id() {
    return id;
  }

  public final int length() {
    return length;
  }

  public final int level() {
    return level;
  }

  public final boolean isLeaf() {
    return level == 0;
  }

  /** Whether the page holds a huge entry. Its entries are never changed in place. */
  public final boolean isOversized() {
    return length > 8 * MAX_BYTES;
  }

  /** Estimates how many more bytes the page can take before it is split or compacted. */
  public final int roomToGrow() {
    int payload = payloadBytes();
    int forEntries = (slotCapacity() - count) * (payload / Math.max(count, 1) + 1);
    int forDead = deadBytes() == 0 ? 0 : maxDeadBytes() - deadBytes();
    return Math.max(0, Math.min(maxBytes(level) - payload, forEntries)) + Math.max(0, forDead);
  }

  public final HeapPage copy() {
    byte[] bytes = new byte[length];
    copyTo(bytes);
    return HeapPage.of(id, bytes);
  }

  public final void copyTo(byte[] into) {
    memory.get(base, into, 0, length);
  }

  public final long childId(int slot) {
    return memory.getLong(slotAt(slot) + CHILD_ID_AT);
  }

  public final long childIdFor(byte[] key) {
    return childId(childFor(key));
  }

  /** Returns the ids of up to {@code most} children, from a slot on in one direction. */
  public final long[] childIds(int fromSlot, int direction, int most) {
    long[] ids = new long[Math.min(most, direction > 0 ? count - fromSlot : fromSlot + 1)];
    for (int distance = 0; distance < ids.length; distance++) {
      ids[distance] = childId(fromSlot + distance * direction);
    }
    return ids;
  }

  /** Like {@link #search}, but tries a likely slot first. */
  public final int searchFrom(int likelySlot, byte[] key) {
    return likelySlot < count && compare(likelySlot, key) == 0 ? likelySlot : search(key);
  }

  /** Asks for a slot to be loaded into the CPU cache, if the page has it. */
  public final void prefetchSlot(int slot, CpuLoads loads) {
    if (slot < count) {
      loads.add(memory, slotAt(slot), slotAt(slot) + 1);
    }
  }

  /** Likewise asks for a slot's entry and those after it, if they are of average size. */
  public final void prefetchEntries(int slot, int entryCount, CpuLoads loads) {
    if (slot < count) {
      int at = entryAt(slot);
      int end = base + length;
      int bytes = Math.min((end - entriesAt()) / count, MAX_PREFETCHED_BYTES) * entryCount;
      loads.add(memory, at, at + Math.min(end - at, Math.min(bytes, MAX_PREFETCHED_BYTES)));
    }
  }

  static int maxBytes(int level) {
    return level == 0 ? MAX_BYTES : 2 * MAX_BYTES;
  }

  static int maxEntries(int level) {
    return level == 0 ? MAX_ENTRIES : 2 * MAX_ENTRIES;
  }

  static int slotBytes(int level) {
    return level == 0 ? LEAF_SLOT_BYTES : INNER_SLOT_BYTES;
  }

  /** An inner page splits only if each half gets two children, however long their keys are. */
  static boolean needsSplit(int level, int count, long payloadBytes) {
    return count > maxEntries(level)
        || (payloadBytes > maxBytes(level) && count >= (level == 0 ? 2 : 4));
  }

  /**
   * Returns the fragment of a key: two bytes in a leaf and six in an inner page, padded with zeros.
   */
  static long fragmentOf(byte[] bytes, int keyAt, int keyLength, int prefixLength, int level) {
    long fragment = 0;
    for (int i = prefixLength, end = prefixLength + (level == 0 ? 2 : 6); i < end; i++) {
      fragment = fragment << Byte.SIZE | (i < keyLength ? bytes[keyAt + i] & 0xff : 0);
    }
    return fragment;
  }

  final int count() {
    return count;
  }

  /** The size of the live entries and the children, by which pages are split and merged. */
  final int payloadBytes() {
    return base + length - entriesAt() - deadBytes() + (isLeaf() ? 0 : count * CHILD_BYTES);
  }

  final boolean isSparse() {
    return payloadBytes() < maxBytes(level) / 4 && count < maxEntries(level) / 4;
  }

  final int prefixLength() {
    return slotsAt - base - HEADER_BYTES;
  }

  final int slotCapacity() {
    return memory.getChar(base + SLOT_CAPACITY_AT);
  }

  /** The bytes of removed entries, which stay in the page as zeros until it is built again. */
  final int deadBytes() {
    return memory.getChar(base + DEAD_BYTES_AT);
  }

  final int maxDeadBytes() {
    return maxBytes(level) / 4;
  }

  final int slotAt(int slot) {
    return slotsAt + slot * slotBytes;
  }

  final int entriesAt() {
    return slotAt(slotCapacity());
  }

  final int entryAt(int slot) {
    return base + (memory.getChar(slotAt(slot)) << shift);
  }

  final long fragment(int slot) {
    return isLeaf() ? memory.getInt(slotAt(slot)) >>> 16 : memory.getLong(slotAt(slot)) >>> 16;
  }

  final int keyLength(int slot) {
    return lengthAt(entryAt(slot));
  }

  final int keyOffset(int slot) {
    return skipLength(skipLength(entryAt(slot)));
  }

  final int valueLength(int slot) {
    return lengthAt(skipLength(entryAt(slot)));
  }

  final int valueOffset(int slot) {
    int at = entryAt(slot);
    return skipLength(skipLength(at)) + lengthAt(at);
  }

  final byte[] key(int slot) {
    return copyOf(keyOffset(slot), keyLength(slot));
  }

  final byte[] value(int slot) {
    return copyOf(valueOffset(slot), valueLength(slot));
  }

  final long childSize(int slot) {
    return memory.getLong(slotAt(slot) + CHILD_SIZE_AT);
  }

  /** The number of leaf entries under the slots before this one. */
  final long sizeBefore(int slot) {
    return isLeaf() ? slot : childSizes(0, slot);
  }

  /** The number of leaf entries under a range of an inner page's slots. */
  final long childSizes(int fromSlot, int toSlot) {
    long size = 0;
    for (int slot = fromSlot; slot < toSlot; slot++) {
      size += memory.getLong(slotsAt + CHILD_SIZE_AT + slot * INNER_SLOT_BYTES);
    }
    return size;
  }

  /** Returns the entries in order. They stay valid when this view does not. */
  final List<Entry> entries() {
    Page copy = copy();
    byte[] bytes = copy.memory.array();
    List<Entry> entries = new ArrayList<>(count + 2);
    for (int slot = 0; slot < count; slot++) {
      int keyAt = copy.keyOffset(slot);
      int keyLength = copy.keyLength(slot);
      entries.add(
          isLeaf()
              ? Entry.ofLeaf(bytes, keyAt, keyLength, copy.valueLength(slot))
              : Entry.ofChild(bytes, keyAt, keyLength, copy.childId(slot), copy.childSize(slot)));
    }
    return entries;
  }

  /** Returns the slot of the child whose range contains the key. */
  final int childFor(byte[] key) {
    return childSlotOf(search(key));
  }

  /** Turns the result of an inner page's search into the slot of the child to enter. */
  static int childSlotOf(int found) {
    return found >= 0 ? found : -found - 2;
  }

  /** The first key of an inner page is ignored. */
  final int firstKeyedSlot() {
    return isLeaf() ? 0 : 1;
  }

  /** Returns the key's slot, or {@code -insertionPoint - 1} like a binary search of the JDK. */
  final int search(byte[] key) {
    int firstSlot = firstKeyedSlot();
    int order = comparePrefix(key);
    if (order != 0 || count <= firstSlot) {
      return -(order > 0 ? firstSlot : count) - 1;
    }
    long fragment = fragmentFor(key);
    return searchAmongFragments(key, fragment, firstSlotWithFragmentAtLeast(fragment, firstSlot));
  }

  final long fragmentFor(byte[] key) {
    return fragmentOf(key, 0, key.length, prefixLength(), level);
  }

  /** Compares the key in a slot with another, as unsigned bytes. */
  final int compare(int slot, byte[] key) {
    int at = entryAt(slot);
    return compare(skipLength(skipLength(at)), lengthAt(at), key, key.length);
  }

  /** Returns 0 if the key starts with the page's prefix, and otherwise the prefix's order to it. */
  final int comparePrefix(byte[] key) {
    int prefixLength = prefixLength();
    return compare(base + HEADER_BYTES, prefixLength, key, Math.min(prefixLength, key.length));
  }

  /** Ends a search that has found the first slot whose fragment is at least that of the key. */
  final int searchAmongFragments(byte[] key, long fragment, int firstSlot) {
    int low = firstSlot;
    if (low == count || fragment(low) != fragment) {
      return -low - 1;
    }
    boolean isTied = low + 1 < count && fragment(low + 1) == fragment;
    int high = isTied ? firstSlotWithFragmentAtLeast(fragment + 1, low) - 1 : low;
    while (low <= high) {
      int middle = (low + high) >>> 1;
      int order = compare(middle, key);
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

  /** A binary search without branches, since the CPU would mispredict half of them. */
  private int firstSlotWithFragmentAtLeast(long fragment, int firstSlot) {
    int slot = firstSlot;
    for (int left = count - firstSlot, half; left > 1; left -= half) {
      half = left >>> 1;
      slot += half & (int) ((fragment(slot + half - 1) - fragment) >> 63);
    }
    return slot - (int) ((fragment(slot) - fragment) >> 63);
  }

  private int compare(int at, int ownLength, byte[] key, int keyLength) {
    int shared = Math.min(ownLength, keyLength);
    if (shared < Long.BYTES) {
      for (int i = 0; i < shared; i++) {
        int difference = (memory.get(at + i) & 0xff) - (key[i] & 0xff);
        if (difference != 0) {
          return difference;
        }
      }
      return ownLength - keyLength;
    }
    // The last word overlaps the one before it.
    for (int i = 0; ; i = Math.min(i + Long.BYTES, shared - Long.BYTES)) {
      long mine = memory.getLong(at + i);
      long theirs = (long) LONGS.get(key, i);
      if (mine != theirs) {
        return Long.compareUnsigned(Long.reverseBytes(mine), Long.reverseBytes(theirs));
      }
      if (i == shared - Long.BYTES) {
        return ownLength - keyLength;
      }
    }
  }

  private int lengthAt(int at) {
    int first = memory.get(at);
    return first >= 0 ? first : (int) Varints.read(memory, at);
  }

  private int skipLength(int at) {
    int next = at;
    while (memory.get(next++) < 0) {}
    return next;
  }

  private byte[] copyOf(int at, int byteCount) {
    byte[] bytes = new byte[byteCount];
    memory.get(at, bytes);
    return bytes;
  }
}
