package nds.eviction;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A reference to a row whose value is used where it lies. Unlike a {@link Row}, it may be kept for
 * any time. Any write or fill may move the row, so check {@link #isCurrent} after each, and before
 * touching {@link #memory}: that may have been freed.
 */
public final class RowHandle {
  private static final long NO_ROW = -1;

  final Row row = new Row();
  private final SegmentLog log;
  private @Nullable RowSpace space;
  private long hash;
  private long reuses = NO_ROW;

  RowHandle(SegmentLog log) {
    this.log = log;
  }

  /** Whether the row is where it was, is the newest version, and is no tombstone. */
  public boolean isCurrent() {
    return reuses == log.reuses() && row.isLiveValue();
  }

  /** Returns little-endian memory that holds the value, among other rows. */
  public ByteBuffer memory() {
    return row.memory();
  }

  public int valueOffset() {
    return row.valueOffset();
  }

  public int valueLength() {
    return row.valueLength();
  }

  /** See {@link Row#isOpen}. */
  public boolean isOpen() {
    return row.isOpen();
  }

  /** Whether the row has been read from disk, and not used since. */
  public boolean isUnused() {
    return row.use() == Row.FETCHED;
  }

  public void clear() {
    reuses = NO_ROW;
  }

  /** Called when {@link #row} has been moved to a current row. */
  void attach(RowSpace rowSpace, long rowHash) {
    if (space != rowSpace) {
      space = rowSpace;
    }
    hash = rowHash;
    reuses = log.reuses();
  }

  RowSpace space() {
    return requireNonNull(space);
  }

  long hash() {
    return hash;
  }
}
