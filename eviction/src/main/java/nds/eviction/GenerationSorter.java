package nds.eviction;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Function;

/**
 * Sorts sealed generations for their flushes. Every flush uses the same array, because a new one
 * would live long enough to reach the old generation of the heap.
 */
public final class GenerationSorter {
  /** An array that a huge transaction has grown beyond this is not kept. */
  private static final int MAX_KEPT_ROWS = 512 * 1024;

  private static final long POSITION_MASK = (1L << Generation.POSITION_BITS) - 1;

  private long[] kept = {};
  private int count;

  /**
   * Returns the last version of each row, by space and in key order. The result is valid until the
   * next call.
   */
  public Function<RowSpace, SortedRows> sort(Generation generation) {
    long[] positions = arrayFor(Math.toIntExact(generation.rows()));
    Map<Integer, SortedRows.Totals> totals = new HashMap<>();
    count = 0;
    generation.visit(
        0,
        (row, position) -> {
          if (!row.isSuperseded()) {
            positions[count++] = (long) row.spaceId() << Generation.POSITION_BITS | position;
            totals.computeIfAbsent(row.spaceId(), id -> new SortedRows.Totals()).add(row);
          }
        });
    Arrays.sort(positions, 0, count);
    Map<Integer, SortedRows> bySpace = new HashMap<>();
    for (int from = 0, to; from < count; from = to) {
      int space = (int) (positions[from] >>> Generation.POSITION_BITS);
      for (to = from; to < count && positions[to] >>> Generation.POSITION_BITS == space; to++) {
        positions[to] &= POSITION_MASK;
      }
      KeySort.sort(positions, from, to, generation.keys());
      SortedRows.Totals ofSpace = requireNonNull(totals.get(space));
      bySpace.put(space, new SortedRows(generation, positions, from, to - from, ofSpace));
    }
    SortedRows none = new SortedRows(generation);
    return space -> bySpace.getOrDefault(space.id, none);
  }

  private long[] arrayFor(int rows) {
    if (rows > MAX_KEPT_ROWS) {
      return new long[rows];
    }
    if (rows > kept.length) {
      kept = new long[rows + rows / 4];
    }
    return kept;
  }
}
