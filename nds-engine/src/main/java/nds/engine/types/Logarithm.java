package nds.engine.types;

import static java.math.MathContext.DECIMAL128;

import java.math.BigDecimal;

/**
 * The natural logarithm, rounded to the nearest double. Java's may be a neighbor of that, and a
 * Bloom filter's header would then differ from the one that Redis gets from its C library.
 */
final class Logarithm {
  private static final BigDecimal LN_2 = new BigDecimal("0.6931471805599453094172321214581766");
  private static final double SQRT_2 = Math.sqrt(2);
  private static final int LAST_POWER = 31;

  private record Result(double number, double logarithm) {}

  /** A server mostly creates many filters with one error rate, and the series is slow. */
  private static volatile Result last = new Result(1, 0);

  private Logarithm() {}

  static double of(double number) {
    Result result = last;
    if (result.number != number) {
      result = new Result(number, compute(number));
      last = result;
    }
    return result.logarithm;
  }

  private static double compute(double number) {
    if (number < Double.MIN_NORMAL) {
      return StrictMath.log(number);
    }
    int exponent = Math.getExponent(number * SQRT_2);
    BigDecimal nearOne = new BigDecimal(Math.scalb(number, -exponent));
    // ln x = 2 (r + r^3 / 3 + r^5 / 5 + ...), where r = (x - 1) / (x + 1).
    BigDecimal term =
        nearOne.subtract(BigDecimal.ONE).divide(nearOne.add(BigDecimal.ONE), DECIMAL128);
    BigDecimal square = term.multiply(term, DECIMAL128);
    BigDecimal sum = BigDecimal.ZERO;
    for (int power = 1; power <= LAST_POWER; power += 2) {
      sum = sum.add(term.divide(BigDecimal.valueOf(power), DECIMAL128));
      term = term.multiply(square, DECIMAL128);
    }
    return sum.add(sum).add(LN_2.multiply(BigDecimal.valueOf(exponent))).doubleValue();
  }
}
