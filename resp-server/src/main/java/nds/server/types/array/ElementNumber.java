package nds.server.types.array;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.util.OptionalDouble;
import java.util.OptionalLong;
import nds.engine.text.ArrayFloats;
import nds.engine.text.LongDouble;
import org.jspecify.annotations.Nullable;

/**
 * A number as AROP computes with it: a C {@code long double}.
 *
 * @param isNegativeZero the sign of a zero, which {@link LongDouble} does not keep
 */
record ElementNumber(LongDouble value, boolean isNegativeZero) {
  private static final MathContext PRINTED = new MathContext(17, RoundingMode.HALF_EVEN);
  private static final int MIN_PLAIN_EXPONENT = -4;
  private static final BigDecimal MIN_LONG = BigDecimal.valueOf(Long.MIN_VALUE);
  private static final BigDecimal MAX_LONG = BigDecimal.valueOf(Long.MAX_VALUE);

  /** Returns null for an element that is not a number. */
  static @Nullable ElementNumber parse(byte[] element) {
    OptionalDouble kept = ArrayFloats.parse(element);
    byte[] text =
        kept.isPresent() ? Double.toHexString(kept.getAsDouble()).getBytes(US_ASCII) : element;
    try {
      LongDouble value = LongDouble.parse(text);
      return new ElementNumber(value, text[0] == '-' && value.compareTo(LongDouble.ZERO) == 0);
    } catch (NumberFormatException notANumber) {
      return null;
    }
  }

  /** Returns an element without its fraction, if it is a number within 64 bits. */
  static OptionalLong parseTruncated(byte[] element) {
    ElementNumber number = parse(element);
    if (number == null || !number.value.isFinite()) {
      return OptionalLong.empty();
    }
    double rough = Math.abs(number.value.doubleValue());
    if (rough < 0.5 || rough > 0x1p64) { // The exact value may have thousands of digits.
      return rough < 0.5 ? OptionalLong.of(0) : OptionalLong.empty();
    }
    BigDecimal exact = number.value.exactValue();
    boolean fits = exact.compareTo(MIN_LONG) >= 0 && exact.compareTo(MAX_LONG) <= 0;
    return fits ? OptionalLong.of(exact.longValue()) : OptionalLong.empty();
  }

  ElementNumber plus(ElementNumber other) {
    return new ElementNumber(value.plus(other.value), isNegativeZero && other.isNegativeZero);
  }

  ElementNumber min(ElementNumber other) {
    return other.value.compareTo(value) < 0 ? other : this;
  }

  ElementNumber max(ElementNumber other) {
    return other.value.compareTo(value) > 0 ? other : this;
  }

  /** Prints as C's {@code %.17Lg} does. */
  String format() {
    if (!value.isFinite()) {
      return Double.isNaN(value.doubleValue()) ? "nan" : value.toString();
    }
    if (isNegativeZero) {
      return "-0";
    }
    BigDecimal rounded = value.exactValue().round(PRINTED).stripTrailingZeros();
    int exponent = rounded.precision() - rounded.scale() - 1;
    if (exponent >= MIN_PLAIN_EXPONENT && exponent < PRINTED.getPrecision()) {
      return rounded.toPlainString();
    }
    return rounded.scaleByPowerOfTen(-exponent).toPlainString()
        + (exponent < 0 ? "e-" : "e+")
        + (Math.abs(exponent) < 10 ? "0" : "")
        + Math.abs(exponent);
  }
}
