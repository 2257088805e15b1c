package nds.server.types.string;

import java.util.Arrays;

/**
 * The longest common subsequence of two strings, from a table of one bit a cell.
 *
 * <p>The classic table has a row for each prefix of the first string, and along a row its lengths
 * rise by one or not at all. Here a row keeps only that: a zero bit for each rise. The next row
 * then comes from one long addition, 64 cells at a time (Crochemore, Iliopoulos, Pinzon and Reid).
 */
final class CommonSubsequence {
  /** Takes a stretch that both strings have, by where it starts in each. */
  @FunctionalInterface
  interface Matches {
    void accept(int firstStart, int secondStart, int length);
  }

  private static final int BYTE_VALUES = 256;

  private final byte[] first;
  private final byte[] second;
  private final int rowWords;
  private final long[] table;
  private final int length;

  /** Without {@code keepRows} only the length is known. */
  CommonSubsequence(byte[] first, byte[] second, boolean keepRows) {
    this.first = first;
    this.second = second;
    rowWords = (int) wordsFor(second.length);
    table = new long[keepRows ? Math.multiplyExact(first.length, rowWords) : 0];
    long[][] places = placesInSecond();
    long[] row = new long[rowWords];
    Arrays.fill(row, -1);
    for (int i = 0; i < first.length; i++) {
      advance(row, places[first[i] & 0xff]);
      if (keepRows) {
        System.arraycopy(row, 0, table, i * rowWords, rowWords);
      }
    }
    int rises = 0;
    for (long word : row) {
      rises += Long.bitCount(~word);
    }
    length = rises;
  }

  /** The heap that strings of these lengths need, with themselves. A double cannot overflow. */
  static double bytesNeeded(long firstLength, long secondLength, boolean keepRows) {
    double rows = 1.0 + Math.min(firstLength, BYTE_VALUES) + (keepRows ? firstLength : 0);
    return rows * (double) wordsFor(secondLength) * Long.BYTES
        + (double) firstLength
        + (double) secondLength;
  }

  int length() {
    return length;
  }

  /** From the ends of the strings to their starts. Of equal choices it makes the one Redis does. */
  void forEachMatch(Matches matches) {
    int i = first.length - 1;
    int j = second.length - 1;
    while (i >= 0 && j >= 0) {
      int run = 0;
      for (; i >= 0 && j >= 0 && first[i] == second[j]; i--, j--) {
        run++;
      }
      if (run > 0) {
        matches.accept(i + 1, j + 1, run);
      } else if (risesAt(i, j)) {
        i--;
      } else {
        j--;
      }
    }
  }

  private boolean risesAt(int row, int column) {
    return (table[row * rowWords + column / Long.SIZE] & (1L << (column % Long.SIZE))) == 0;
  }

  /** For each byte that the first string has, a bit wherever the second has it. */
  private long[][] placesInSecond() {
    long[][] places = new long[BYTE_VALUES][];
    for (byte value : first) {
      if (places[value & 0xff] == null) {
        places[value & 0xff] = new long[rowWords];
      }
    }
    for (int j = 0; j < second.length; j++) {
      long[] bits = places[second[j] & 0xff];
      if (bits != null) {
        bits[j / Long.SIZE] |= 1L << (j % Long.SIZE);
      }
    }
    return places;
  }

  private static void advance(long[] row, long[] places) {
    long carry = 0;
    for (int w = 0; w < row.length; w++) {
      long old = row[w];
      long matched = old & places[w];
      long sum = old + matched + carry;
      carry = (matched | (old & ~sum)) >>> (Long.SIZE - 1);
      row[w] = sum | (old & ~matched);
    }
  }

  private static long wordsFor(long bits) {
    return bits / Long.SIZE + Long.signum(bits % Long.SIZE);
  }
}
