package nds.engine.types;

import java.util.HashMap;
import java.util.Map;
import java.util.PrimitiveIterator;
import java.util.function.LongConsumer;
import java.util.random.RandomGenerator;

/** Uniform random samples of the indexes below a size, in bounded memory. */
final class RandomIndexes {
  private static final int MAX_SHUFFLED = 16 * 1024;

  private RandomIndexes() {}

  /** Samples with replacement. */
  static void withRepeats(long size, long count, RandomGenerator random, LongConsumer picks) {
    for (long i = 0; i < count && size > 0; i++) {
      picks.accept(random.nextLong(size));
    }
  }

  /** Samples without replacement: in random order if the count is small, and else ascending. */
  static void distinct(long size, long count, RandomGenerator random, LongConsumer picks) {
    if (count <= MAX_SHUFFLED) {
      shuffled(size, count, random, picks);
      return;
    }
    ascending(size, count, random).forEachRemaining(picks);
  }

  /** Samples without replacement, in ascending order. */
  static PrimitiveIterator.OfLong ascending(long size, long count, RandomGenerator random) {
    return new PrimitiveIterator.OfLong() {
      private long next;
      private long wanted = count;

      @Override
      public boolean hasNext() {
        return wanted > 0;
      }

      /** Draws the number of indexes to pass over, as in Vitter's Algorithm A. */
      @Override
      public long nextLong() {
        double threshold = random.nextDouble();
        double chanceToPass = (double) (size - next - wanted) / (size - next);
        while (chanceToPass > threshold) {
          next++;
          chanceToPass *= (double) (size - next - wanted) / (size - next);
        }
        wanted--;
        return next++;
      }
    };
  }

  /** The first steps of a Fisher-Yates shuffle, storing only the positions that were swapped. */
  private static void shuffled(long size, long count, RandomGenerator random, LongConsumer picks) {
    Map<Long, Long> moved = new HashMap<>();
    for (long place = 0; place < count; place++) {
      long other = random.nextLong(place, size);
      picks.accept(moved.getOrDefault(other, other));
      moved.put(other, moved.getOrDefault(place, place));
    }
  }
}
