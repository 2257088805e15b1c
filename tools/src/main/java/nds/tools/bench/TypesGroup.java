package nds.tools.bench;

import static nds.tools.bench.Traffic.pipelined;

import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.function.IntFunction;
import nds.tools.bench.Workload.Action;
import nds.tools.bench.Workload.Trial;

/** Commands on collections that fit in memory, each of so many elements. */
record TypesGroup(int elements) {
  private static final Traffic TRAFFIC = pipelined(400_000);

  static Group create(Scale size) {
    return new TypesGroup(Math.max(100, size.of(100_000))).group(size);
  }

  private Group group(Scale size) {
    Action hash = filled(i -> hset(i, 0));
    Action set = filled(i -> new Object[] {"SADD", "set", Names.of(i)});
    Action zset = filled(i -> new Object[] {"ZADD", "zset", i, Names.of(i)});
    Action list = server -> resizeList(server, elements);
    Action listWithSpare = server -> resizeList(server, elements + TRAFFIC.scaled(size).requests());
    return new Group(
        "types",
        512,
        PageCacheMode.UNNEEDED,
        String.format(
            Locale.ROOT,
            "Collections of %,d elements, pipeline 16.%n"
                + "LPUSH starts at that length and LPOP ends at it.",
            elements),
        List.of(
            rate("hset", hash, newValues()),
            rate("hget", hash, benchmark("HGET hash " + Names.RANDOM)),
            // The number of requests decides the list's length, so --seconds must not change it.
            rate("lpush", list, LoadGenerator.of(TRAFFIC, elements, TypesGroup::lpush))
                .repeated(Workload.Repetition.WARMED),
            rate("lpop", listWithSpare, leavingElements(benchmark("LPOP list")))
                .repeated(Workload.Repetition.WARMED),
            rate("sadd", set, benchmark("SADD set " + Names.RANDOM)),
            rate("zadd", zset, benchmark("ZADD zset __rand_int__ " + Names.RANDOM)),
            rate("zscore", zset, benchmark("ZSCORE zset " + Names.RANDOM)),
            rate("zrank", zset, benchmark("ZRANK zset " + Names.RANDOM)).aimingAt(),
            StringGroups.inMemory(
                Workload.rate(
                    "lrange-100",
                    list,
                    pipelined(24_000),
                    traffic -> RedisBenchmark.of(traffic, elements, "LRANGE list 0 99"))),
            StringGroups.inMemory(Workload.footprint("types-footprint", hash))));
  }

  /** Returns the group of many collections of ten elements. */
  static Group small(Scale size) {
    int keys = size.of(100_000);
    int members = SmallHashes.FIELDS;
    SmallHashes hashes = new SmallHashes(keys);
    int[] score = {0};
    IntFunction<Object[]> zadd =
        i ->
            new Object[] {
              "ZADD", "zset:" + i / members, ++score[0] % 1_000_003, Names.of(i % members)
            };
    IntFunction<Object[]> zscore =
        i -> new Object[] {"ZSCORE", "zset:" + i / members, Names.of(i % members)};
    IntFunction<Object[]> zrange = key -> new Object[] {"ZRANGE", "zset:" + key, 0, -1};
    Action zsets = Action.once(server -> server.connection().pipeline(keys * members, zadd));
    return new Group(
        "small",
        512,
        PageCacheMode.UNNEEDED,
        String.format(
            Locale.ROOT,
            "%,d hashes and as many sorted sets of %d elements, pipeline 16.",
            keys,
            members),
        List.of(
            rate("small-hget", hashes::ensureLoaded, hashes.hget(TRAFFIC)),
            rate("small-hgetall", hashes::ensureLoaded, hashes.hgetall(TRAFFIC)),
            rate("small-hset", hashes::ensureLoaded, hashes.hset(TRAFFIC)),
            rate("small-zscore", zsets, LoadGenerator.of(TRAFFIC, keys * members, zscore)),
            rate("small-zrange", zsets, LoadGenerator.of(TRAFFIC, keys, zrange)),
            rate("small-zadd", zsets, LoadGenerator.of(TRAFFIC, keys * members, zadd))));
  }

  /** The trial must send {@link #TRAFFIC}. */
  private static Workload rate(String name, Action preparation, Trial trial) {
    return StringGroups.inMemory(
        Workload.rate(name, preparation, TRAFFIC, same -> trial), Target.rateRatio(0.9));
  }

  /** Every HSET changes its field, since a server may skip a write that changes nothing. */
  private Trial newValues() {
    int[] version = {0};
    return LoadGenerator.of(TRAFFIC, elements, i -> hset(i, ++version[0]));
  }

  private static Object[] hset(int field, int version) {
    return new Object[] {"HSET", "hash", Names.of(field), Documents.of(field, version)};
  }

  private static Object[] lpush(int element) {
    return new Object[] {"LPUSH", "list", Documents.of(element)};
  }

  private Trial benchmark(String command) {
    return RedisBenchmark.of(TRAFFIC, elements, command);
  }

  private Action filled(IntFunction<Object[]> add) {
    return Action.once(server -> server.connection().pipeline(elements, add));
  }

  private static Trial leavingElements(Trial pops) {
    return (server, scale) -> {
      List<Reading> readings = pops.run(server, scale);
      if (listLength(server) == 0) {
        throw new IOException("the list ran empty");
      }
      return readings;
    };
  }

  private static void resizeList(BenchServer server, int length) throws IOException {
    server.connection().call("LTRIM", "list", 0, length - 1);
    server.connection().pipeline(length - listLength(server), TypesGroup::lpush);
  }

  private static int listLength(BenchServer server) throws IOException {
    return server.connection().callFor(Long.class, "LLEN", "list").intValue();
  }
}
