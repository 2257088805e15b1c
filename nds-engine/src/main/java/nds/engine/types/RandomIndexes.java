package nds.engine.types;

import java.util.HashMap;
import java.util.Map;
import java.util.function.LongConsumer;
import java.util.random.RandomGenerator;

/** Exactly uniform picks among the indexes below a size, in bounded memory. */
final class RandomIndexes {
  private static final int MAX_SHUFFLED = 16 * 1024;

  private RandomIndexes() {}

  /** Each pick is independent of the others. */
  static void withRepeats(long size, long count, RandomGenerator random, LongConsumer picks) {
    for (long i = 0; i < count && size > 0; i++) {
      picks.accept(random.nextLong(size));
    }
  }

  /** A small sample comes in random order, and a large one in ascending order. */
  static void distinct(long size, long count, RandomGenerator random, LongConsumer picks) {
    if (count <= MAX_SHUFFLED) {
      shuffled(size, count, random, picks);
      return;
    }
    for (long index = 0, wanted = count; wanted > 0; index++) {
      if (takesNext(wanted, size - index, random)) {
        wanted--;
        picks.accept(index);
      }
    }
  }

  /** One step of selection sampling: whether a walk should take the first of what it has left. */
  static boolean takesNext(long wanted, long left, RandomGenerator random) {
    return random.nextLong(left) < wanted;
  }

  /** The first steps of a Fisher-Yates shuffle that records only the places it has disturbed. */
  private static void shuffled(long size, long count, RandomGenerator random, LongConsumer picks) {
    Map<Long, Long> moved = new HashMap<>();
    for (long place = 0; place < count; place++) {
      long other = random.nextLong(place, size);
      picks.accept(moved.getOrDefault(other, other));
      moved.put(other, moved.getOrDefault(place, place));
    }
  }
}
