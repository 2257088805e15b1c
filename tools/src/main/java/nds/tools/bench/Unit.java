package nds.tools.bench;

import java.util.Locale;

/** What a figure counts. */
enum Unit {
  PER_SECOND("/s", "%,.0f"),
  MILLISECONDS("ms", "%,.3f"),
  SECONDS("s", "%,.3f"),
  KILOBYTES("KB", "%,.1f"),
  MEGABYTES("MB", "%,.1f"),
  COUNT("", "%,.0f"),
  FRACTION("", "%.2f");

  final String symbol;
  final String format;

  Unit(String symbol, String format) {
    this.symbol = symbol;
    this.format = format;
  }

  /** A ratio to such a value would be noise. */
  boolean showsAsZero(double value) {
    return String.format(Locale.ROOT, format, value)
        .equals(String.format(Locale.ROOT, format, 0.0));
  }
}
