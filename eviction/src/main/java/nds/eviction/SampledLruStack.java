package nds.eviction;

import java.util.Arrays;

/**
 * An LRU stack of the rows whose hash is below a threshold, in fixed memory. The threshold is
 * lowered when the stack is full, so the rows stay a uniform sample. This is the fixed-size form of
 * SHARDS (Waldspurger and others, FAST 2015).
 */
final class SampledLruStack {
  static final long UNKNOWN = -1;

  private static final int MAX_ROWS = 16_384;

  /** Each access takes a new position. When positions run out, the stack is compacted. */
  private static final int POSITIONS = 2 * MAX_ROWS;

  private static final int SLOTS = 2 * POSITIONS;

  /** Sampling uses the low bits of the hash, which the row index does not use. */
  private static final int HASH_RANGE = 1 << 28;

  private static final int MAX_THRESHOLD = HASH_RANGE / 16;

  /** These arrays are indexed by position, from 1. A vacated position has 0 bytes. */
  private final long[] hashes = new long[POSITIONS + 1];

  private final int[] rowBytes = new int[POSITIONS + 1];

  /** A Fenwick tree over {@link #rowBytes}. */
  private final long[] sums = new long[POSITIONS + 1];

  /** A hash table, with linear probing, from a hash to its position. */
  private final char[] slots = new char[SLOTS];

  private int threshold = MAX_THRESHOLD;
  private int top;
  private long totalBytes;

  boolean isSampled(long hash) {
    return ((int) hash & HASH_RANGE - 1) < threshold;
  }

  /** The number of rows that each sampled row represents. */
  double weight() {
    return (double) HASH_RANGE / threshold;
  }

  /**
   * Moves a row to the top of the stack.
   *
   * @param bytes at least 1
   * @param horizonBytes rows deeper than this may be dropped
   * @return the bytes of all other rows accessed since this row last was, or {@link #UNKNOWN}
   */
  long moveToTop(long hash, int bytes, long horizonBytes) {
    int slot = slotOf(hash);
    int position = slots[slot];
    long depthBytes = UNKNOWN;
    if (position != 0) {
      if (position == top && rowBytes[position] == bytes) {
        return 0;
      }
      depthBytes = (long) ((totalBytes - bytesUpTo(position)) * weight());
      setBytes(position, 0);
    }
    hashes[++top] = hash;
    slots[slot] = (char) top;
    setBytes(top, bytes);
    if (top == POSITIONS) {
      pack(horizonBytes);
    }
    return depthBytes;
  }

  private void pack(long horizonBytes) {
    boolean reachesHorizon = dropBeyond(horizonBytes);
    keepSampled();
    while (top > MAX_ROWS) {
      threshold -= Math.max(threshold / 8, 1);
      keepSampled();
    }
    // The sample has become too small, so start again: newly sampled rows would have no position.
    if (reachesHorizon && top < MAX_ROWS / 8 && threshold < MAX_THRESHOLD) {
      threshold = (int) Math.min(MAX_THRESHOLD, (long) threshold * MAX_ROWS / (top + 1));
      top = 0;
    }
    Arrays.fill(rowBytes, top + 1, rowBytes.length, 0);
    Arrays.fill(slots, (char) 0);
    Arrays.fill(sums, 0);
    totalBytes = 0;
    for (int position = 1; position <= POSITIONS; position++) {
      if (position <= top) {
        slots[slotOf(hashes[position])] = (char) position;
      }
      totalBytes += rowBytes[position];
      sums[position] += rowBytes[position];
      int parent = position + (position & -position);
      if (parent <= POSITIONS) {
        sums[parent] += sums[position];
      }
    }
  }

  /** Drops rows beyond the horizon, so that one huge scan cannot thin the sample permanently. */
  private boolean dropBeyond(long horizonBytes) {
    double bytesLeft = horizonBytes / weight();
    int position = top;
    for (; position > 0 && bytesLeft > 0; position--) {
      bytesLeft -= rowBytes[position];
    }
    Arrays.fill(rowBytes, 0, position + 1, 0);
    return bytesLeft <= 0;
  }

  private void keepSampled() {
    int kept = 0;
    for (int position = 1; position <= top; position++) {
      if (rowBytes[position] != 0 && isSampled(hashes[position])) {
        hashes[++kept] = hashes[position];
        rowBytes[kept] = rowBytes[position];
      }
    }
    top = kept;
  }

  private int slotOf(long hash) {
    int slot = (int) (hash >>> 32) & SLOTS - 1;
    while (slots[slot] != 0 && hashes[slots[slot]] != hash) {
      slot = (slot + 1) & SLOTS - 1;
    }
    return slot;
  }

  private long bytesUpTo(int position) {
    long bytes = 0;
    for (int at = position; at > 0; at &= at - 1) {
      bytes += sums[at];
    }
    return bytes;
  }

  private void setBytes(int position, int bytes) {
    int change = bytes - rowBytes[position];
    rowBytes[position] = bytes;
    totalBytes += change;
    for (int at = position; at <= POSITIONS; at += at & -at) {
      sums[at] += change;
    }
  }
}
