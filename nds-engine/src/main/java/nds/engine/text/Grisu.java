package nds.engine.text;

import java.math.BigInteger;
import java.util.stream.IntStream;

/**
 * Prints a double by Loitsch's Grisu2, with the parameters and the layout of current Redis. The
 * digits always read back as the same double, but now and then they are not the shortest that do,
 * so no other algorithm gives Redis's text.
 */
final class Grisu {
  private static final int FRACTION_BITS = 52;
  private static final int EXPONENT_BIAS = 1075;
  private static final int FIRST_POWER = -348;
  private static final int POWER_STEP = 8;
  private static final int POWER_COUNT = 87;

  /** Scaling by a power of ten brings a number's binary exponent into this range. */
  private static final int MIN_SCALED_EXPONENT = -60;

  private static final int MAX_SCALED_EXPONENT = -32;

  /** An unsigned significand times two to an exponent. */
  private record Binary(long significand, int exponent) {
    Binary normalized() {
      int shift = Long.numberOfLeadingZeros(significand);
      return new Binary(significand << shift, exponent - shift);
    }
  }

  private static final Binary[] POWERS =
      IntStream.range(0, POWER_COUNT)
          .mapToObj(i -> powerOfTen(FIRST_POWER + i * POWER_STEP))
          .toArray(Binary[]::new);

  /** The number is these digits times ten to this exponent. */
  private long digits;

  private int decimalExponent;

  private Grisu() {}

  /** The number must be finite and not zero. */
  static String format(double number) {
    Grisu grisu = new Grisu();
    grisu.convert(Double.doubleToLongBits(Math.abs(number)));
    return (number < 0 ? "-" : "") + grisu.layOut();
  }

  private void convert(long bits) {
    long hiddenBit = 1L << FRACTION_BITS;
    int biased = (int) (bits >>> FRACTION_BITS);
    long significand = (bits & (hiddenBit - 1)) | (biased == 0 ? 0 : hiddenBit);
    int exponent = Math.max(1, biased) - EXPONENT_BIAS;

    // Every number between these two bounds reads back as this double.
    Binary upper = new Binary(2 * significand + 1, exponent - 1).normalized();
    int lowerShift = significand == hiddenBit ? 2 : 1;
    long lower = ((significand << lowerShift) - 1) << (exponent - lowerShift - upper.exponent);

    int index = powerIndexFor(upper.exponent);
    Binary power = POWERS[index];
    long high = multiply(upper.significand, power.significand) - 1;
    long low = multiply(lower, power.significand) + 1;
    long exact =
        multiply(new Binary(significand, exponent).normalized().significand, power.significand);
    decimalExponent = -(FIRST_POWER + index * POWER_STEP);
    generate(high, high - low, high - exact, -(upper.exponent + power.exponent + Long.SIZE));
  }

  private static int powerIndexFor(int exponent) {
    int estimate = (int) (-(exponent + POWER_COUNT) * Math.log10(2));
    int index = (estimate - FIRST_POWER) / POWER_STEP;
    while (exponent + POWERS[index].exponent + Long.SIZE < MIN_SCALED_EXPONENT) {
      index++;
    }
    while (exponent + POWERS[index].exponent + Long.SIZE > MAX_SCALED_EXPONENT) {
      index--;
    }
    return index;
  }

  /**
   * Takes digits from the upper bound until the rest lies within the interval. All three numbers
   * are unsigned, and have {@code point} bits after the binary point.
   */
  private void generate(long high, long interval, long aboveExact, int point) {
    long one = 1L << point;
    long whole = high >>> point;
    long fraction = high & (one - 1);
    decimalExponent += 10;
    for (long divisor = 1_000_000_000; divisor > 0; divisor /= 10) {
      digits = digits * 10 + whole / divisor;
      whole %= divisor;
      decimalExponent--;
      long rest = (whole << point) + fraction;
      if (!isBelow(interval, rest)) {
        approach(aboveExact, interval, rest, divisor << point);
        return;
      }
    }
    long scale = 1;
    do {
      scale *= 10;
      fraction *= 10;
      digits = digits * 10 + (fraction >>> point);
      fraction &= one - 1;
      decimalExponent--;
    } while (!isBelow(fraction, interval * scale));
    approach(aboveExact * scale, interval * scale, fraction, one);
  }

  /** Lowers the last digit for as long as that comes closer to the exact number. */
  private void approach(long aboveExact, long interval, long firstRest, long unit) {
    long rest = firstRest;
    while (isBelow(rest, aboveExact)
        && !isBelow(interval - rest, unit)
        && (isBelow(rest + unit, aboveExact)
            || isBelow(rest + unit - aboveExact, aboveExact - rest))) {
      digits--;
      rest += unit;
    }
  }

  private String layOut() {
    String text = Long.toString(digits);
    int wholeDigits = text.length() + decimalExponent;
    int order = Math.abs(wholeDigits - 1);
    if (decimalExponent >= 0 && order < text.length() + 7) {
      return text + "0".repeat(decimalExponent);
    }
    if (decimalExponent < 0 && (decimalExponent > -7 || order < 4)) {
      return wholeDigits <= 0
          ? "0." + "0".repeat(-wholeDigits) + text
          : text.substring(0, wholeDigits) + "." + text.substring(wholeDigits);
    }
    String fraction = text.length() > 1 ? "." + text.substring(1) : "";
    return text.charAt(0) + fraction + (wholeDigits < 1 ? "e-" : "e+") + order;
  }

  /** Returns the upper half of an unsigned product, rounded. */
  private static long multiply(long left, long right) {
    long high = Math.multiplyHigh(left, right) + ((left >> 63) & right) + ((right >> 63) & left);
    return high + ((left * right) >>> 63);
  }

  private static boolean isBelow(long left, long right) {
    return Long.compareUnsigned(left, right) < 0;
  }

  private static Binary powerOfTen(int power) {
    BigInteger magnitude = BigInteger.TEN.pow(Math.abs(power));
    int scale = magnitude.bitLength() + 2 * Long.SIZE;
    BigInteger scaled =
        power < 0 ? BigInteger.ONE.shiftLeft(scale).divide(magnitude) : magnitude.shiftLeft(scale);
    int excess = scaled.bitLength() - Long.SIZE;
    long rounded = scaled.shiftRight(excess).longValue() + (scaled.testBit(excess - 1) ? 1 : 0);
    return new Binary(rounded, excess - scale);
  }
}
