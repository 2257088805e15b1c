package nds.tools.bench;

import java.util.Locale;

/** The unit of a figure. */
enum Unit {
  PER_SECOND("/s", "%,.0f"),
  MICROSECONDS("µs", "%,.2f"),
  MILLISECONDS("ms", "%,.3f"),
  SECONDS("s", "%,.3f"),
  KILOBYTES("KB", "%,.1f"),
  MEGABYTES("MB", "%,.1f"),
  COUNT("", "%,.0f"),
  /** A share of an earlier rate. */
  FRACTION("", "%.2f"),
  /** A ratio of costs, such as the bytes spent for each byte of data. */
  FACTOR("", "%.2f");

  final String symbol;
  final String format;

  Unit(String symbol, String format) {
    this.symbol = symbol;
    this.format = format;
  }

  boolean moreIsBetter() {
    return this == PER_SECOND || this == FRACTION;
  }

  /** Whether the value prints as zero, in which case a ratio to it would be noise. */
  boolean showsAsZero(double value) {
    return String.format(Locale.ROOT, format, value)
        .equals(String.format(Locale.ROOT, format, 0.0));
  }
}
