package nds.engine.internal.rows;

import java.util.Arrays;
import java.util.Comparator;
import java.util.List;

/**
 * A stable sort of records by their bytes. It sorts longs that hold a few distinguishing bytes of
 * each record, because comparing whole records would miss the CPU cache at every step.
 */
public final class PrefixSort {
  private static final int PREFIX_BYTES = 5;
  private static final int INDEX_BITS = Long.SIZE - PREFIX_BYTES * Byte.SIZE;
  private static final int MAX_ROUNDS = 4;
  private static final int MIN_RECORDS = 32;

  private PrefixSort() {}

  /** The unsigned order of the bytes from an offset on. */
  public static Comparator<byte[]> order(int offset) {
    return (first, second) ->
        Arrays.compareUnsigned(first, offset, first.length, second, offset, second.length);
  }

  /** Sorts the records by {@link #order}. */
  public static void sort(List<byte[]> records, int offset) {
    sort(records, offset, order(offset), MAX_ROUNDS);
  }

  /** Sorts records that are equal before {@code from}, counting bytes past their ends as zeros. */
  private static void sort(List<byte[]> records, int from, Comparator<byte[]> order, int rounds) {
    if (records.size() < MIN_RECORDS || records.size() >= 1 << INDEX_BITS || rounds == 0) {
      records.sort(order);
      return;
    }
    byte[][] unsorted = records.toArray(new byte[0][]);
    int start = endOfCommonBytes(unsorted, from);
    long[] keys = new long[unsorted.length];
    for (int i = 0; i < keys.length; i++) {
      keys[i] = (prefix(unsorted[i], start) << INDEX_BITS | i) ^ Long.MIN_VALUE;
    }
    Arrays.sort(keys);
    for (int i = 0, firstTied = 0; i < keys.length; i++) {
      records.set(i, unsorted[(int) keys[i] & ((1 << INDEX_BITS) - 1)]);
      if (i + 1 == keys.length || keys[i + 1] >> INDEX_BITS != keys[i] >> INDEX_BITS) {
        if (i > firstTied) {
          sort(records.subList(firstTied, i + 1), start + PREFIX_BYTES, order, rounds - 1);
        }
        firstTied = i + 1;
      }
    }
  }

  private static int endOfCommonBytes(byte[][] records, int from) {
    int end = records[0].length;
    for (int i = 1; i < records.length && end > from; i++) {
      end = Math.min(end, records[i].length);
      int same = end <= from ? 0 : Arrays.mismatch(records[0], from, end, records[i], from, end);
      end = same < 0 ? end : from + same;
    }
    return Math.max(from, end);
  }

  private static long prefix(byte[] record, int start) {
    long prefix = 0;
    for (int at = start; at < start + PREFIX_BYTES; at++) {
      prefix = prefix << Byte.SIZE | (at < record.length ? record[at] & 0xff : 0);
    }
    return prefix;
  }
}
