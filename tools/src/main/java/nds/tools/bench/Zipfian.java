package nds.tools.bench;

import java.util.Arrays;
import java.util.SplittableRandom;

/** Draws keys so that the r-th most popular comes up in proportion to 1 / r^0.99, as in YCSB. */
final class Zipfian {
  static final double EXPONENT = 0.99;

  /** A prime above any key count. Multiplying by it maps ranks to distinct, scattered keys. */
  private static final long SCATTER = 2_654_435_761L;

  private Zipfian() {}

  static int[] draw(int draws, int keys, long seed) {
    double[] cumulative = new double[keys];
    double total = 0;
    for (int rank = 0; rank < keys; rank++) {
      total += Math.pow(rank + 1, -EXPONENT);
      cumulative[rank] = total;
    }
    return new SplittableRandom(seed)
        .doubles(draws, 0, total)
        .mapToInt(point -> Arrays.binarySearch(cumulative, point))
        .map(found -> found < 0 ? -found - 1 : found)
        .map(rank -> (int) (rank * SCATTER % keys))
        .toArray();
  }
}
