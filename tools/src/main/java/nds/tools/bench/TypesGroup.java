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
            Workload.timed("hset", hash, newValues()),
            Workload.timed("hget", hash, benchmark("HGET hash " + Names.RANDOM)),
            Workload.timed("lpush", list, LoadGenerator.of(TRAFFIC, elements, TypesGroup::lpush)),
            Workload.timed("lpop", listWithSpare, leavingElements(benchmark("LPOP list"))),
            Workload.timed("sadd", set, benchmark("SADD set " + Names.RANDOM)),
            Workload.timed("zadd", zset, benchmark("ZADD zset __rand_int__ " + Names.RANDOM)),
            Workload.timed("zrank", zset, benchmark("ZRANK zset " + Names.RANDOM)),
            Workload.timed(
                "lrange-100",
                list,
                RedisBenchmark.of(pipelined(24_000), elements, "LRANGE list 0 99")),
            Workload.footprint("types-footprint", hash)));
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
