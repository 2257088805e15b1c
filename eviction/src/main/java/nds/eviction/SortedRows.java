package nds.eviction;

import java.util.Arrays;

/** Rows of one space and generation, in unsigned key order. One thread uses an instance. */
public final class SortedRows {
  private static final int PREFETCHED_ROWS = 16;

  static final class Totals {
    private long payloadBytes;
    private int newRows;

    void add(Row row) {
      payloadBytes += row.keyLength() + row.valueLength();
      newRows += row.origin() == Row.NEW ? 1 : 0;
    }
  }

  private final Generation generation;
  private final Row row = new Row();
  private long[] positions;
  private final int first;
  private int size;

  /** Where the generation's rows that have not been merged in yet begin. */
  long unsortedFrom;

  private final Totals totals;

  /** Receives prefetched values, so that the JIT compiler does not remove the loads. */
  @SuppressWarnings("UnusedVariable")
  private long sink;

  SortedRows(Generation generation) {
    this(generation, new long[0], 0, 0, new Totals());
  }

  /** Views a part of an array that is sorted already. Nothing may be merged into it. */
  SortedRows(Generation generation, long[] positions, int first, int size, Totals totals) {
    this.generation = generation;
    this.positions = positions;
    this.first = first;
    this.size = size;
    this.totals = totals;
  }

  public int size() {
    return size;
  }

  /** The total length of all keys and values. */
  public long payloadBytes() {
    return totals.payloadBytes;
  }

  /** The number of rows whose origin is {@link Row#NEW}. */
  public int newRows() {
    return totals.newRows;
  }

  public Row get(int index) {
    return generation.locate(positions[first + index], row);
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
        sum += segment.prefetch(row.offset, Math.min(row.offset + bytes, segment.capacity()));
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
      totals.add(generation.locate(added.values[i], row));
    }
    KeySort.sort(added.values, 0, added.size, generation.keys());
    int unmoved = size;
    int total = size + added.size;
    if (unmoved == 0) {
      positions = added.values;
    } else {
      if (total > positions.length) {
        positions = Arrays.copyOf(positions, total + total / 2);
      }
      for (int i = added.size - 1; i >= 0; i--) {
        int at = lowerBound(generation.locate(added.values[i], row).key(), unmoved);
        System.arraycopy(positions, at, positions, at + i + 1, unmoved - at);
        positions[at + i] = added.values[i];
        unmoved = at;
      }
    }
    size = total;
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
}
