package nds.eviction;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/**
 * The places of clean rows that writes have replaced, listed by size. Moving other clean rows into
 * them frees a segment for one copy of each row, however thinly the dead space is spread.
 */
final class Holes {
  /** The places of longer rows are left to compaction. */
  private static final int MAX_HOLE_BYTES = 17 * 1024;

  private static final int MAX_HOLES = 16 * 1024;
  private static final int PREFETCHED_HOLES = 32;
  private static final int MAX_PREFETCHED_BYTES = 512;

  private final SegmentLog log;

  // A linked stack of entries for each size, and one of unused entries. Entry 0 ends a stack.
  private final int[] tops = new int[MAX_HOLE_BYTES / Row.ALIGNMENT + 1];
  private final BitSet listedSizes = new BitSet(tops.length);
  private final @Nullable Segment[] segments = new Segment[MAX_HOLES];
  private final int[] offsets = new int[MAX_HOLES];
  private final int[] below = new int[MAX_HOLES];
  private int unusedTop;
  private int entryLimit = 1;
  private long bytes;
  private int pops;

  /** Receives prefetched values, so that the JIT compiler does not remove the loads. */
  @SuppressWarnings("UnusedVariable")
  private long sink;

  Holes(SegmentLog log) {
    this.log = log;
  }

  /** The total size of the holes, including any whose segments have been released since. */
  long bytes() {
    return bytes;
  }

  /** Lists the place of a dead row in an evictable segment. */
  void add(Row dead) {
    int size = dead.size();
    if (size <= MAX_HOLE_BYTES) {
      int entry = takeUnusedEntry();
      int sizeClass = size / Row.ALIGNMENT;
      segments[entry] = dead.segment;
      offsets[entry] = dead.offset;
      below[entry] = tops[sizeClass];
      tops[sizeClass] = entry;
      listedSizes.set(sizeClass);
      bytes += size;
    }
  }

  /**
   * Moves {@code target} to a hole outside the row's segment, for a copy of the row. A hole may be
   * up to a quarter larger than the row, and its remainder stays dead.
   *
   * @return false if no hole fits
   */
  boolean take(Row row, Row target) {
    int size = row.size();
    int sizeClass = listedSizes.nextSetBit(size / Row.ALIGNMENT);
    while (sizeClass >= 0 && sizeClass * Row.ALIGNMENT <= size + size / 4) {
      int remainder = sizeClass * Row.ALIGNMENT - size;
      if (remainder > 0 && remainder < Row.MIN_BYTES) {
        sizeClass++;
      } else if (pop(sizeClass, target) && target.segment != row.segment) {
        log.noteReuse();
        if (remainder > 0) {
          int offset = target.offset;
          target.moveTo(target.segment, offset + size).createDead(remainder);
          target.moveTo(target.segment, offset);
        }
        return true;
      }
      sizeClass = listedSizes.nextSetBit(sizeClass);
    }
    return false;
  }

  void clear() {
    if (entryLimit == 1) {
      return;
    }
    Arrays.fill(tops, 0);
    Arrays.fill(segments, 0, entryLimit, null);
    listedSizes.clear();
    unusedTop = 0;
    entryLimit = 1;
    bytes = 0;
  }

  /** Removes a hole, moves {@code target} to it, and returns false if its segment is gone. */
  private boolean pop(int sizeClass, Row target) {
    int entry = tops[sizeClass];
    if (pops++ % PREFETCHED_HOLES == 0) {
      prefetchFrom(entry, Math.min(sizeClass * Row.ALIGNMENT, MAX_PREFETCHED_BYTES));
    }
    tops[sizeClass] = below[entry];
    if (below[entry] == 0) {
      listedSizes.clear(sizeClass);
    }
    below[entry] = unusedTop;
    unusedTop = entry;
    bytes -= (long) sizeClass * Row.ALIGNMENT;
    Segment segment = requireNonNull(segments[entry]);
    segments[entry] = null;
    target.moveTo(segment, offsets[entry]);
    return log.withId(segment.id) == segment;
  }

  /** Holes lie at random in memory, so the next ones of a stack are loaded together. */
  private void prefetchFrom(int top, int bytes) {
    long sum = 0;
    for (int i = 0, entry = top; i < PREFETCHED_HOLES && entry != 0; i++, entry = below[entry]) {
      Segment segment = requireNonNull(segments[entry]);
      if (log.withId(segment.id) == segment) {
        sum += segment.prefetch(offsets[entry], offsets[entry] + bytes);
      }
    }
    sink = sum;
  }

  private int takeUnusedEntry() {
    if (unusedTop != 0) {
      int entry = unusedTop;
      unusedTop = below[entry];
      return entry;
    }
    if (entryLimit == MAX_HOLES) {
      clear();
    }
    return entryLimit++;
  }
}
