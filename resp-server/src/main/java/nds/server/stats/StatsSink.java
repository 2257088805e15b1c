package nds.server.stats;

import java.util.Locale;

/**
 * Takes the figures that the server's parts report. INFO's sink keeps the fields, and Prometheus's
 * keeps the metrics. A figure that both show is reported in one call, so the two cannot disagree.
 */
public interface StatsSink {
  /** Reports a field of INFO. */
  default StatsSink add(String field, Object value) {
    return this;
  }

  /** Reports a sample of a metric. Labels alternate between names and values. */
  default StatsSink sample(Metric metric, double value, String... labels) {
    return this;
  }

  default StatsSink sample(Metric metric, long value, String... labels) {
    return sample(metric, (double) value, labels);
  }

  default StatsSink add(String field, long value, Metric metric) {
    return add(field, value).sample(metric, value);
  }

  default StatsSink addFlag(String field, boolean value) {
    return add(field, value ? 1 : 0);
  }

  default StatsSink addFlag(String field, boolean value, Metric metric) {
    return add(field, value ? 1 : 0, metric);
  }

  /** Reports "ok" or "err" in the field, and 0 or 1 in the metric. */
  default StatsSink addStatus(String field, boolean failed, Metric metric) {
    return add(field, failed ? "err" : "ok").sample(metric, failed ? 1 : 0);
  }

  /** Reports a field with two decimal places. */
  default StatsSink addDecimal(String field, double value) {
    return add(field, String.format(Locale.ROOT, "%.2f", value));
  }

  /** Reports a size, and a second field that has it in a form such as "1.50M". */
  default StatsSink addBytes(String field, long bytes) {
    int unit = Math.min((63 - Long.numberOfLeadingZeros(bytes | 1)) / 10, 5);
    double scaled = (double) bytes / (1L << (10 * unit));
    String human =
        String.format(Locale.ROOT, unit == 0 ? "%.0f%c" : "%.2f%c", scaled, "BKMGTP".charAt(unit));
    return add(field, bytes).add(field + "_human", human);
  }
}
