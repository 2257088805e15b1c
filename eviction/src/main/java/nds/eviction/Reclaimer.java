package nds.eviction;

import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/**
 * Frees memory: first by filling holes and compacting dead space, then by second-chance eviction.
 * This class also owns the segment that receives clean rows, which are those it keeps and those
 * read from disk.
 */
final class Reclaimer {
  /**
   * The most segments that one call reclaims, which bounds its pause. Eviction starts 1/32 of the
   * capacity early, because the log can grow that much during a pass in which every row is kept.
   */
  private static final int SEGMENTS_PER_CALL = 32;

  private static final int TOLERATED_DEAD_BYTES = 4 * Segment.STANDARD_BYTES;

  /** Twice what a segment needs, so that rows of varying sizes mostly find a hole. */
  private static final int MIN_HOLE_BYTES = 2 * Segment.STANDARD_BYTES;

  /** The dead space at which compaction starts. Waiting longer means less copying per byte. */
  private static final int DEAD_PERCENT_WITH_ROOM = 20;

  private static final int DEAD_PERCENT_WHEN_FULL = 15;

  private static final int BATCH_ROWS = 32;

  private enum Keep {
    ALL_VALUES,
    USED,
    NOTHING
  }

  private final SegmentLog log;
  private final RowTable table;
  private final Row row = new Row();
  private final Row copy = new Row();
  private @Nullable Segment cleanTail;
  private long capacityBytes;
  private long evictedRows;
  private final int[] batchOffsets = new int[BATCH_ROWS];
  private final long[] batchHashes = new long[BATCH_ROWS];

  /** Receives prefetched values, so that the JIT compiler does not remove the loads. */
  @SuppressWarnings("UnusedVariable")
  private long sink;

  Reclaimer(SegmentLog log, RowTable table) {
    this.log = log;
    this.table = table;
  }

  long capacityBytes() {
    return capacityBytes;
  }

  void setCapacityBytes(long capacityBytes) {
    this.capacityBytes = Math.min(capacityBytes, SegmentLog.MAX_BYTES);
    table.evictedKeys.setCapacityBytes(this.capacityBytes);
    table.hints.setCapacityBytes(this.capacityBytes);
  }

  long evictedRows() {
    return evictedRows;
  }

  void clearStats() {
    evictedRows = 0;
  }

  /**
   * Does a bounded amount of work to free {@code bytes}. Clean rows may be moved or evicted.
   *
   * @return whether there is more to do
   */
  boolean makeRoom(long bytes) {
    for (int i = 0; i < SEGMENTS_PER_CALL; i++) {
      long freeBytes = capacityBytes - log.bytes() - table.indexBytes() - bytes;
      boolean full = freeBytes < capacityBytes / SEGMENTS_PER_CALL;
      if (full) {
        // A row in a hole would take on that segment's age, which now decides when it is evicted.
        table.holes.clear();
      }
      if (fillHoles() || compactOne(full ? DEAD_PERCENT_WHEN_FULL : DEAD_PERCENT_WITH_ROOM)) {
        continue;
      }
      Segment oldest = log.oldest();
      if (!full || oldest == null) {
        return false;
      }
      // A large row or a lowered limit can exceed the capacity. Then only the first segments get a
      // second chance.
      reclaim(oldest, freeBytes < 0 && i >= SEGMENTS_PER_CALL / 2 ? Keep.NOTHING : Keep.USED);
    }
    return true;
  }

  /** Returns how many more bytes of rows fit before eviction is about to start. */
  long spareRoomBytes() {
    long marginBytes = capacityBytes / SEGMENTS_PER_CALL + 2 * Segment.STANDARD_BYTES;
    return capacityBytes - marginBytes - log.bytes() - table.indexBytes();
  }

  /** Returns the part of a capacity that live rows and the index can use, given dead space. */
  long usableBytes(long capacityBytes) {
    double deadShare = (double) log.evictableDeadBytes() / Math.max(log.evictableBytes(), 1);
    long bytes = capacityBytes - capacityBytes / SEGMENTS_PER_CALL - Segment.STANDARD_BYTES;
    return (long) (Math.max(bytes, 0) * (1 - Math.min(deadShare, DEAD_PERCENT_WHEN_FULL / 100.0)));
  }

  /** Returns the size of the live rows and the index. It is underestimated in a full cache. */
  long heldBytes() {
    long bytes = log.bytes() - log.evictableDeadBytes() + table.indexBytes();
    return Math.min(bytes, usableBytes(capacityBytes) * 15 / 16);
  }

  boolean hasCleanRoomFor(int rowBytes) {
    return cleanTail != null && cleanTail.hasRoomFor(rowBytes);
  }

