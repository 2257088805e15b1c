package nds.engine.types;

import nds.engine.ValueException;
import nds.engine.text.LongDouble;
import nds.engine.text.Numbers;
import org.jspecify.annotations.Nullable;

/** Adds to numbers that are stored as text. Null counts as zero. */
final class Arithmetic {
  static final String NOT_AN_INTEGER = "value is not an integer or out of range";
  static final String NOT_A_FLOAT = "value is not a valid float";

  private Arithmetic() {}

  static long add(byte @Nullable [] text, long amount, String complaintIfNoNumber) {
    try {
      return Math.addExact(text == null ? 0 : Numbers.parseLong(text), amount);
    } catch (NumberFormatException e) {
      throw new ValueException(complaintIfNoNumber);
    } catch (ArithmeticException e) {
      throw new ValueException("increment or decrement would overflow");
    }
  }

  static byte[] add(byte @Nullable [] text, LongDouble amount, String complaintIfNoNumber) {
    LongDouble sum;
    try {
      sum = (text == null ? LongDouble.ZERO : LongDouble.parse(text)).plus(amount);
    } catch (NumberFormatException e) {
      throw new ValueException(complaintIfNoNumber);
    }
    if (!sum.isFinite()) {
      throw new ValueException("increment would produce NaN or Infinity");
    }
    return sum.format();
  }
}
