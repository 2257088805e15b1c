package nds.eviction;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** One off-heap piece of the log. {@link Row} knows what is inside. */
final class Segment {
  /** Just under a whole number of memory pages, so that malloc's header does not take one more. */
  static final int STANDARD_BYTES = 256 * 1024 - 64;

  final int id;
  final ByteBuffer memory;

  /** Where the next row goes. */
  int top;

  /** Rows below this offset are on disk. */
  int cleanTop;

  /** Rows from this offset on belong to the open generation. */
  int openFrom;

  /** Bytes of rows that are current and hold a value. */
  int liveBytes;

  /** No clean row here was written by a later generation. */
  long newestGeneration;

  /** The order in which segments began to take rows. */
  long sequence;

  /** Full, flushed, and queued for eviction. */
  boolean aging;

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

  int deadBytes() {
    return capacity() - liveBytes;
  }
}
