package nds.tools.bench;

import static nds.tools.bench.Traffic.pipelined;

import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.function.IntFunction;
import nds.tools.bench.Work.Step;
import nds.tools.bench.Work.Trial;

/** Commands on collections that fit in memory. */
final class TypesGroup {
  private static final Traffic TRAFFIC = pipelined(400_000);

  private final int elements;

  private TypesGroup(int elements) {
    this.elements = elements;
  }

  static Group create(Scale size) {
    return new TypesGroup(Math.max(100, size.of(100_000))).group(size);
  }

  private Group group(Scale size) {
    Step hash = filled(i -> hset(i, 0));
    Step set = filled(i -> new Object[] {"SADD", "set", Names.of(i)});
    Step zset = filled(i -> new Object[] {"ZADD", "zset", i, Names.of(i)});
    Step list = side -> resizeList(side, elements);
    Step listWithSpare = side -> resizeList(side, elements + TRAFFIC.scaled(size).requests());
    return new Group(
        "types",
        512,
        PageCache.UNNEEDED,
        String.format(
            Locale.ROOT,
            "Collections of %,d elements, pipeline 16.%n"
                + "LPUSH starts at that length and LPOP ends at it.",
            elements),
        List.of(
            Work.timed("hset", hash, newValues()),
            Work.timed("hget", hash, benchmark("HGET hash " + Names.RANDOM)),
            Work.timed("lpush", list, LoadGenerator.of(TRAFFIC, elements, TypesGroup::lpush)),
            Work.timed("lpop", listWithSpare, leavingElements(benchmark("LPOP list"))),
            Work.timed("sadd", set, benchmark("SADD set " + Names.RANDOM)),
            Work.timed("zadd", zset, benchmark("ZADD zset __rand_int__ " + Names.RANDOM)),
            Work.timed("zrank", zset, benchmark("ZRANK zset " + Names.RANDOM)),
            Work.timed(
                "lrange-100",
                list,
                RedisBenchmark.of(pipelined(24_000), elements, "LRANGE list 0 99")),
            Work.footprint("types-footprint", hash)));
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

  private Step filled(IntFunction<Object[]> add) {
    return Step.once(side -> side.connection().pipeline(elements, add));
  }

  private static Trial leavingElements(Trial pops) {
    return (side, scale) -> {
      List<Sample> samples = pops.run(side, scale);
      if (listLength(side) == 0) {
        throw new IOException("the list ran empty");
      }
      return samples;
    };
  }

  private static void resizeList(Side side, int length) throws IOException {
    side.connection().call("LTRIM", "list", 0, length - 1);
    side.connection().pipeline(length - listLength(side), TypesGroup::lpush);
  }

  private static int listLength(Side side) throws IOException {
    return side.connection().callFor(Long.class, "LLEN", "list").intValue();
  }
}
