package nds.engine.text;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.util.Arrays;
import java.util.OptionalDouble;
import java.util.regex.Pattern;

/**
 * The elements of an array that Redis keeps as doubles. An RDB file has only the double, from which
 * the element's text must be printed again, and AROP computes with the double and not the text.
 */
public final class ArrayFloats {
  /** Redis has no room for the lowest two bits. */
  private static final long LOST_BITS = 3;

  private static final double MAX_PRINTED_AS_INTEGER = 0x1p62;
  private static final int MAX_TEXT_BYTES = 32;
  private static final Pattern DECIMAL = Pattern.compile("-?[0-9]+\\.[0-9]+");

  private ArrayFloats() {}

  /** Returns the element that a double stands for. */
  public static byte[] format(double stored) {
    double number = Double.longBitsToDouble(Double.doubleToRawLongBits(stored) & ~LOST_BITS);
    if (!Double.isFinite(number)) {
      return Numbers.format(number);
    }
    String text;
    if (number == Math.rint(number) && Math.abs(number) <= MAX_PRINTED_AS_INTEGER) {
      text = (Math.copySign(1, number) < 0 ? "-" : "") + (long) Math.abs(number);
    } else {
      text = Grisu.format(number);
    }
    return (text.contains(".") || text.contains("e") ? text : text + ".0").getBytes(US_ASCII);
  }

  /** Returns the double that Redis keeps in place of an element, if it keeps one. */
  public static OptionalDouble parse(byte[] element) {
    String text = element.length > MAX_TEXT_BYTES ? "" : new String(element, US_ASCII);
    if (!DECIMAL.matcher(text).matches()) {
      return OptionalDouble.empty();
    }
    double number = Double.parseDouble(text);
    boolean isKept =
        (Double.doubleToRawLongBits(number) & LOST_BITS) == 0
            && Arrays.equals(format(number), element);
    return isKept ? OptionalDouble.of(number) : OptionalDouble.empty();
  }
}
