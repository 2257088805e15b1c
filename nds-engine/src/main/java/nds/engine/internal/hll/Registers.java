package nds.engine.internal.hll;

import org.apache.commons.codec.digest.MurmurHash2;

/**
 * The HyperLogLog algorithm, for both encodings. An element's hash picks a register and gives a
 * rank, and each register keeps the highest rank that it has seen. The estimate is Otmar Ertl's,
 * from "New cardinality estimation algorithms for HyperLogLog sketches".
 */
public final class Registers {
  private static final int INDEX_BITS = 14;
  public static final int COUNT = 1 << INDEX_BITS;

  private static final int MAX_RANK = Long.SIZE - INDEX_BITS + 1;
  private static final int HASH_SEED = 0xadc83b19;

  /** 1 / (2 ln 2). */
  private static final double ALPHA = 0.7213475204444817;

  private Registers() {}

  public static long hash(byte[] element) {
    return MurmurHash2.hash64(element, element.length, HASH_SEED);
  }

  public static int indexOf(long hash) {
    return (int) hash & (COUNT - 1);
  }

  public static int rankOf(long hash) {
    return Math.min(Long.numberOfTrailingZeros(hash >>> INDEX_BITS) + 1, MAX_RANK);
  }

  /** Estimates the cardinality from an array with one byte for each register. */
  public static long estimate(byte[] ranks) {
    int[] registersWithRank = new int[1 << DenseRegisters.BITS];
    for (byte rank : ranks) {
      registersWithRank[rank]++;
    }
    double sum = COUNT * tau(1 - (double) registersWithRank[MAX_RANK] / COUNT);
    for (int rank = MAX_RANK - 1; rank > 0; rank--) {
      sum = (sum + registersWithRank[rank]) / 2;
    }
    sum += COUNT * sigma((double) registersWithRank[0] / COUNT);
    return Math.round(ALPHA * COUNT * COUNT / sum);
  }

  /** Corrects for empty registers: x plus the sum of x^(2^k) 2^(k-1) over k from 1. */
  private static double sigma(double x) {
    if (x == 1) {
      return Double.POSITIVE_INFINITY;
    }
    double sum = x;
    for (double power = x * x, weight = 1; ; power *= power, weight *= 2) {
      double next = sum + power * weight;
      if (next == sum) {
        return sum;
      }
      sum = next;
    }
  }

  /** Corrects for full registers: a third of 1 - x less the sum of (1 - x^(2^-k))^2 2^-k. */
  private static double tau(double x) {
    if (x == 0) {
      return 0;
    }
    double sum = 1 - x;
    for (double root = Math.sqrt(x), weight = 0.5; ; root = Math.sqrt(root), weight /= 2) {
      double next = sum - (1 - root) * (1 - root) * weight;
      if (next == sum) {
        return sum / 3;
      }
      sum = next;
    }
  }
}
