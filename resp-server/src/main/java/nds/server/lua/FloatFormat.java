package nds.server.lua;

import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;

/** Prints doubles as C's printf does, rounding their exact value half to even. */
final class FloatFormat {
  static final int STANDARD_DIGITS = 14;

  private static final double STANDARD_LIMIT = 1e14;
  private static final int MIN_PLAIN_EXPONENT = -4;

  private FloatFormat() {}

  /** Formats with "%.14g", which is how Lua prints a number. */
  static String standard(double number) {
    if (number != 0 && number == Math.rint(number) && Math.abs(number) < STANDARD_LIMIT) {
      return Long.toString((long) number);
    }
    // A double that is the nearest to a short decimal prints as that decimal.
    double scale = 10;
    for (int decimals = 1; decimals <= -MIN_PLAIN_EXPONENT; decimals++, scale *= 10) {
      double digits = Math.rint(number * scale);
      if (digits != 0 && Math.abs(digits) < STANDARD_LIMIT && digits / scale == number) {
        return BigDecimal.valueOf((long) digits, decimals).toPlainString();
      }
    }
    return general(number, STANDARD_DIGITS);
  }

  /** Formats with "%.*g". */
  static String general(double number, int digits) {
    return (isNegative(number) ? "-" : "") + magnitude(number, 'g', digits, false);
  }

  /** Whether the sign bit is set, even in a zero or a NaN. */
  static boolean isNegative(double number) {
    return Double.doubleToRawLongBits(number) < 0;
  }

  /** Formats without a sign, by conversion 'e', 'f' or 'g'. {@code alternate} is the '#' flag. */
  static String magnitude(double number, int conversion, int precision, boolean alternate) {
    if (!Double.isFinite(number)) {
      return Double.isNaN(number) ? "nan" : "inf";
    }
    BigDecimal exact = new BigDecimal(Math.abs(number));
    if (conversion == 'f') {
      return fixed(exact, precision, alternate);
    }
    int digits = conversion == 'e' ? precision + 1 : Math.max(precision, 1);
    BigDecimal rounded = exact.round(new MathContext(digits, RoundingMode.HALF_EVEN));
    int exponent = rounded.precision() - rounded.scale() - 1;
    boolean plain = conversion == 'g' && exponent >= MIN_PLAIN_EXPONENT && exponent < digits;
    int shown = conversion == 'g' && !alternate ? rounded.stripTrailingZeros().precision() : digits;
    if (plain) {
      return fixed(rounded, Math.max(shown - 1 - exponent, 0), alternate);
    }
    String power = Integer.toString(Math.abs(exponent));
    return fixed(rounded.scaleByPowerOfTen(-exponent), shown - 1, alternate)
        + (exponent < 0 ? "e-" : "e+")
        + (power.length() < 2 ? "0" + power : power);
  }

  private static String fixed(BigDecimal value, int decimals, boolean alwaysPoint) {
    String text = value.setScale(decimals, RoundingMode.HALF_EVEN).toPlainString();
    return alwaysPoint && decimals == 0 ? text + "." : text;
  }
}
