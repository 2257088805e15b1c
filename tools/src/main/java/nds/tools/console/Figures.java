package nds.tools.console;

import java.util.List;
import java.util.Locale;

/** Formats numbers briefly. An unknown number (NaN) is shown as a dash. */
public final class Figures {
  private static final String UNKNOWN = "-";

  private Figures() {}

  public static String count(double count) {
    return scaled(count, 1000, List.of("", "k", "M", "G", "T"));
  }

  public static String bytes(double bytes) {
    return scaled(bytes, 1024, List.of(" B", " KB", " MB", " GB", " TB", " PB"));
  }

  public static String rate(double perSecond) {
    boolean small = perSecond > 0 && perSecond < 0.95;
    return Double.isNaN(perSecond)
        ? UNKNOWN
        : (small ? tenths(perSecond) : count(perSecond)) + "/s";
  }

  public static String byteRate(double perSecond) {
    return Double.isNaN(perSecond) ? UNKNOWN : bytes(perSecond) + "/s";
  }

  public static String percent(double percent) {
    return Double.isNaN(percent) ? UNKNOWN : tenths(percent) + "%";
  }

  public static String duration(double seconds) {
    if (Double.isNaN(seconds) || seconds < 0) {
      return UNKNOWN;
    }
    long whole = (long) seconds;
    if (seconds > 0 && whole == 0) {
      return (seconds < 0.01 ? tenths(seconds * 1000) : (long) (seconds * 1000)) + " ms";
    } else if (whole < 60) {
      return whole + " s";
    } else if (whole < 3600) {
      return whole / 60 + "m " + whole % 60 + "s";
    }
    return whole < 86_400
        ? whole / 3600 + "h " + whole / 60 % 60 + "m"
        : whole / 86_400 + "d " + whole / 3600 % 24 + "h";
  }

  public static String tenths(double value) {
    return String.format(Locale.ROOT, "%.1f", value);
  }

  private static String scaled(double value, int step, List<String> units) {
    if (Double.isNaN(value)) {
      return UNKNOWN;
    }
    int unit = 0;
    while (value >= 999.5 && unit < units.size() - 1) {
      value /= step;
      unit++;
    }
    return (unit == 0 || value >= 99.95 ? Math.round(value) : tenths(value)) + units.get(unit);
  }
}
