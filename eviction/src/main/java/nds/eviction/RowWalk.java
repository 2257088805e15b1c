package nds.eviction;

import java.util.ArrayDeque;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * A pass over the rows that have a value, from the oldest to the newest, in steps between which the
 * cache may change. Rows move only toward the new end, so one that moves may be visited twice but
 * is seldom missed.
 */
public final class RowWalk {
  private final SegmentLog log;
  private final RowTable table;
  private final Row row = new Row();
  private @Nullable Segment nextAging;

  /** Ends a pass that the log's growth would keep ahead of. */
  private int agingStepsLeft;

  private @Nullable ArrayDeque<Segment> newest;

  RowWalk(SegmentLog log, RowTable table) {
    this.log = log;
    this.table = table;
    nextAging = log.oldest();
    agingStepsLeft = 2 * log.idLimit();
  }

  /** Visits the rows of one segment, or returns false at the end. The visitor must not write. */
  public boolean step(BiConsumer<RowSpace, Row> visitor) {
    Segment segment = nextSegment();
    if (segment == null) {
      return false;
    }
    for (int offset = 0; offset < segment.top; offset += row.size()) {
      if (!row.moveTo(segment, offset).isDead() && !row.isAbsent()) {
        visitor.accept(table.spaceOf(row), row);
      }
    }
    return true;
  }

  private @Nullable Segment nextSegment() {
    // A segment that was released still knows which one followed it.
    Segment segment = nextAging;
    while (segment != null && isReleased(segment)) {
      segment = segment.younger;
    }
    nextAging = segment == null || --agingStepsLeft <= 0 ? null : segment.younger;
    if (nextAging == null && newest == null) {
      newest = notYetAging();
    }
    while (segment == null && newest != null && !newest.isEmpty()) {
      segment = isReleased(newest.element()) ? null : newest.element();
      newest.remove();
    }
    return segment;
  }

  private ArrayDeque<Segment> notYetAging() {
    ArrayDeque<Segment> segments = new ArrayDeque<>();
    for (int id = 0, limit = log.idLimit(); id < limit; id++) {
      Segment segment = log.withId(id);
      if (segment != null && !segment.aging) {
        segments.add(segment);
      }
    }
    return segments;
  }

  private boolean isReleased(Segment segment) {
    return log.withId(segment.id) != segment;
  }
}
