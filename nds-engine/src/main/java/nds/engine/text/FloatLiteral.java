package nds.engine.text;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static nds.engine.text.MalformedNumberException.notAFloat;

/**
 * A number in the grammar of C's {@code strtod}, split into its parts and not yet rounded.
 *
 * @param digits the significand without its point and its leading zeros; empty for zero
 * @param exponent the power of ten that scales the digits, or of two if the radix is 16
 */
record FloatLiteral(boolean negative, boolean infinite, int radix, String digits, long exponent) {
  /** Exponents are capped here, where no number of digits can bring the value back into range. */
  private static final long EXPONENT_CAP = 1L << 40;

  /** Reads exactly {@code text[from, to)}. NaN is malformed, as it is everywhere in Redis. */
  static FloatLiteral parse(byte[] text, int from, int to) {
    int at = skipSign(text, from, to);
    boolean negative = at > from && text[from] == '-';
    if (equalsIgnoreCase(text, at, to, "inf") || equalsIgnoreCase(text, at, to, "infinity")) {
      return new FloatLiteral(negative, true, 10, "", 0);
    }
    boolean hex = to - at > 2 && equalsIgnoreCase(text, at, at + 2, "0x");
    int radix = hex ? 16 : 10;
    StringBuilder digits = new StringBuilder();
    int wholeFrom = hex ? at + 2 : at;
    at = collectDigits(text, wholeFrom, to, radix, digits);
    int wholeLength = at - wholeFrom;
    int fractionLength = 0;
    if (at < to && text[at] == '.') {
      int fractionFrom = at + 1;
      at = collectDigits(text, fractionFrom, to, radix, digits);
      fractionLength = at - fractionFrom;
    }
    if (wholeLength + fractionLength == 0) {
      throw notAFloat();
    }
    long exponent = at == to ? 0 : parseExponent(text, at, to, hex ? 'p' : 'e');
    exponent -= fractionLength * (hex ? 4L : 1L);
    return new FloatLiteral(negative, false, radix, digits.toString(), exponent);
  }

  boolean isZero() {
    return !infinite && digits.isEmpty();
  }

  /** The nearest double; infinite on overflow and zero on underflow. */
  double doubleValue() {
    double magnitude;
    if (infinite) {
      magnitude = Double.POSITIVE_INFINITY;
    } else if (digits.isEmpty()) {
      magnitude = 0;
    } else {
      magnitude =
          Double.parseDouble(
              radix == 16 ? "0x" + digits + "p" + exponent : digits + "e" + exponent);
    }
    return negative ? -magnitude : magnitude;
  }

  private static int collectDigits(byte[] text, int from, int to, int radix, StringBuilder digits) {
    int at = from;
    for (; at < to && Ascii.digit(text[at], radix) >= 0; at++) {
      if (text[at] != '0' || !digits.isEmpty()) {
        digits.append((char) text[at]);
      }
    }
    return at;
  }

  private static long parseExponent(byte[] text, int markAt, int to, char mark) {
    int digitsFrom = skipSign(text, markAt + 1, to);
    if (Ascii.toLowerCase(text[markAt]) != mark || digitsFrom == to) {
      throw notAFloat();
    }
    long magnitude = 0;
    for (int at = digitsFrom; at < to; at++) {
      int digit = Ascii.digit(text[at], 10);
      if (digit < 0) {
        throw notAFloat();
      }
      magnitude = Math.min(magnitude * 10 + digit, EXPONENT_CAP);
    }
    return text[markAt + 1] == '-' ? -magnitude : magnitude;
  }

  private static int skipSign(byte[] text, int at, int to) {
    return at < to && (text[at] == '-' || text[at] == '+') ? at + 1 : at;
  }

  private static boolean equalsIgnoreCase(byte[] text, int from, int to, String word) {
    return to - from == word.length()
        && word.equalsIgnoreCase(new String(text, from, to - from, ISO_8859_1));
  }
}
