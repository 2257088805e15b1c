package nds.eviction;

import java.util.Arrays;

/** A histogram of recent accesses to one kind of row, by the cache size needed for a hit. */
final class ReuseHistogram {
  private static final int STEP_BITS = 5;
  private static final int SAMPLES_TO_TRUST = 500;
  private static final int BUCKETS = Long.SIZE << STEP_BITS;

  /** All accesses, sampled or not, since the last {@link #decay}. */
  long newUses;

  /** All misses of the real cache, sampled or not. */
  double misses;

  /** The sample's estimate of {@link #misses}. */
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
   * Estimates the misses of a cache of the given size. Hits are not estimated, since they depend
   * too much on whether the sample has one of the few hottest rows. If the sample overestimates the
   * real misses it has too many rows, so its counts and distances are scaled down by that ratio.
   */
  double missesWith(long bytes, double weight) {
    double prior = SAMPLES_TO_TRUST * weight;
    double oversampling = (sampledMisses + prior) / (misses + prior);
    double estimate = firstUses;
    for (int bucket = bucketOf((long) (bytes * oversampling)) + 1; bucket < BUCKETS; bucket++) {
      estimate += byNeededBytes[bucket];
    }
    return Math.min(estimate / oversampling, uses());
  }

  void decay(double factor) {
    olderUses = uses() * factor;
    newUses = 0;
    firstUses *= factor;
    misses *= factor;
    sampledMisses *= factor;
    // Tiny counts become zero, since subnormal numbers are slow to multiply.
    Arrays.setAll(byNeededBytes, i -> byNeededBytes[i] < 1e-3 ? 0 : byNeededBytes[i] * factor);
  }

  /** The buckets are logarithmic, with 32 for each power of two. */
  private static int bucketOf(long bytes) {
    int shift = Math.max(0, Long.SIZE - 1 - STEP_BITS - Long.numberOfLeadingZeros(bytes));
    return (shift << STEP_BITS) + (int) (bytes >>> shift);
  }
}
