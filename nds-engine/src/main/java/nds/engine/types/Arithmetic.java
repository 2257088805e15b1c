package nds.engine.types;

import nds.engine.ValueException;
import nds.engine.text.LongDouble;
import nds.engine.text.Numbers;
import org.jspecify.annotations.Nullable;

/** Adds to numbers that are stored as text. Null counts as zero. */
final class Arithmetic {
  private Arithmetic() {}

  static long add(byte @Nullable [] text, long amount, String errorMessage) {
    try {
      return Math.addExact(text == null ? 0 : Numbers.parseLong(text), amount);
    } catch (NumberFormatException e) {
      throw ValueException.causedByValue(errorMessage);
    } catch (ArithmeticException e) {
      throw ValueException.causedByValue("increment or decrement would overflow");
    }
  }

  static byte[] add(byte @Nullable [] text, LongDouble amount, String errorMessage) {
    LongDouble sum = parse(text, errorMessage).plus(amount);
    if (!sum.isFinite()) {
      throw ValueException.causedByValue("increment would produce NaN or Infinity");
    }
    return sum.format();
  }

  static LongDouble parse(byte @Nullable [] text, String errorMessage) {
    try {
      return text == null ? LongDouble.ZERO : LongDouble.parse(text);
    } catch (NumberFormatException e) {
      throw ValueException.causedByValue(errorMessage);
    }
  }
}
