package nds.engine.text;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static nds.engine.text.MalformedNumberException.notAFloat;

import java.math.BigDecimal;
import java.math.BigInteger;

/**
 * An x87 80-bit floating-point number, which is what INCRBYFLOAT and HINCRBYFLOAT compute with in
 * Redis on x86-64. Zero has no sign here, since Redis never prints one.
 */
public final class LongDouble implements Comparable<LongDouble> {
  public static final LongDouble ZERO = new LongDouble(BigInteger.ZERO, 0, 0);

  private static final int PRECISION_BITS = 64;
  private static final int MIN_EXPONENT = -16445;
  private static final int MAX_BITS = 16384;
  private static final int DOUBLE_PRECISION_BITS = 53;
  private static final int DOUBLE_MIN_EXPONENT = -1074;
  private static final int MAX_TEXT_BYTES = 5 * 1024 - 1;
  private static final int PRINTED_DECIMALS = 17;

  /** No representable number has its first digit further than this from the decimal point. */
  private static final int MAX_DECIMAL_ORDER = 4960;

  /** The largest finite number. */
  public static final LongDouble MAX_VALUE =
      new LongDouble(
          BigInteger.ONE.shiftLeft(PRECISION_BITS).subtract(BigInteger.ONE),
          MAX_BITS - PRECISION_BITS,
          0);

  // A finite number is significand * 2^exponent.
  private final BigInteger significand;
  private final int exponent;

  /** The value if it is infinite or NaN, and otherwise zero. */
  private final double nonFinite;

  private LongDouble(BigInteger significand, int exponent, double nonFinite) {
    this.significand = significand;
    this.exponent = exponent;
    this.nonFinite = nonFinite;
  }

  /**
   * Reads the forms that {@link Numbers#parseDouble} reads, in this type's wider range.
   *
   * @throws NumberFormatException also for a text of 5120 bytes or more
   */
  public static LongDouble parse(byte[] text) {
    if (text.length > MAX_TEXT_BYTES) {
      throw notAFloat();
    }
    FloatLiteral literal = FloatLiteral.parse(text, 0, text.length);
    if (literal.infinite()) {
      return nonFinite(literal.doubleValue());
    }
    if (literal.isZero()) {
      return ZERO;
    }
    LongDouble magnitude = literal.radix() == 16 ? fromHex(literal) : fromDecimal(literal);
    if (magnitude.significand.signum() == 0 || !magnitude.isFinite()) {
      throw notAFloat();
    }
    return literal.negative() ? magnitude.negated() : magnitude;
  }

  private static LongDouble fromHex(FloatLiteral literal) {
    if (Math.abs(literal.exponent() + 4L * literal.digits().length()) > 2 * MAX_BITS) {
      throw notAFloat();
    }
    return nearest(new BigInteger(literal.digits(), 16), (int) literal.exponent());
  }

  private static LongDouble fromDecimal(FloatLiteral literal) {
    if (Math.abs(literal.exponent() + literal.digits().length()) > MAX_DECIMAL_ORDER) {
      throw notAFloat();
    }
    BigInteger digits = new BigInteger(literal.digits());
    int powerOfTen = (int) literal.exponent();
    if (powerOfTen >= 0) {
      return nearest(digits.multiply(BigInteger.TEN.pow(powerOfTen)), 0);
    }
    // The quotient gets extra low bits. The lowest is a sticky bit, which prevents a false tie.
    BigInteger divisor = BigInteger.TEN.pow(-powerOfTen);
    int shift = Math.max(0, divisor.bitLength() - digits.bitLength() + PRECISION_BITS + 3);
    BigInteger[] division = digits.shiftLeft(shift).divideAndRemainder(divisor);
    return nearest(division[1].signum() == 0 ? division[0] : division[0].setBit(0), -shift);
  }

