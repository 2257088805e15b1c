package nds.eviction;

import java.util.ArrayDeque;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * An incremental pass over all rows with whole values, from oldest to newest. The cache may change
 * between steps. A row that moves meanwhile may be visited twice. It may be missed if it moves into
 * one of the {@link Holes}, which takes heavy overwriting of a cache that is not full.
 */
public final class RowWalk {
  private final SegmentLog log;
  private final RowTable table;
  private final Row row = new Row();
  private @Nullable Segment nextEvictable;

  /** Limits the steps, so that the pass ends even if the log grows faster than it advances. */
  private int stepsLeft;

  private @Nullable ArrayDeque<Segment> newest;

  RowWalk(SegmentLog log, RowTable table) {
    this.log = log;
    this.table = table;
    nextEvictable = log.oldest();
    stepsLeft = 2 * log.idLimit();
  }

  /** Visits the rows of one segment, or returns false at the end. The visitor must not write. */
  public boolean step(BiConsumer<RowSpace, Row> visitor) {
    Segment segment = nextSegment();
    if (segment == null) {
      return false;
    }
    for (int offset = 0; offset < segment.top; offset += row.size()) {
      if (!row.moveTo(segment, offset).isDead() && row.hasWholeValue()) {
        visitor.accept(table.spaceOf(row), row);
      }
    }
    return true;
  }

  private @Nullable Segment nextSegment() {
    // A released segment keeps its link to the next one.
    Segment segment = nextEvictable;
    while (segment != null && isReleased(segment)) {
      segment = segment.younger;
    }
    nextEvictable = segment == null || --stepsLeft <= 0 ? null : segment.younger;
    if (nextEvictable == null && newest == null) {
      newest = notYetEvictable();
    }
    while (segment == null && newest != null && !newest.isEmpty()) {
      segment = isReleased(newest.element()) ? null : newest.element();
      newest.remove();
    }
    return segment;
  }

  private ArrayDeque<Segment> notYetEvictable() {
    ArrayDeque<Segment> segments = new ArrayDeque<>();
    for (int id = 0, limit = log.idLimit(); id < limit; id++) {
      Segment segment = log.withId(id);
      if (segment != null && !segment.evictable) {
        segments.add(segment);
      }
    }
    return segments;
  }

  private boolean isReleased(Segment segment) {
    return log.withId(segment.id) != segment;
  }
}
