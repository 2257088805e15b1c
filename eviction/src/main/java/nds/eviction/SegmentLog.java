package nds.eviction;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/** The segments of the log: their memory, their addresses, and the eviction queue. */
final class SegmentLog {
  private static final int OFFSET_BITS = 15;
  private static final int MAX_SEGMENTS = 1 << 21;

  /** The largest capacity: half of the address space, which leaves room for dirty rows. */
  static final long MAX_BYTES = (long) MAX_SEGMENTS * Segment.STANDARD_BYTES / 2;

  /** The most free segments kept for reuse. Fresh memory costs a page fault every 4 KB. */
  private static final int MAX_SPARES = 8;

  private static final int SAMPLE_SIZE = 64;

  private final ArrayDeque<ByteBuffer> spares = new ArrayDeque<>();
  private final BitSet usedIds = new BitSet();
  private @Nullable Segment[] byId = new Segment[64];
  private @Nullable Segment oldest;
  private @Nullable Segment youngest;
  private long bytes;
  private long liveBytes;
  private long evictableBytes;
  private long evictableDeadBytes;
  private long nextSequence;
  private long reuses;
  private int sampleHand;

  static long addressOf(Row row) {
    return (long) row.segment.id << OFFSET_BITS | row.offset >> 3;
  }

  Row locate(long address, Row row) {
    Segment segment = requireNonNull(byId[(int) (address >>> OFFSET_BITS)]);
    return row.moveTo(segment, ((int) address & (1 << OFFSET_BITS) - 1) << 3);
  }

  /** The size of all segments in use. */
  long bytes() {
    return bytes;
  }

  long spareBytes() {
    return (long) spares.size() * Segment.STANDARD_BYTES;
  }

  /** The size of all current rows, not counting tombstones. */
  long liveBytes() {
    return liveBytes;
  }

  long evictableBytes() {
    return evictableBytes;
  }

  long evictableDeadBytes() {
    return evictableDeadBytes;
  }

  /** Changes whenever memory that held a row is released or given to another row. */
  long reuses() {
    return reuses;
  }

  void noteReuse() {
    reuses++;
  }

  int idLimit() {
    return usedIds.length();
  }

  @Nullable Segment withId(int id) {
    return byId[id];
  }

  @Nullable Segment oldest() {
    return oldest;
  }

  Segment allocate(int rowBytes) {
    // Id 0 stays unused, so that no address is zero.
    int id = usedIds.nextClearBit(1);
    if (id >= MAX_SEGMENTS) {
      throw new IllegalStateException("the row cache has run out of addresses");
    }
    ByteBuffer memory = rowBytes <= Segment.STANDARD_BYTES ? spares.poll() : null;
    if (memory == null) {
      memory = OffHeap.allocate(Math.max(rowBytes, Segment.STANDARD_BYTES));
    }
    if (id == byId.length) {
      byId = Arrays.copyOf(byId, id * 2);
    }
    Segment segment = new Segment(id, memory);
    segment.sequence = nextSequence++;
    usedIds.set(id);
    byId[id] = segment;
    bytes += segment.capacity();
    return segment;
  }

  /** Allocates a segment for rows that are already on disk. */
  Segment allocateClean(int rowBytes) {
    Segment segment = allocate(rowBytes);
    segment.cleanTop = Integer.MAX_VALUE;
    segment.openFrom = Integer.MAX_VALUE;
    return segment;
  }

  /** Adds a segment that is full and flushed to the young end of the eviction queue. */
  void makeEvictable(Segment segment) {
    queueBetween(youngest, segment, null);
  }

  void makeNextToEvict(Segment segment) {
    queueBetween(null, segment, oldest);
  }

  private void queueBetween(@Nullable Segment older, Segment segment, @Nullable Segment younger) {
    segment.evictable = true;
    link(older, segment);
    link(segment, younger);
    evictableBytes += segment.capacity();
    evictableDeadBytes += segment.deadBytes();
  }

  /** Null stands for an end of the queue. */
  private void link(@Nullable Segment older, @Nullable Segment younger) {
    if (older == null) {
      oldest = younger;
    } else {
      older.younger = younger;
    }
    if (younger == null) {
      youngest = older;
    } else {
      younger.older = older;
    }
  }

  void addLiveBytes(Segment segment, int change) {
    liveBytes += change;
    segment.liveBytes += change;
    if (segment.evictable) {
      evictableDeadBytes -= change;
    }
  }

  /** Samples some segments, and returns the evictable one with the most dead space. */
  @Nullable Segment pickForCompaction() {
    Segment best = null;
    for (int i = 0, limit = idLimit(); i < Math.min(SAMPLE_SIZE, limit); i++) {
      sampleHand = sampleHand + 1 < limit ? sampleHand + 1 : 0;
      Segment segment = byId[sampleHand];
      if (segment != null
          && segment.evictable
          && (best == null || segment.deadBytes() > best.deadBytes())) {
        best = segment;
      }
    }
    return best;
  }

  /** Frees an evictable segment whose rows have all been moved or evicted. */
  void release(Segment segment) {
    noteReuse();
    link(segment.older, segment.younger);
    evictableBytes -= segment.capacity();
    evictableDeadBytes -= segment.deadBytes();
    bytes -= segment.capacity();
    byId[segment.id] = null;
    usedIds.clear(segment.id);
    if (segment.capacity() == Segment.STANDARD_BYTES && spares.size() < MAX_SPARES) {
      spares.push(segment.memory);
    } else {
      OffHeap.free(segment.memory);
    }
  }

  void free() {
    noteReuse();
    spares.forEach(OffHeap::free);
    spares.clear();
    for (Segment segment : byId) {
      if (segment != null) {
        OffHeap.free(segment.memory);
      }
    }
    Arrays.fill(byId, null);
  }
}
