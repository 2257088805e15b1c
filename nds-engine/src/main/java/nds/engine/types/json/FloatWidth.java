package nds.engine.types.json;

import com.fasterxml.jackson.core.io.NumberOutput;
import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;

/** The binary formats in which Redis may keep an array of numbers. NDS keeps only doubles. */
public enum FloatWidth {
  BF16(8, -126, 127),
  F16(11, -14, 15),
  F32(24, -126, 127),
  F64(53, -1022, 1023);

  private final int significantBits;
  private final int minExponent;
  private final int maxExponent;

  FloatWidth(int significantBits, int minExponent, int maxExponent) {
    this.significantBits = significantBits;
    this.minExponent = minExponent;
    this.maxExponent = maxExponent;
  }

  /**
   * Rounds a number to this format, and returns the double that prints as Redis prints the result.
   * That is the shortest decimal that rounds to the same. It is infinite if the number is too
   * large.
   */
  double narrow(double number) {
    double rounded = round(number);
    if (this == F64 || rounded == 0 || !Double.isFinite(rounded)) {
      return rounded;
    }
    if (this == F32) {
      return Double.parseDouble(NumberOutput.toString((float) rounded, true));
    }
    double shortest = rounded;
    // Whole numbers keep all their digits.
    for (int digits = 1; rounded != Math.rint(rounded); digits++) {
      shortest =
          new BigDecimal(rounded, new MathContext(digits, RoundingMode.HALF_UP)).doubleValue();
      if (round(shortest) == rounded) {
        break;
      }
    }
    return shortest;
  }

  /** Returns the exact value of a number's bits in this format. */
  double decode(long bits) {
    return switch (this) {
      case BF16 -> Float.intBitsToFloat((int) bits << 16);
      case F16 -> decodeHalf((int) bits);
      case F32 -> Float.intBitsToFloat((int) bits);
      case F64 -> Double.longBitsToDouble(bits);
    };
  }

  private double round(double number) {
    int unit = Math.max(Math.getExponent(number), minExponent) - (significantBits - 1);
    double rounded = Math.scalb(Math.rint(Math.scalb(number, -unit)), unit);
    return Math.getExponent(rounded) > maxExponent ? Double.POSITIVE_INFINITY : rounded;
  }

  private static double decodeHalf(int bits) {
    int exponent = (bits >> 10) & 0x1f;
    int fraction = bits & 0x3ff;
    double magnitude =
        exponent == 0x1f
            ? Double.NaN
            : Math.scalb(
                (double) (exponent == 0 ? fraction : fraction | 0x400), Math.max(exponent, 1) - 25);
    return (bits & 0x8000) == 0 ? magnitude : -magnitude;
  }
}
