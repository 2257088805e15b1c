package nds.eviction;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** One off-heap block of the log. {@link Row} defines the layout of its content. */
final class Segment {
  /** Slightly less than 256 KB, so that malloc's header does not need another memory page. */
  static final int STANDARD_BYTES = 256 * 1024 - 64;

  private static final int CACHE_LINE_BYTES = 64;

  final int id;
  final ByteBuffer memory;

  /** The offset of the next row to be appended. */
  int top;

  /** Rows below this offset are on disk. */
  int cleanTop;

  /** Rows from this offset on belong to the open generation. */
  int openFrom;

  /** The total size of the current rows, not counting tombstones. */
  int liveBytes;

  /** The newest generation that may have written a clean row of this segment. */
  long newestGeneration;

  /** The order in which segments were allocated. */
  long sequence;

  /** Whether this segment is in the eviction queue, which it joins once full and flushed. */
  boolean evictable;

  @Nullable Segment older;
  @Nullable Segment younger;

  Segment(int id, ByteBuffer memory) {
    this.id = id;
    this.memory = memory;
  }

  int capacity() {
    return memory.capacity();
  }

  /** An oversized segment holds one row, since the index cannot address a second. */
  boolean hasRoomFor(int rowBytes) {
    return rowBytes <= STANDARD_BYTES - top;
  }

  /** Loads a range into the CPU's cache. The caller must store the result, or no load is made. */
  long prefetch(int from, int to) {
    long sum = 0;
    for (int at = from; at < to; at += CACHE_LINE_BYTES) {
      sum += memory.get(at);
    }
    return from < to ? sum + memory.get(to - 1) : 0;
  }

  int deadBytes() {
    return capacity() - liveBytes;
  }
}
