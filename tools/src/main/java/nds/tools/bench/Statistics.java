package nds.tools.bench;

import java.util.Arrays;

/** Summaries of one or more values. */
final class Statistics {
  private Statistics() {}

  static double median(double... values) {
    double[] sorted = Arrays.stream(values).sorted().toArray();
    return (sorted[(sorted.length - 1) / 2] + sorted[sorted.length / 2]) / 2;
  }

  /** The least value that 99% of all are at or below. */
  static double p99(double... values) {
    double[] sorted = Arrays.stream(values).sorted().toArray();
    return sorted[sorted.length - 1 - sorted.length / 100];
  }
}
