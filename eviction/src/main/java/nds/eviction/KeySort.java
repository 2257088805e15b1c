package nds.eviction;

import java.util.Arrays;

/**
 * Sorts the positions of keys that lie elsewhere, in place, into the unsigned order of the keys.
 *
 * <p>It is an MSD radix sort. It sorts by a few key bytes, packed with the position into one long,
 * and then sorts each run of ties by the next few. Comparing whole keys would miss the CPU cache.
 */
public final class KeySort {
  /** These bits follow the key bytes, and sort a key before the longer ones that it begins. */
  private static final int LENGTH_BITS = 3;

  private static final int MAX_DIGIT_BYTES = 6;

  /** Finds keys by their positions, which are at least 0 and below 2^48. */
  public interface Keys {
    /** Selects the key at a position, and returns its length. */
    int select(long position);

    /** Returns eight bytes of the selected key, big-endian. Any past its end may be garbage. */
    long word(int at);
  }

  private KeySort() {}

  /** Equal keys end up in the order of their positions. */
  public static void sort(long[] positions, int from, int to, Keys keys) {
    long usedBits = 1;
    for (int i = from; i < to; i++) {
      usedBits |= positions[i];
    }
    int positionBits = Long.SIZE - Long.numberOfLeadingZeros(usedBits);
    long positionMask = (1L << positionBits) - 1;
    int width = Math.min(MAX_DIGIT_BYTES, (Long.SIZE - 1 - LENGTH_BITS - positionBits) / Byte.SIZE);
    LongList runs = new LongList();
    pushRun(runs, from, to, 0);
    while (runs.size > 0) {
      int depth = (int) runs.removeLast();
      int end = (int) runs.removeLast();
      int start = (int) runs.removeLast();
      int commonBytes = packDigits(positions, start, end, keys, depth, width, positionBits);
      if (commonBytes > width) {
        pushRun(runs, start, end, depth + commonBytes);
        continue;
      }
      Arrays.sort(positions, start, end);
      for (int first = start, next; first < end; first = next) {
        long digit = positions[first] >>> positionBits;
        for (next = first; next < end && positions[next] >>> positionBits == digit; next++) {
          positions[next] &= positionMask;
        }
        if ((digit & (1 << LENGTH_BITS) - 1) > width) {
          pushRun(runs, first, next, depth + width);
        }
      }
    }
  }

  /**
   * Puts each key's next {@code width} bytes above its position.
   *
   * @return how many of their next eight bytes all the keys have in common
   */
  private static int packDigits(
      long[] positions, int from, int to, Keys keys, int depth, int width, int positionBits) {
    long bitsOfAny = 0;
    long bitsOfAll = -1;
    int shortest = Long.BYTES;
    for (int i = from; i < to; i++) {
      long position = positions[i] & (1L << positionBits) - 1;
      int bytes = Math.min(keys.select(position) - depth, Long.BYTES);
      long word = bytes == 0 ? 0 : keys.word(depth) & (-1L << ((Long.BYTES - bytes) * Byte.SIZE));
      bitsOfAny |= word;
      bitsOfAll &= word;
      shortest = Math.min(shortest, bytes);
      long digit = word >>> ((Long.BYTES - width) * Byte.SIZE);
      positions[i] = (digit << LENGTH_BITS | Math.min(bytes, width + 1)) << positionBits | position;
    }
    return Math.min(shortest, Long.numberOfLeadingZeros(bitsOfAny ^ bitsOfAll) / Byte.SIZE);
  }

  private static void pushRun(LongList runs, int from, int to, int depth) {
    if (to - from > 1) {
      runs.add(from);
      runs.add(to);
      runs.add(depth);
    }
  }
}
