package nds.eviction;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/** Owns the segments: their memory, their addresses, and the queue of those that may be evicted. */
final class SegmentLog {
  private static final int OFFSET_BITS = 15;
  private static final int MAX_SEGMENTS = 1 << 21;

  /** The most that addresses reach, less room for rows that cannot be evicted yet. */
  static final long MAX_BYTES = (long) MAX_SEGMENTS * Segment.STANDARD_BYTES / 2;

  /** Fresh memory costs a page fault every 4 KB, so a few segments wait to be reused. */
  private static final int MAX_SPARES = 8;

  private static final int SAMPLE_SIZE = 64;

  private final ArrayDeque<ByteBuffer> spares = new ArrayDeque<>();
  private final BitSet usedIds = new BitSet();
  private @Nullable Segment[] byId = new Segment[64];
  private @Nullable Segment oldest;
  private @Nullable Segment youngest;
  private long bytes;
  private long agingBytes;
  private long agingDeadBytes;
  private long nextSequence;
  private int sampleHand;

  static long addressOf(Row row) {
    return (long) row.segment.id << OFFSET_BITS | row.offset >> 3;
  }

  Row locate(long address, Row row) {
    Segment segment = requireNonNull(byId[(int) (address >>> OFFSET_BITS)]);
    return row.moveTo(segment, ((int) address & (1 << OFFSET_BITS) - 1) << 3);
  }

  /** Memory in segments that hold rows. */
  long bytes() {
    return bytes;
  }

  long spareBytes() {
    return (long) spares.size() * Segment.STANDARD_BYTES;
  }

  long agingBytes() {
    return agingBytes;
  }

  long agingDeadBytes() {
    return agingDeadBytes;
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

  /** For rows that the disk has. */
  Segment allocateClean(int rowBytes) {
    Segment segment = allocate(rowBytes);
    segment.cleanTop = Integer.MAX_VALUE;
    segment.openFrom = Integer.MAX_VALUE;
    return segment;
  }

  /** Queues a segment that is full and flushed. */
  void startAging(Segment segment) {
    queueBetween(youngest, segment, null);
  }

  void startAgingAsOldest(Segment segment) {
    queueBetween(null, segment, oldest);
  }

  private void queueBetween(@Nullable Segment older, Segment segment, @Nullable Segment younger) {
    segment.aging = true;
    link(older, segment);
    link(segment, younger);
    agingBytes += segment.capacity();
    agingDeadBytes += segment.deadBytes();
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
    segment.liveBytes += change;
    if (segment.aging) {
      agingDeadBytes -= change;
    }
  }

  /** The aging segment with the most dead space among the next few. */
  @Nullable Segment sampleDeadest() {
    Segment deadest = null;
    for (int i = 0, limit = idLimit(); i < Math.min(SAMPLE_SIZE, limit); i++) {
      sampleHand = sampleHand + 1 < limit ? sampleHand + 1 : 0;
      Segment segment = byId[sampleHand];
      if (segment != null
          && segment.aging
          && (deadest == null || segment.deadBytes() > deadest.deadBytes())) {
        deadest = segment;
      }
    }
    return deadest;
  }

  /** Takes back an aging segment whose rows have all gone. */
  void release(Segment segment) {
    link(segment.older, segment.younger);
    agingBytes -= segment.capacity();
    agingDeadBytes -= segment.deadBytes();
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
