package nds.tools.bench;

import org.jspecify.annotations.Nullable;

/**
 * One number from one run on one server.
 *
 * @param bound the most that NDS promises, if it promises anything
 */
record Sample(String metric, Unit unit, double value, @Nullable Double bound) {
  Sample(String metric, Unit unit, double value) {
    this(metric, unit, value, null);
  }

  static Sample throughput(double requests, long elapsedNanos) {
    return throughput(requests * 1e9 / elapsedNanos);
  }

  static Sample throughput(double perSecond) {
    return new Sample("throughput", Unit.PER_SECOND, perSecond);
  }

  static Sample millis(String metric, double nanos) {
    return new Sample(metric, Unit.MILLISECONDS, nanos / 1e6);
  }

  static Sample seconds(String metric, long nanos) {
    return new Sample(metric, Unit.SECONDS, nanos / 1e9);
  }

  /** A megabyte is 2^20 bytes, as in maxmemory. */
  static Sample megabytes(String metric, long bytes) {
    return new Sample(metric, Unit.MEGABYTES, bytes / 1_048_576.0);
  }

  Sample atMost(double limit) {
    return new Sample(metric, unit, value, limit);
  }
}
