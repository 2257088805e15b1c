package nds.server.differential;

import static org.assertj.core.api.Assertions.assertThat;

import nds.server.testing.Replicating;
import nds.server.testing.Reply;
import nds.server.testing.SideBySide;

/**
 * Random commands to both servers, with evictions, flushes, slices and restarts of NDS in between.
 */
final class RandomRun {
  private static final int DATABASES_USED = 3;

  /** In turn, commands run in one piece, in slices if they use a few pages, and all in slices. */
  private static final int[] WORK_LIMITS = {512, 1, 512, 0};

  private static final int STEPS_PER_LIMIT = 25;

  private RandomRun() {}

  /** Restarts halfway and at the end, and each time compares all data. */
  static void run(SideBySide both, long seed, int steps, CommandGenerator... generators) {
    Dice dice = new Dice(seed);
    for (int step = 1; step <= steps; step++) {
      if (dice.oneIn(60)) {
        both.evict();
      } else if (dice.oneIn(100)) {
        both.flush();
      }
      if (step % STEPS_PER_LIMIT == 0) {
        both.limitWork(WORK_LIMITS[step / STEPS_PER_LIMIT % WORK_LIMITS.length]);
      }
      try {
        generators[dice.below(generators.length)].step(both, dice);
        if (step == steps / 2 || step == steps) {
          both.restart();
          compareAllData(both);
        }
      } catch (AssertionError e) {
        throw new AssertionError("seed " + seed + ", step " + step + ": " + e.getMessage(), e);
      }
    }
  }

  private static void compareAllData(SideBySide both) {
    for (int database = DATABASES_USED - 1; database >= 0; database--) {
      both.sameCall("SELECT", database);
      both.same("DBSIZE");
      for (String key : both.sameInAnyOrder("KEYS *").texts()) {
        both.sameCall("PEXPIRETIME", key);
        switch (both.sameCall("TYPE", key).text()) {
          case "string" -> both.sameCall("GET", key);
          case "list" -> both.sameCall("LRANGE", key, 0, -1);
          case "hash" -> {
            both.same(Reply::sortedPairs, "HGETALL", key);
            assertThat(Replicating.fieldExpiriesOf(both.ndsClient(), key))
                .isEqualTo(Replicating.fieldExpiriesOf(both.redisClient(), key));
          }
          case "set" -> both.same(Reply::sorted, "SMEMBERS", key);
          case "array" -> ArrayGenerator.sameContent(both, key);
          case "zset" -> both.sameCall("ZRANGE", key, 0, -1, "WITHSCORES");
          default ->
              StreamGenerator.sameToTheHour(both, "XINFO", "STREAM", key, "FULL", "COUNT", 0);
        }
      }
    }
  }
}
