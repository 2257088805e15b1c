package nds.engine.types;

import java.nio.ByteBuffer;

/**
 * One of the plain Bloom filters that make up a scaling one.
 *
 * @param log2Bits 0, except in the filters of old Redis modules, which use a power of two of bits
 */
public record BloomLayer(
    long bytes,
    long items,
    double errorRate,
    double bitsPerItem,
    int hashes,
    long capacity,
    int log2Bits) {
  static final int ENCODED_BYTES = 53;

  // Redis rounds these two to 15 digits, and the sizes of its layers depend on that.
  private static final double LN_2 = 0.693147180559945;
  private static final double LN_2_SQUARED = 0.480453013918201;

  /** More than the smallest positive error rate needs. */
  private static final int MAX_HASHES = 1100;

  /** Returns an empty layer, which is not valid if the arguments are too large or too small. */
  static BloomLayer sized(long capacity, double errorRate, boolean roundsToPowerOfTwo) {
    double bitsPerItem = -Logarithm.of(errorRate) / LN_2_SQUARED;
    double wantedBits = Math.min(capacity * bitsPerItem, 2.0 * Byte.SIZE * FilterHeader.MAX_BYTES);
    int log2Bits = roundsToPowerOfTwo ? Math.getExponent(wantedBits) + 1 : 0;
    long bits = roundsToPowerOfTwo ? 1L << log2Bits : Math.max(1, (long) wantedBits);
    long spareBits = roundsToPowerOfTwo ? (long) (bits - wantedBits) : 0;
    return new BloomLayer(
        (bits + Long.SIZE - 1) / Long.SIZE * Long.BYTES,
        0,
        errorRate,
        bitsPerItem,
        hashesFor(bitsPerItem),
        capacity + (long) (spareBits / bitsPerItem),
        log2Bits);
  }

  public long bits() {
    return bytes * Byte.SIZE;
  }

  public BloomLayer withItems(long newItems) {
    return new BloomLayer(bytes, newItems, errorRate, bitsPerItem, hashes, capacity, log2Bits);
  }

  /** Returns the bit that one of an item's hashes selects. */
  long bitOf(long hash) {
    return Long.remainderUnsigned(hash, log2Bits > 0 ? 1L << log2Bits : bits());
  }

  boolean isValid() {
    return bytes > 0
        && bytes <= FilterHeader.MAX_BYTES
        && items >= 0
        && capacity > 0
        && capacity <= Byte.SIZE * FilterHeader.MAX_BYTES
        && errorRate > 0
        && errorRate < 1
        && hashes > 0
        && hashes <= MAX_HASHES
        && hashes == hashesFor(bitsPerItem)
        && log2Bits >= 0
        && log2Bits < Long.SIZE - Long.numberOfLeadingZeros(bits());
  }

  static BloomLayer decode(ByteBuffer in) {
    long bytes = in.getLong();
    in.getLong(); // The number of bits.
    return new BloomLayer(
        bytes, in.getLong(), in.getDouble(), in.getDouble(), in.getInt(), in.getLong(), in.get());
  }

  void encode(ByteBuffer out) {
    out.putLong(bytes).putLong(bits()).putLong(items);
    out.putDouble(errorRate).putDouble(bitsPerItem);
    out.putInt(hashes).putLong(capacity).put((byte) log2Bits);
  }

  private static int hashesFor(double bitsPerItem) {
    return (int) Math.ceil(LN_2 * bitsPerItem);
  }
}
