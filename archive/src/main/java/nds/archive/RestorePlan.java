package nds.archive;

import java.time.Instant;
import java.util.List;

/**
 * How to get the data of a moment.
 *
 * @param segments to replay after the base. The last may go on beyond the moment.
 * @param rivals the ids of the other timelines that were being written at that moment, as after a
 *     failover whose old master kept running. The user should be told of them.
 */
public record RestorePlan(Base base, List<Segment> segments, Instant moment, List<String> rivals) {
  /** The stored size of the segments. */
  public long logBytes() {
    return segments.stream().mapToLong(Segment::bytes).sum();
  }
}
