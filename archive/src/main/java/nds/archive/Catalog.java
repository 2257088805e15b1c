package nds.archive;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import nds.archive.store.ObjectStore;
import nds.engine.StorageException;
import org.jspecify.annotations.Nullable;

/**
 * What an archive can restore. It is made from the objects' names alone.
 *
 * @param timelines in the order of their start
 */
public record Catalog(List<Timeline> timelines) {
  /** Servers that are both running report their last moments up to about this far apart. */
  private static final Duration REPORTING_DELAY = Duration.ofMinutes(2);

  private static final int MAX_RANGES_SHOWN = 6;

  /** Takes a listing one object at a time, since a busy server's week has about 100,000. */
  static final class Builder {
    private final Map<String, Timeline> timelines = new TreeMap<>();

    void add(ObjectStore.Entry object) {
      String[] path = object.name().split("/");
      if (path.length != 3 || !(timelines.containsKey(path[1]) || Timeline.isId(path[1]))) {
        return;
      }
      Timeline timeline =
          timelines.computeIfAbsent(
              path[1], id -> new Timeline(id, new ArrayList<>(), new ArrayList<>()));
      Optional.ofNullable(Base.parse(timeline.id(), path[2])).ifPresent(timeline.bases()::add);
      Optional.ofNullable(Segment.parse(timeline.id(), path[2], object.bytes()))
          .ifPresent(timeline.segments()::add);
    }

    Catalog build() {
      for (Timeline timeline : timelines.values()) {
        timeline
            .bases()
            .sort(Comparator.comparingLong(Base::nextRecord).thenComparingLong(Base::timeMillis));
        timeline
            .segments()
            .sort(
                Comparator.comparingLong(Segment::firstRecord)
                    .thenComparingLong(Segment::nextRecord)
                    .thenComparingLong(Segment::untilMillis));
      }
      return new Catalog(List.copyOf(timelines.values()));
    }
  }

  /** Returns the moments that some timeline can restore, in order. */
  public List<TimeRange> ranges() {
    List<TimeRange> merged = new ArrayList<>();
    List<TimeRange> all =
        timelines.stream()
            .flatMap(timeline -> timeline.ranges().stream())
            .sorted(Comparator.comparing(TimeRange::from))
            .toList();
    for (TimeRange range : all) {
      TimeRange last = merged.isEmpty() ? null : merged.get(merged.size() - 1);
      if (last == null || range.from().isAfter(last.to())) {
        merged.add(range);
      } else if (range.to().isAfter(last.to())) {
        merged.set(merged.size() - 1, new TimeRange(last.from(), range.to()));
      }
    }
    return merged;
  }

  /**
   * Returns the stretches between {@link #ranges}. Their ends can be restored, and nothing between.
   */
  public List<TimeRange> gaps() {
    List<TimeRange> ranges = ranges();
    return IntStream.range(1, ranges.size())
        .mapToObj(i -> new TimeRange(ranges.get(i - 1).to(), ranges.get(i).from()))
        .toList();
  }

  /**
   * Finds the base and the segments for a moment. Of several timelines that cover it, the one that
   * started last is taken.
   *
   * @param moment null for the latest
   * @param timelineId null for any
   * @throws StorageException naming the moments that are covered, if this one is not
   */
  public RestorePlan plan(@Nullable Instant moment, @Nullable String timelineId) {
    if (timelineId != null) {
      return new Catalog(List.of(timeline(timelineId))).plan(moment, null);
    }
    if (timelines.stream().allMatch(timeline -> timeline.bases().isEmpty())) {
      throw new StorageException(
          "nothing can be restored, because no base snapshot has been uploaded");
    }
    return moment == null ? planLatest() : planAt(moment.truncatedTo(ChronoUnit.MILLIS));
  }

  public Timeline timeline(String id) {
    return timelines.stream()
        .filter(timeline -> timeline.id().equals(id))
        .findAny()
        .orElseThrow(() -> new StorageException("the archive has no timeline '" + id + "'"));
  }

  private RestorePlan planAt(Instant moment) {
    List<Timeline> covering =
        timelines.stream()
            .filter(
                timeline -> timeline.ranges().stream().anyMatch(range -> range.contains(moment)))
            .toList();
    if (covering.isEmpty()) {
      throw new StorageException(
          "the archive does not cover " + moment + ". It covers " + describeRangesNear(moment));
    }
    return planIn(covering.get(covering.size() - 1), moment, covering);
  }

  private RestorePlan planLatest() {
    Map<String, Instant> ends = new HashMap<>();
    timelines.forEach(
        timeline -> timeline.ranges().forEach(range -> ends.put(timeline.id(), range.to())));
    Instant recently = Collections.max(ends.values()).minus(REPORTING_DELAY);
    List<Timeline> recent =
        timelines.stream()
            .filter(timeline -> ends.getOrDefault(timeline.id(), Instant.MIN).isAfter(recently))
            .toList();
    Timeline chosen = recent.get(recent.size() - 1);
    List<Timeline> concurrent =
        recent.stream()
            .filter(timeline -> requireNonNull(ends.get(timeline.id())).isAfter(chosen.start()))
            .toList();
    return planIn(chosen, requireNonNull(ends.get(chosen.id())), concurrent);
  }

  private static RestorePlan planIn(Timeline timeline, Instant moment, List<Timeline> concurrent) {
    long millis = moment.toEpochMilli();
    Base base =
        timeline.bases().stream()
            .filter(candidate -> candidate.timeMillis() <= millis)
            .reduce((earlier, later) -> later)
            .orElseThrow();
    List<Segment> segments =
        timeline.logAfter(base).stream()
            .filter(segment -> !segment.isEmpty() && segment.fromMillis() <= millis)
            .toList();
    List<String> rivals =
        concurrent.stream().map(Timeline::id).filter(id -> !id.equals(timeline.id())).toList();
    return new RestorePlan(base, segments, moment, rivals);
  }

  private String describeRangesNear(Instant moment) {
    List<TimeRange> ranges = ranges();
    int earlier = (int) ranges.stream().filter(range -> range.to().isBefore(moment)).count();
    int first =
        Math.max(0, Math.min(earlier - MAX_RANGES_SHOWN / 2, ranges.size() - MAX_RANGES_SHOWN));
    String shown =
        ranges.stream()
            .skip(first)
            .limit(MAX_RANGES_SHOWN)
            .map(TimeRange::toString)
            .collect(Collectors.joining(", "));
    int hidden = ranges.size() - MAX_RANGES_SHOWN;
    return hidden > 0 ? shown + ", and " + hidden + " more that 'nds archive list' shows" : shown;
  }
}
