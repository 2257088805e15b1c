package nds.tools.bench;

import static nds.tools.bench.Traffic.pipelined;
import static nds.tools.bench.Traffic.unpipelined;

import java.util.List;
import java.util.Locale;

/** A rate limiter in Lua: a counter for each user and window. */
final class ScriptsGroup {
  private static final String RATE_LIMITER =
      """
      local limit, window = tonumber(ARGV[1]), tonumber(ARGV[2])
      local used = redis.call('INCR', KEYS[1])
      if used == 1 then
        redis.call('PEXPIRE', KEYS[1], window)
      end
      local reset = redis.call('PTTL', KEYS[1])
      if used > limit then
        return {0, 0, reset}
      end
      return {1, limit - used, reset}
      """;

  private ScriptsGroup() {}

  static Group create(Scale size) {
    int users = size.of(100_000);
    return new Group(
        "scripts",
        512,
        PageCacheMode.UNNEEDED,
        String.format(Locale.ROOT, "A rate limiter by EVALSHA, over %,d keys.", users),
        List.of(
            limiter("limiter-p16", pipelined(300_000), users),
            limiter("limiter-p1", unpipelined(50_000), users)));
  }

  private static Workload limiter(String name, Traffic traffic, int users) {
    Workload.Trial trial =
        (server, scale) -> {
          String sha = server.connection().callFor(String.class, "SCRIPT", "LOAD", RATE_LIMITER);
          return RedisBenchmark.of(
                  traffic, users, "EVALSHA " + sha + " 1 " + Names.RANDOM + " 10 60000")
              .run(server, scale);
        };
    return StringGroups.inMemory(
        Workload.rate(name, Workload.Action.NOTHING, traffic, same -> trial));
  }
}
