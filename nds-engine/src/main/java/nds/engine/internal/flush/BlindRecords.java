package nds.engine.internal.flush;

import java.nio.ByteBuffer;
import java.util.Arrays;
import nds.engine.internal.format.RowKind;
import nds.eviction.KeySort;
import nds.eviction.Row;

/**
 * The records of a {@link BlindBatch}, which are sorted and resolved where they lie. The arrays
 * serve one batch after another, because new ones would reach the old generation of the heap.
 *
 * <p>A record is a number (8), a flag (1), the key's length (4) and the key. Until it is resolved,
 * the number is the time of the write. Afterwards it is the origin that the row would have had, and
 * the flag says whether the replaced head was a short string without an expiry.
 */
final class BlindRecords {
  static final int OVERHEAD_BYTES = Long.BYTES + 1 + Integer.BYTES;

  private static final int FLAG_AT = Long.BYTES;
  private static final int LENGTH_AT = FLAG_AT + 1;

  private ByteBuffer bytes = ByteBuffer.allocate(256);
  private long[] offsets = new long[8];
  private int size;

  int size() {
    return size;
  }

  long heapBytes() {
    return bytes.capacity() + (long) offsets.length * Long.BYTES;
  }

  void clear() {
    bytes.clear();
    size = 0;
  }

  void add(byte[] key, long nowMillis) {
    int offset = bytes.position();
    // The sort reads whole words, and so up to one beyond the last key.
    int end = Math.addExact(offset, OVERHEAD_BYTES + key.length + Long.BYTES);
    if (end > bytes.capacity()) {
      int capacity = Math.max(end, offset + offset / 2);
      bytes = ByteBuffer.wrap(Arrays.copyOf(bytes.array(), capacity)).position(offset);
    }
    if (size == offsets.length) {
      offsets = Arrays.copyOf(offsets, size + size / 2);
    }
    bytes.putLong(nowMillis).put((byte) 0).putInt(key.length).put(key);
    offsets[size++] = offset;
  }

  void sortByKey() {
    KeySort.sort(
        offsets,
        0,
        size,
        new KeySort.Keys() {
          private int offset;

          @Override
          public int select(long position) {
            offset = (int) position;
            return bytes.getInt(offset + LENGTH_AT);
          }

          @Override
          public long word(int at) {
            return bytes.getLong(offset + OVERHEAD_BYTES + at);
          }
        });
  }

  /** Returns the key of a record's directory entry on disk. */
  byte[] entryKey(int index) {
    byte[] key = Arrays.copyOfRange(bytes.array(), keyStart(index) - 1, keyEnd(index));
    key[0] = RowKind.DIRECTORY.prefix;
    return key;
  }

  long writtenAtMillis(int index) {
    return bytes.getLong((int) offsets[index]);
  }

  void resolve(int index, long origin, boolean replacedPlainString) {
    int offset = (int) offsets[index];
    bytes.putLong(offset, origin).put(offset + FLAG_AT, (byte) (replacedPlainString ? 1 : 0));
  }

  long origin(int index) {
    return bytes.getLong((int) offsets[index]);
  }

  boolean replacedPlainString(int index) {
    return bytes.get((int) offsets[index] + FLAG_AT) != 0;
  }

  boolean hasKeyOf(int index, Row row) {
    byte[] key = row.key();
    return Arrays.equals(bytes.array(), keyStart(index), keyEnd(index), key, 0, key.length);
  }

  int compareKeys(int index, BlindRecords other, int otherIndex) {
    return Arrays.compareUnsigned(
        bytes.array(),
        keyStart(index),
        keyEnd(index),
        other.bytes.array(),
        other.keyStart(otherIndex),
        other.keyEnd(otherIndex));
  }

  private int keyStart(int index) {
    return (int) offsets[index] + OVERHEAD_BYTES;
  }

  private int keyEnd(int index) {
    return keyStart(index) + bytes.getInt((int) offsets[index] + LENGTH_AT);
  }
}