  /** Moves {@code target} to unwritten space for one clean row. */
  Row reserveClean(int rowBytes, Row target) {
    Segment segment = cleanTail;
    if (segment == null || !segment.hasRoomFor(rowBytes)) {
      segment = log.allocateClean(rowBytes);
      if (cleanTail != null) {
        log.makeEvictable(cleanTail);
      }
      cleanTail = segment;
    }
    target.moveTo(segment, segment.top);
    segment.top += rowBytes;
    return target;
  }

  void evict(Row clean) {
    evict(table.hashOf(clean), clean);
  }

  private void evict(long hash, Row clean) {
    if (clean.hasWholeValue() && !table.spaceOf(clean).closed) {
      evictedRows++;
    }
    table.remove(hash, clean, clean.segment.newestGeneration);
  }

  /** Evicts the clean rows of a segment that match the predicate. */
  void evictFrom(Segment segment, BiPredicate<RowSpace, Row> shouldEvict) {
    int end = Math.min(segment.top, segment.cleanTop);
    for (int offset = 0; offset < end; offset += row.size()) {
      if (!row.moveTo(segment, offset).isDead() && shouldEvict.test(table.spaceOf(row), row)) {
        evict(row);
      }
    }
    if (segment.evictable && segment.liveBytes == 0) {
      reclaim(segment, Keep.ALL_VALUES);
    }
  }

  /** Empties one segment into the holes of the others, once they have room for it. */
  private boolean fillHoles() {
    long holeBytes = table.holes.bytes();
    if (Math.min(holeBytes, log.evictableDeadBytes()) < MIN_HOLE_BYTES) {
      return false;
    }
    Segment best = log.pickForCompaction();
    if (best == null || best.liveBytes > Segment.STANDARD_BYTES) {
      return false;
    }
    int liveBytes = best.liveBytes;
    if (liveBytes > best.top / 4) {
      // Stepping from header to header would wait for memory at every row.
      sink = best.prefetch(0, best.top);
    }
    reclaim(best, Keep.ALL_VALUES);
    if (holeBytes - table.holes.bytes() < liveBytes / 2) {
      // The holes have other sizes than the rows, so going on would only copy rows to the tail.
      table.holes.clear();
    }
    return true;
  }

  private boolean compactOne(int deadPercent) {
    long deadBytes = log.evictableDeadBytes();
    if (deadBytes <= TOLERATED_DEAD_BYTES || deadBytes * 100 < log.evictableBytes() * deadPercent) {
      return false;
    }
    Segment best = log.pickForCompaction();
    if (best == null || !wouldShrink(best, deadPercent)) {
      return false;
    }
    reclaim(best, Keep.ALL_VALUES);
    return true;
  }

  /** Ignores the unused end of the segment, since compaction would leave a similar gap. */
  private static boolean wouldShrink(Segment segment, int deadPercent) {
    return (segment.top - segment.liveBytes) * 100L >= (long) segment.top * deadPercent;
  }

  /** Moves or evicts every row of a segment. Batches let the index's CPU cache misses overlap. */
  private void reclaim(Segment segment, Keep keep) {
    for (int offset = 0; offset < segment.top; ) {
      int rows = 0;
      for (; offset < segment.top && rows < BATCH_ROWS; offset += row.size()) {
        if (!row.moveTo(segment, offset).isDead()) {
          batchOffsets[rows] = offset;
          batchHashes[rows++] = table.hashOf(row);
        }
      }
      long sum = 0;
      for (int i = 0; i < rows; i++) {
        sum += table.prefetch(batchHashes[i]);
      }
      sink = sum;
      for (int i = 0; i < rows; i++) {
        row.moveTo(segment, batchOffsets[i]);
        keepOrEvict(batchHashes[i], keep);
      }
    }
    log.release(segment);
  }

  private void keepOrEvict(long hash, Keep keep) {
    RowSpace space = table.spaceOf(row);
    if (!space.closed && keep == Keep.ALL_VALUES && !row.isAbsent()) {
      relocate(hash, space, row.use());
    } else if (!space.closed && deservesSecondChance(keep)) {
      relocate(hash, space, Row.PLACED);
    } else {
      evict(hash, row);
    }
  }

  /** Compaction also keeps a tombstone that was just fetched for a waiting command. */
  private boolean deservesSecondChance(Keep keep) {
    return keep == Keep.ALL_VALUES
        ? row.use() != Row.PLACED
        : keep == Keep.USED && row.use() == Row.USED;
  }

  private void relocate(long hash, RowSpace space, byte use) {
    int size = row.size();
    Segment from = row.segment;
    Segment to = (table.holes.take(row, copy) ? copy : reserveClean(size, copy)).segment;
    to.memory.put(copy.offset, from.memory, row.offset, size);
    to.newestGeneration = Math.max(to.newestGeneration, from.newestGeneration);
    copy.setUse(use);
    table.replace(hash, space, row, copy);
  }
}