  /** Returns the sum, rounded to nearest even. It may be infinite or NaN. */
  public LongDouble plus(LongDouble other) {
    if (!isFinite() || !other.isFinite()) {
      return nonFinite(nonFinite + other.nonFinite);
    }
    int common = Math.min(exponent, other.exponent);
    BigInteger left = significand.shiftLeft(exponent - common);
    return nearest(left.add(other.significand.shiftLeft(other.exponent - common)), common);
  }

  public LongDouble negated() {
    return isFinite() ? new LongDouble(significand.negate(), exponent, 0) : nonFinite(-nonFinite);
  }

  /** Compares by value. NaN is greater than any other number. */
  @Override
  public int compareTo(LongDouble other) {
    if (!isFinite() || !other.isFinite()) {
      return Double.compare(nonFinite, other.nonFinite);
    }
    int common = Math.min(exponent, other.exponent);
    return significand
        .shiftLeft(exponent - common)
        .compareTo(other.significand.shiftLeft(other.exponent - common));
  }

  public boolean isFinite() {
    return nonFinite == 0;
  }

  /** Returns the exact value, or throws {@link ArithmeticException} if it is not finite. */
  public BigDecimal exactValue() {
    if (!isFinite()) {
      throw new ArithmeticException("the number is not finite");
    }
    return exponent >= 0
        ? new BigDecimal(significand.shiftLeft(exponent))
        : new BigDecimal(significand.multiply(BigInteger.valueOf(5).pow(-exponent)), -exponent);
  }

  /** Prints up to 17 decimals, with no exponent and no trailing zeros. */
  public byte[] format() {
    if (!isFinite()) {
      return Numbers.format(nonFinite);
    }
    BigInteger scaled = significand.multiply(BigInteger.TEN.pow(PRINTED_DECIMALS));
    String text =
        new BigDecimal(shiftRightRounding(scaled, -exponent), PRINTED_DECIMALS).toPlainString();
    int end = text.length();
    while (text.charAt(end - 1) == '0') {
      end--;
    }
    return text.substring(0, text.charAt(end - 1) == '.' ? end - 1 : end).getBytes(US_ASCII);
  }

  /** Returns the nearest double. */
  public double doubleValue() {
    if (!isFinite()) {
      return nonFinite;
    }
    int excess = excessBits(significand, exponent, DOUBLE_PRECISION_BITS, DOUBLE_MIN_EXPONENT);
    double rounded = shiftRightRounding(significand, excess).doubleValue();
    return Math.copySign(Math.scalb(rounded, exponent + excess), significand.signum());
  }

  @Override
  public String toString() {
    return new String(format(), US_ASCII);
  }

  private static LongDouble nonFinite(double value) {
    return new LongDouble(BigInteger.ZERO, 0, value);
  }

  private static LongDouble nearest(BigInteger exact, int exponent) {
    int excess = excessBits(exact, exponent, PRECISION_BITS, MIN_EXPONENT);
    BigInteger rounded = shiftRightRounding(exact, excess);
    if (rounded.signum() == 0) {
      return ZERO;
    }
    if (rounded.abs().bitLength() + exponent + excess > MAX_BITS) {
      return nonFinite(rounded.signum() * Double.POSITIVE_INFINITY);
    }
    return new LongDouble(rounded, exponent + excess, 0);
  }

  /** Returns how many low bits are lost to a format's precision or minimum exponent. */
  private static int excessBits(BigInteger value, int exponent, int precision, int minExponent) {
    return Math.max(0, Math.max(value.abs().bitLength() - precision, minExponent - exponent));
  }

  /** Divides by 2^bits, rounding half to even. {@code bits} may be negative. */
  private static BigInteger shiftRightRounding(BigInteger value, int bits) {
    BigInteger floor = value.shiftRight(bits);
    if (bits <= 0 || !value.testBit(bits - 1)) {
      return floor;
    }
    boolean tie = value.getLowestSetBit() == bits - 1;
    return tie && !floor.testBit(0) ? floor : floor.add(BigInteger.ONE);
  }
}
