package nds.eviction;

import java.util.Arrays;

/** The recent uses of one kind of row, by how much memory each needed in order to be a hit. */
final class Reuses {
  private static final int STEP_BITS = 5;
  private static final int SAMPLES_TO_TRUST = 500;
  private static final int BUCKETS = Long.SIZE << STEP_BITS;

  /** Counted one by one, sampled or not, since the last {@link #fade}. */
  long newUses;

  /** Of the real cache, sampled or not. */
  double misses;

  /** What the sample makes of {@link #misses}. */
  double sampledMisses;

  private final double[] byNeededBytes = new double[BUCKETS];
  private double olderUses;
  private double firstUses;

  double uses() {
    return olderUses + newUses;
  }

  double firstUses() {
    return Math.min(firstUses, uses());
  }

  void addFirstUse(double weight) {
    firstUses += weight;
  }

  void add(long neededBytes, double weight) {
    byNeededBytes[bucketOf(neededBytes)] += weight;
  }

  /**
   * Only misses are estimated from the sample. Hits depend too much on whether it happens to hold
   * one of the few hottest rows. A sample that has more than its share of the real misses has too
   * many rows, which makes both its counts and its depths too large by that much.
   */
  double missesWith(long bytes, double weight) {
    double doubt = SAMPLES_TO_TRUST * weight;
    double excess = (sampledMisses + doubt) / (misses + doubt);
    double estimate = firstUses;
    for (int bucket = bucketOf((long) (bytes * excess)) + 1; bucket < BUCKETS; bucket++) {
      estimate += byNeededBytes[bucket];
    }
    return Math.min(estimate / excess, uses());
  }

  void fade(double factor) {
    olderUses = uses() * factor;
    newUses = 0;
    firstUses *= factor;
    misses *= factor;
    sampledMisses *= factor;
    // Left to dwindle, a count would end as a subnormal number, which is slow to multiply.
    Arrays.setAll(byNeededBytes, i -> byNeededBytes[i] < 1e-3 ? 0 : byNeededBytes[i] * factor);
  }

  /** Each doubling has 32 buckets. */
  private static int bucketOf(long bytes) {
    int shift = Math.max(0, Long.SIZE - 1 - STEP_BITS - Long.numberOfLeadingZeros(bytes));
    return (shift << STEP_BITS) + (int) (bytes >>> shift);
  }
}
