package nds.eviction;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ObjLongConsumer;
import java.util.function.ToIntFunction;

/**
 * The rows written between two flushes, which form a contiguous part of the log. A sealed
 * generation is immutable, and until it is marked as flushed one other thread may read it through a
 * {@link GenerationSorter}.
 */
public final class Generation {
  /** A position is like an address in the log, with the segment's index here in place of its id. */
  static final int POSITION_BITS = 36;

  private static final int OFFSET_BITS = 15;

  private final long number;
  private final List<Segment> segments = new ArrayList<>();
  private final Map<RowSpace, SortedRows> scanOrders = new HashMap<>();
  private final Map<RowSpace, RowBuckets> buckets = new HashMap<>();
  private int firstOffset;
  private int sealedTop = -1;
  private long bytes;
  private long rows;

  Generation(long number) {
    this.number = number;
  }

  public long number() {
    return number;
  }

  long bytes() {
    return bytes;
  }

  long rows() {
    return rows;
  }

  List<Segment> segments() {
    return segments;
  }

  /** Records a row that was just appended to the log. */
  void add(Row row, int size) {
    if (segments.isEmpty()) {
      firstOffset = row.offset;
    }
    if (segments.isEmpty() || segments.get(segments.size() - 1) != row.segment) {
      // The unused end of the previous segment cannot be freed before the flush, so it counts.
      bytes += segments.isEmpty() ? 0 : unusedBytes(segments.get(segments.size() - 1));
      segments.add(row.segment);
    }
    bytes += size;
    rows++;
  }

  /** A scan remembers where the last row ends. */
  boolean mayShrink() {
    return scanOrders.isEmpty() && buckets.isEmpty();
  }

  /** Records that the last row has become shorter. */
  void shrink(int freedBytes) {
    bytes -= freedBytes;
  }

  void seal() {
    for (Segment segment : segments) {
      segment.openFrom = segment.top;
      sealedTop = segment.top;
    }
  }

  /** Returns the offset at which this generation ends in the segment with the given index. */
  int topOf(int index) {
    return sealedTop >= 0 && index == segments.size() - 1 ? sealedTop : segments.get(index).top;
  }

  Row locate(long position, Row row) {
    int offset = ((int) position & (1 << OFFSET_BITS) - 1) << 3;
    return row.moveTo(segments.get((int) (position >>> OFFSET_BITS)), offset);
  }

  KeySort.Keys keys() {
    Row row = new Row();
    return new KeySort.Keys() {
      @Override
      public int select(long position) {
        return locate(position, row).keyLength();
      }

      @Override
      public long word(int at) {
        return row.keyWord(at);
      }
    };
  }

  /**
   * Returns every version of the space's rows, in key order. The order is built on first use and
   * extended by later calls, so writes cost nothing extra unless a scan runs. Owner thread only.
   */
  SortedRows scanOrder(RowSpace space) {
    SortedRows order = scanOrders.computeIfAbsent(space, unused -> new SortedRows(this));
    LongList added = new LongList();
    order.unsortedFrom =
        visit(
            order.unsortedFrom,
            (row, position) -> {
              if (row.spaceId() == space.id) {
                added.add(position);
              }
            });
    order.merge(added);
    return order;
  }

  /** Returns the space's rows by bucket. Owner thread only. */
  RowBuckets buckets(RowSpace space, int count, ToIntFunction<byte[]> bucketOf) {
    return buckets.computeIfAbsent(space, unused -> new RowBuckets(this, space, count, bucketOf));
  }

  /**
   * Visits rows with their positions.
   *
   * @param from 0, or the result of an earlier call to visit only the rows added since
   */
  long visit(long from, ObjLongConsumer<Row> visitor) {
    Row row = new Row();
    long end = from;
    for (int index = (int) (from >>> 32); index < segments.size(); index++) {
      int offset = Math.max(index == 0 ? firstOffset : 0, index == from >>> 32 ? (int) from : 0);
      for (int top = topOf(index); offset < top; offset += row.size()) {
        row.moveTo(segments.get(index), offset);
        visitor.accept(row, (long) index << OFFSET_BITS | offset >> 3);
      }
      end = (long) index << 32 | offset;
    }
    return end;
  }

  private static int unusedBytes(Segment segment) {
    return segment.capacity() - segment.top;
  }
}
