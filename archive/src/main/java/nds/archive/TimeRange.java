package nds.archive;

import java.time.Instant;

/** The moments from one to another, including both. */
public record TimeRange(Instant from, Instant to) {
  static TimeRange ofMillis(long from, long to) {
    return new TimeRange(Instant.ofEpochMilli(from), Instant.ofEpochMilli(to));
  }

  public boolean contains(Instant moment) {
    return !moment.isBefore(from) && !moment.isAfter(to);
  }

  @Override
  public String toString() {
    return from + " to " + to;
  }
}
