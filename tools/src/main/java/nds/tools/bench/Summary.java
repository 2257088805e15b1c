package nds.tools.bench;

import java.util.Arrays;

/** The way in which the values of several runs become one figure. */
enum Summary {
  MEDIAN,
  /** For costs that come in lumps, such as compactions, which a median would leave out. */
  MEAN,
  /** For a limit that must hold every time. */
  MAXIMUM;

  double of(double... values) {
    return switch (this) {
      case MEDIAN -> Statistics.median(values);
      case MEAN -> Arrays.stream(values).average().orElseThrow();
      case MAXIMUM -> Arrays.stream(values).max().orElseThrow();
    };
  }
}
