package nds.engine.internal.btree;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * An entry outside any page, from which {@link PageBuilder} makes pages. It refers to its bytes and
 * does not copy them. A leaf's entry has a value, and an inner page's has a child.
 *
 * @param size the number of leaf entries that this one stands for
 */
record Entry(
    byte[] keyBytes,
    int keyAt,
    int keyLength,
    byte[] valueBytes,
    int valueAt,
    int valueLength,
    long childId,
    long size) {

  static Entry ofLeaf(byte[] key, byte[] value) {
    return new Entry(key, 0, key.length, value, 0, value.length, Page.INLINE, 1);
  }

  /** The value directly follows the key. */
  static Entry ofLeaf(byte[] bytes, int keyAt, int keyLength, int valueLength) {
    return new Entry(
        bytes, keyAt, keyLength, bytes, keyAt + keyLength, valueLength, Page.INLINE, 1);
  }

  static Entry ofChild(byte[] key, long childId, long size) {
    return ofChild(key, 0, key.length, childId, size);
  }

  static Entry ofChild(byte[] bytes, int keyAt, int keyLength, long childId, long size) {
    return new Entry(bytes, keyAt, keyLength, bytes, 0, 0, childId, size);
  }

  /**
   * Reads a page of format 1: its level, and then its entries in order, with children as values.
   */
  static List<Entry> ofFormat1Page(byte[] bytes, int at, int length) {
    ByteBuffer page = ByteBuffer.wrap(bytes, at, length).order(ByteOrder.LITTLE_ENDIAN);
    boolean isLeaf = page.get() == 0;
    List<Entry> entries = new ArrayList<>();
    while (page.hasRemaining()) {
      int keyLength = (int) Varints.read(page);
      int valueLength = (int) Varints.read(page);
      int keyAt = page.position();
      int valueAt = keyAt + keyLength;
      page.position(valueAt + valueLength);
      entries.add(
          isLeaf
              ? ofLeaf(bytes, keyAt, keyLength, valueLength)
              : ofChild(
                  bytes,
                  keyAt,
                  keyLength,
                  page.getLong(valueAt),
                  page.getLong(valueAt + Long.BYTES)));
    }
    return entries;
  }

  /** The size in a page of an entry with these lengths, without its slot. */
  static long storedBytes(int keyLength, int valueLength) {
    return (long) Varints.sizeOf(keyLength) + Varints.sizeOf(valueLength) + keyLength + valueLength;
  }

  /** Returns what {@link Page#payloadBytes} would be for a page of these entries. */
  static long payloadBytes(List<Entry> entries) {
    long bytes = 0;
    for (int i = 0; i < entries.size(); i++) {
      bytes += entries.get(i).payloadBytes();
    }
    return bytes;
  }

  static long totalSize(List<Entry> entries) {
    long size = 0;
    for (int i = 0; i < entries.size(); i++) {
      size += entries.get(i).size;
    }
    return size;
  }

  long storedBytes() {
    return storedBytes(keyLength, valueLength);
  }

  long payloadBytes() {
    return storedBytes() + (childId == Page.INLINE ? 0 : Page.CHILD_BYTES);
  }

  byte[] key() {
    return keyPrefix(keyLength);
  }

  byte[] keyPrefix(int length) {
    return Arrays.copyOfRange(keyBytes, keyAt, keyAt + length);
  }

  /** Counts the bytes with which both keys start. */
  int sharedKeyLength(Entry other) {
    int mismatch =
        Arrays.mismatch(
            keyBytes,
            keyAt,
            keyAt + keyLength,
            other.keyBytes,
            other.keyAt,
            other.keyAt + other.keyLength);
    return mismatch < 0 ? keyLength : mismatch;
  }

  Entry withChildOf(Entry other) {
    return ofChild(keyBytes, keyAt, keyLength, other.childId, other.size);
  }
}
