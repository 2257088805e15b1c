package nds.tools.bench;

import org.jspecify.annotations.Nullable;

/**
 * One number from one run on one server.
 *
 * @param bound the limit that NDS promises for this metric, if any
 */
record Reading(String metric, Unit unit, double value, @Nullable Double bound, Summary summary) {
  static final String THROUGHPUT = "throughput";

  Reading(String metric, Unit unit, double value) {
    this(metric, unit, value, null, Summary.MEDIAN);
  }

  static Reading throughput(double requests, long elapsedNanos) {
    return throughput(requests * 1e9 / elapsedNanos);
  }

  static Reading throughput(double perSecond) {
    return new Reading(THROUGHPUT, Unit.PER_SECOND, perSecond);
  }

  static Reading millis(String metric, double nanos) {
    return new Reading(metric, Unit.MILLISECONDS, nanos / 1e6);
  }

  static Reading seconds(String metric, long nanos) {
    return new Reading(metric, Unit.SECONDS, nanos / 1e9);
  }

  /** A megabyte is 2^20 bytes, as in maxmemory. */
  static Reading megabytes(String metric, long bytes) {
    return new Reading(metric, Unit.MEGABYTES, bytes / 1_048_576.0);
  }

  Reading atMost(double limit) {
    return new Reading(metric, unit, value, limit, summary);
  }

  Reading named(String other) {
    return new Reading(other, unit, value, bound, summary);
  }

  Reading by(Summary other) {
    return new Reading(metric, unit, value, bound, other);
  }
}
