package nds.archive;

import java.time.Instant;
import java.util.ArrayList;
import java.util.List;

/** What an archive has of one history. Bases and segments are in the order of their records. */
public record Timeline(String id, List<Base> bases, List<Segment> segments) {
  /** Records that are missing from the log, from {@code firstRecord} up to {@code nextRecord}. */
  public record Hole(long firstRecord, long nextRecord, TimeRange time) {}

  /** Returns an id that no other timeline has. Ids sort by their time. */
  public static String newId(Instant start) {
    return Names.newId(start);
  }

  public static boolean isId(String text) {
    return text.matches(Names.ID);
  }

  public Instant start() {
    return Names.timeOf(id);
  }

  /** Returns the moments that can be restored, in order. There are none without a base. */
  public List<TimeRange> ranges() {
    List<TimeRange> ranges = new ArrayList<>();
    long reachedMillis = Long.MIN_VALUE;
    for (Base base : bases) {
      // An earlier base's log that goes on after this base has covered all that this one does.
      if (base.timeMillis() < reachedMillis) {
        continue;
      }
      long fromMillis = base.timeMillis();
      if (fromMillis == reachedMillis) {
        fromMillis = ranges.remove(ranges.size() - 1).from().toEpochMilli();
      }
      reachedMillis = endMillis(base, logAfter(base));
      ranges.add(TimeRange.ofMillis(fromMillis, reachedMillis));
    }
    return ranges;
  }

  /** Whether it has writes that cannot be restored, because no base of it has been uploaded. */
  public boolean lacksBase() {
    return bases.isEmpty() && !segments.stream().allMatch(Segment::isEmpty);
  }

  /** Returns the holes after the first base. */
  public List<Hole> holes() {
    List<Hole> holes = new ArrayList<>();
    if (bases.isEmpty()) {
      return holes;
    }
    long next = bases.get(0).nextRecord();
    long untilMillis = bases.get(0).timeMillis();
    for (Segment segment : segments) {
      if (segment.firstRecord() > next) {
        holes.add(
            new Hole(
                next,
                segment.firstRecord(),
                TimeRange.ofMillis(untilMillis, segment.fromMillis())));
      }
      next = Math.max(next, segment.nextRecord());
      untilMillis = Math.max(untilMillis, segment.untilMillis());
    }
    return holes;
  }

  /** Returns the segments that continue a base, up to the first hole. */
  List<Segment> logAfter(Base base) {
    List<Segment> log = new ArrayList<>();
    long next = base.nextRecord();
    for (Segment segment : segments) {
      if (segment.firstRecord() > next) {
        break;
      }
      if (segment.nextRecord() > next || segment.firstRecord() == next) {
        log.add(segment);
        next = segment.nextRecord();
      }
    }
    return log;
  }

  /** Returns the last moment that a base and its log cover. */
  long endMillis(Base base, List<Segment> log) {
    long next = log.isEmpty() ? base.nextRecord() : log.get(log.size() - 1).nextRecord();
    long endMillis =
        log.stream().mapToLong(Segment::untilMillis).reduce(base.timeMillis(), Math::max);
    // A later base at the end of the log shows that nothing was written until then.
    return bases.stream()
        .filter(later -> later.nextRecord() == next)
        .mapToLong(Base::timeMillis)
        .reduce(endMillis, Math::max);
  }
}
