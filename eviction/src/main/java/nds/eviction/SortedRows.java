package nds.eviction;

import java.util.Arrays;

/** Rows of one space and generation, in unsigned key order. One thread uses an instance. */
public final class SortedRows {
  private static final int PREFETCHED_ROWS = 16;
  private static final int CACHE_LINE_BYTES = 64;

  private final Generation generation;
  private final Row row = new Row();
  private LongList positions = new LongList();

  /** The position of the generation's first row that has not been merged in yet. */
  long unsortedFrom;

  private long payloadBytes;

  /** Receives prefetched values, so that the JIT compiler does not remove the loads. */
  @SuppressWarnings("UnusedVariable")
  private long sink;

  SortedRows(Generation generation) {
    this.generation = generation;
  }

  public int size() {
    return positions.size;
  }

  /** The total length of all keys and values. */
  public long payloadBytes() {
    return payloadBytes;
  }

  public Row get(int index) {
    return generation.locate(positions.values[index], row);
  }

  /**
   * Like {@link #get}, for a pass over all rows that reads about {@code bytes} of each. The rows
   * lie at random in memory, so they are loaded into the CPU's cache in runs, whose misses overlap.
   */
  public Row getInPass(int index, int bytes) {
    if (index % PREFETCHED_ROWS == 0) {
      long sum = 0;
      for (int i = index; i < Math.min(index + PREFETCHED_ROWS, size()); i++) {
        Segment segment = get(i).segment;
        int end = Math.min(row.offset + bytes, segment.capacity());
        for (int at = row.offset; at < end; at += CACHE_LINE_BYTES) {
          sum += segment.memory.get(at);
        }
      }
      sink = sum;
    }
    return get(index);
  }

  /** Returns the index of the first row whose key is at least the given one. */
  public int lowerBound(byte[] key) {
    return lowerBound(key, size());
  }

  /** Merges in the rows at the given positions, and takes ownership of the list. */
  void merge(LongList added) {
    for (int i = 0; i < added.size; i++) {
      generation.locate(added.values[i], row);
      payloadBytes += row.keyLength() + row.valueLength();
    }
    sort(added);
    if (size() == 0) {
      positions = added;
      return;
    }
    int unmoved = size();
    positions.reserve(unmoved + added.size);
    positions.size += added.size;
    for (int i = added.size - 1; i >= 0; i--) {
      int at = lowerBound(generation.locate(added.values[i], row).key(), unmoved);
      System.arraycopy(positions.values, at, positions.values, at + i + 1, unmoved - at);
      positions.values[at + i] = added.values[i];
      unmoved = at;
    }
  }

  private int lowerBound(byte[] key, int limit) {
    int low = 0;
    int high = limit;
    while (low < high) {
      int middle = (low + high) >>> 1;
      if (get(middle).compareKeyTo(key) < 0) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  /**
   * An MSD radix sort. It sorts by a few key bytes, packed with the row's index into one long, and
   * then sorts each run of ties by the next few. Comparing whole keys would miss the CPU cache.
   */
  private void sort(LongList list) {
    long[] packed = new long[list.size];
    LongList runs = new LongList();
    pushRun(runs, 0, list.size, 0);
    while (runs.size > 0) {
      int depth = (int) runs.removeLast();
      int to = (int) runs.removeLast();
      int from = (int) runs.removeLast();
      int indexBits = Integer.SIZE - Integer.numberOfLeadingZeros(to - from);
      int width = Math.min(6, (Long.SIZE - 4 - indexBits) / 8);
      for (int i = from; i < to; i++) {
        packed[i] = digit(list.values[i], depth, width) << indexBits | (i - from);
      }
      Arrays.sort(packed, from, to);
      for (int start = from, end; start < to; start = end) {
        long digit = packed[start] >>> indexBits;
        for (end = start; end < to && packed[end] >>> indexBits == digit; end++) {
          packed[end] = list.values[from + (int) (packed[end] & (1L << indexBits) - 1)];
        }
        if ((digit & 7) > width) {
          pushRun(runs, start, end, depth + width);
        }
      }
      System.arraycopy(packed, from, list.values, from, to - from);
    }
  }

  /** Returns {@code width} key bytes, zero-padded, and three bits that sort shorter keys first. */
  private long digit(long position, int depth, int width) {
    int remaining = generation.locate(position, row).keyLength() - depth;
    long digit = 0;
    for (int i = 0; i < width; i++) {
      digit = digit << 8 | (i < remaining ? row.keyByte(depth + i) : 0);
    }
    return digit << 3 | Math.min(remaining, width + 1);
  }

  private static void pushRun(LongList runs, int from, int to, int depth) {
    if (to - from > 1) {
      runs.add(from);
      runs.add(to);
      runs.add(depth);
    }
  }
}
