package nds.tools.bench;

import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The project's aim for one metric of a workload. If both limits are given, either is enough.
 *
 * @param valueLimit in the metric's unit
 * @param ratioLimit as a ratio to the best of the workload's peers
 */
record Target(
    String metric, boolean isMinimum, @Nullable Double valueLimit, @Nullable Double ratioLimit) {
  static Target rateRatio(double minimum) {
    return new Target(Reading.THROUGHPUT, true, null, minimum);
  }

  static Target ratioAtMost(String metric, double maximum) {
    return new Target(metric, false, null, maximum);
  }

  static Target atLeast(String metric, double minimum) {
    return new Target(metric, true, minimum, null);
  }

  static Target atMost(String metric, double maximum) {
    return new Target(metric, false, maximum, null);
  }

  Target orRatio(double limit) {
    return new Target(metric, isMinimum, valueLimit, limit);
  }

  /** Returns null if the answer depends on a ratio that is unknown. */
  @Nullable Boolean isMetBy(double value, @Nullable Double ratio) {
    if (valueLimit != null && holds(value, valueLimit)) {
      return true;
    }
    if (ratioLimit == null) {
      return false;
    }
    return ratio == null ? null : Boolean.valueOf(holds(ratio, ratioLimit));
  }

  String describe(Unit unit) {
    List<String> limits = new ArrayList<>();
    if (valueLimit != null) {
      limits.add((plain(valueLimit) + " " + unit.symbol).strip());
    }
    if (ratioLimit != null) {
      limits.add(plain(ratioLimit) + "x");
    }
    return (isMinimum ? "at least " : "at most ") + String.join(" or ", limits);
  }

  private boolean holds(double value, double limit) {
    return isMinimum ? value >= limit : value <= limit;
  }

  private static String plain(double number) {
    return BigDecimal.valueOf(number).stripTrailingZeros().toPlainString();
  }
}
