package nds.engine.internal.limit;

import java.util.concurrent.ThreadLocalRandom;
import nds.engine.host.DiskPolicy;
import nds.engine.internal.format.Head;
import nds.engine.internal.format.UseStamp;

/** A key's place in the order of eviction, lowest first. Chance decides among equals. */
record Rank(long major, long minor) implements Comparable<Rank> {
  private static final int CHANCE_BITS = 16;

  static Rank of(DiskPolicy.Order order, Head head, UseStamp use, long nowTick) {
    ThreadLocalRandom random = ThreadLocalRandom.current();
    long recency = use.tick() << CHANCE_BITS | random.nextInt(1 << CHANCE_BITS);
    return switch (order) {
      case LEAST_RECENTLY_USED, LEAST_RECENTLY_MODIFIED -> new Rank(use.seconds(), recency);
      case LEAST_FREQUENTLY_USED ->
          new Rank(Math.round(use.counterAt(nowTick)) << Integer.SIZE | use.seconds(), recency);
      case NEAREST_EXPIRY -> new Rank(head.expiresAtMillis(), random.nextLong());
      case RANDOM, NONE -> ofChance(random.nextLong(Long.MAX_VALUE));
    };
  }

  static Rank ofChance(long draw) {
    return new Rank(0, draw);
  }

  @Override
  public int compareTo(Rank other) {
    return major != other.major
        ? Long.compare(major, other.major)
        : Long.compare(minor, other.minor);
  }
}
