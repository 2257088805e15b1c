package nds.engine.internal.tier;

import java.util.zip.CRC32C;

/**
 * A Bloom filter of every key that a store has ever held, in fixed memory. It spares a load asking
 * the disk whether each key is new, and only spares less as it fills.
 */
final class WrittenKeys {
  private static final long MAX_BYTES = 16L << 20;
  private static final int BITS_PER_KEY = 5;

  /** All of a key's bits are in one word, so it costs one miss in the CPU's cache. */
  private final long[] words;

  private final CRC32C checksum = new CRC32C();

  WrittenKeys(long bytes) {
    words = new long[(int) Math.max(1, Math.min(bytes, MAX_BYTES) / Long.BYTES)];
  }

  void add(byte[] key) {
    long hash = hashOf(key);
    words[indexOf(hash)] |= bitsOf(hash);
  }

  boolean mayHave(byte[] key) {
    long hash = hashOf(key);
    return (~words[indexOf(hash)] & bitsOf(hash)) == 0;
  }

  private long hashOf(byte[] key) {
    checksum.reset();
    checksum.update(key, 0, key.length);
    return checksum.getValue() * 0x9E3779B97F4A7C15L;
  }

  private int indexOf(long hash) {
    return (int) (((hash >>> 32) * words.length) >>> 32);
  }

  private static long bitsOf(long hash) {
    long bits = 0;
    for (int i = 0; i < BITS_PER_KEY; i++) {
      bits |= 1L << (hash >>> (6 * i));
    }
    return bits;
  }
}
