package nds.engine.text;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static nds.engine.text.MalformedNumberException.notAFloat;
import static nds.engine.text.MalformedNumberException.notAnInteger;

import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;

/** Integers and doubles as Redis reads and prints them. */
public final class Numbers {
  private static final long NOT_A_LONG = 1;

  /** The longest decimal whose digits and power of ten are both exact as doubles. */
  private static final int MAX_EXACT_LENGTH = 15;

  private static final int PRINTED_DIGITS = 17;
  private static final int MIN_PLAIN_EXPONENT = -4;

  private Numbers() {}

  /**
   * Reads a 64-bit integer in the one spelling that {@link #format(long)} gives: no plus sign, no
   * leading zero, no space and no "-0".
   *
   * @throws NumberFormatException for anything else
   */
  public static long parseLong(byte[] text) {
    long negated = negatedMagnitude(text);
    if (negated == NOT_A_LONG) {
      throw notAnInteger();
    }
    return text[0] == '-' ? negated : -negated;
  }

  /** Returns whether {@link #parseLong} accepts the text. */
  public static boolean isLong(byte[] text) {
    return negatedMagnitude(text) != NOT_A_LONG;
  }

  /** Accumulates a negative number, since the magnitude of Long.MIN_VALUE does not fit a long. */
  private static long negatedMagnitude(byte[] text) {
    int first = text.length > 0 && text[0] == '-' ? 1 : 0;
    if (first == text.length || (text[first] == '0' && text.length > 1)) {
      return NOT_A_LONG;
    }
    long floor = first == 1 ? Long.MIN_VALUE : -Long.MAX_VALUE;
    long negated = 0;
    for (int at = first; at < text.length; at++) {
      int digit = text[at] - '0';
      if (digit < 0 || digit > 9 || negated < Long.MIN_VALUE / 10 || negated * 10 < floor + digit) {
        return NOT_A_LONG;
      }
      negated = negated * 10 - digit;
    }
    return negated;
  }

  /**
   * Reads a score or another floating-point argument: decimal, hexadecimal, or "inf".
   *
   * @throws NumberFormatException for NaN, for spaces, and for a number that would round to
   *     infinity or to zero
   */
  public static double parseDouble(byte[] text) {
    double plain = parseShortDecimal(text, 0);
    if (!Double.isNaN(plain)) {
      return plain;
    }
    FloatLiteral literal = FloatLiteral.parse(text, 0, text.length);
    double value = literal.doubleValue();
    if (Double.isInfinite(value) != literal.infinite() || (value == 0) != literal.isZero()) {
      throw notAFloat();
    }
    return value;
  }

  /**
   * Reads one end of a score range, starting at {@code from}. Unlike {@link #parseDouble} it skips
   * leading spaces, stops at a NUL, reads empty text as zero, and rounds to infinity or to zero.
   *
   * @throws NumberFormatException for NaN, and if other text follows the number
   */
  public static double parseDoubleLeniently(byte[] text, int from) {
    double plain = parseShortDecimal(text, from);
    if (!Double.isNaN(plain)) {
      return plain;
    }
    int end = Ascii.endOfString(text, from, text.length);
    if (end == from) {
      return 0;
    }
    int start = from;
    while (start < end && Ascii.isSpace(text[start])) {
      start++;
    }
    return FloatLiteral.parse(text, start, end).doubleValue();
  }

  /** The fast path for numbers such as "-12.5". Returns NaN for every other form. */
  private static double parseShortDecimal(byte[] text, int from) {
    boolean negative = from < text.length && text[from] == '-';
    int first = negative ? from + 1 : from;
    if (first >= text.length || text.length - first > MAX_EXACT_LENGTH) {
      return Double.NaN;
    }
    long digits = 0;
    long divisor = 0;
    for (int at = first; at < text.length; at++) {
      int digit = text[at] - '0';
      if (digit >= 0 && digit <= 9) {
        digits = digits * 10 + digit;
        divisor *= 10;
      } else if (text[at] == '.' && divisor == 0 && at > first) {
        divisor = 1;
      } else {
        return Double.NaN;
      }
    }
    double magnitude = (double) digits / (double) Math.max(divisor, 1);
    return negative ? -magnitude : magnitude;
  }

  /** Prints an integer in decimal. */
  public static byte[] format(long value) {
    return Long.toString(value).getBytes(US_ASCII);
  }

  /** Prints a score as C's {@code %.17g} does, which reads back as the same double. */
  public static byte[] format(double value) {
    if (value != 0 && value == Math.rint(value) && Math.abs(value) < 1e17) {
      return format((long) value);
    }
    String sign = Double.compare(value, 0.0) < 0 ? "-" : "";
    return (sign + formatMagnitude(Math.abs(value))).getBytes(US_ASCII);
  }

  /** Prints a finite double with few digits, as Redis does in the replies of modules. */
  public static byte[] formatShortest(double value) {
    boolean isInteger = value == Math.rint(value) && Math.abs(value) <= 0x1p62;
    if (value == 0) {
      return format(value);
    }
    return isInteger ? format((long) value) : Grisu.format(value).getBytes(US_ASCII);
  }

  /** Maps a double to bits whose unsigned order is numeric order. -0.0 and 0.0 map alike. */
  public static long orderedBits(double number) {
    long bits = number == 0 ? 0 : Double.doubleToRawLongBits(number);
    return bits < 0 ? ~bits : bits ^ Long.MIN_VALUE;
  }

  private static String formatMagnitude(double magnitude) {
    if (!Double.isFinite(magnitude)) {
      return Double.isNaN(magnitude) ? "nan" : "inf";
    }
    BigDecimal rounded =
        new BigDecimal(magnitude, new MathContext(PRINTED_DIGITS, RoundingMode.HALF_EVEN))
            .stripTrailingZeros();
    int exponent = rounded.precision() - rounded.scale() - 1;
    if (exponent >= MIN_PLAIN_EXPONENT && exponent < PRINTED_DIGITS) {
      return rounded.toPlainString();
    }
    return rounded.scaleByPowerOfTen(-exponent).toPlainString()
        + (exponent < 0 ? "e-" : "e+")
        + (Math.abs(exponent) < 10 ? "0" : "")
        + Math.abs(exponent);
  }
}
