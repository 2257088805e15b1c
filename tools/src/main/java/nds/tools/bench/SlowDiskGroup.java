package nds.tools.bench;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.function.IntFunction;
import nds.tools.bench.Workload.Action;
import nds.tools.bench.Workload.Trial;

/** Commands that read many cold pages, on a disk where every read takes a millisecond longer. */
record SlowDiskGroup(int documents, int strings) {
  private static final String DELAYED_READS = "delayed reads";
  private static final int STRING_BYTES = 30 * 1024;

  static Group create(Scale size) {
    return new SlowDiskGroup(Math.max(10_000, size.of(200_000)), Math.max(200, size.of(2_000)))
        .group();
  }

  private Group group() {
    return new Group(
        "slow-disk",
        32,
        PageCacheMode.SLOW,
        String.format(
            Locale.ROOT,
            "The longest wait of another client's hot GET during one command, after NDS EVICT:%n"
                + "HMGET of 1,000 fields, LRANGE of 5,000, SMISMEMBER of 500 and XRANGE of 1,000,"
                + " in values%nof %,d documents, and MGET of 100 among %,d strings of 30 KB.",
            documents,
            strings),
        List.of(
            slow("slow-hmget", built(LargeValue.HASH), this::hmget),
            slow("slow-lrange", built(LargeValue.LIST), this::lrange),
            slow("slow-smismember", built(LargeValue.SET), this::smismember),
            slow("slow-xrange", built(LargeValue.STREAM), this::xrange),
            slow("slow-mget", Action.once(this::buildStrings), this::mget)));
  }

  /** A run without delayed reads has measured nothing, so their number has a target too. */
  private static Workload slow(
      String name, Action preparation, Function<SplittableRandom, Action> commands) {
    Trial trial =
        (server, scale) -> {
          Action command = commands.apply(new SplittableRandom(server.nextSeed()));
          server.slowReads().begin();
          List<Reading> readings = new ArrayList<>(Stall.measure(server, command));
          readings.add(new Reading(DELAYED_READS, Unit.COUNT, (double) server.slowReads().end()));
          return readings;
        };
    return Stall.workload(name, preparation, trial)
        .aimingAt(Stall.TARGET, Target.atLeast(DELAYED_READS, 1));
  }

  private Action hmget(SplittableRandom random) {
    return naming(List.of("HMGET", LargeValue.HASH.key()), 1_000, random, documents, Names::of);
  }

  private Action lrange(SplittableRandom random) {
    int first = random.nextInt(documents - 5_000);
    return Stall.expecting(5_000, "LRANGE", LargeValue.LIST.key(), first, first + 4_999);
  }

  private Action smismember(SplittableRandom random) {
    return naming(
        List.of("SMISMEMBER", LargeValue.SET.key()), 500, random, documents, Documents::of);
  }

  private Action xrange(SplittableRandom random) {
    int first = random.nextInt(documents - 1_000);
    return Stall.expecting(1_000, "XRANGE", LargeValue.STREAM.key(), first, "+", "COUNT", 1_000);
  }

  private Action mget(SplittableRandom random) {
    return naming(List.of("MGET"), 100, random, strings, Names::of);
  }

  /** Returns a command that names {@code count} different items among the first {@code range}. */
  private static Action naming(
      List<String> prefix,
      int count,
      SplittableRandom random,
      int range,
      IntFunction<byte[]> item) {
    List<Object> words = new ArrayList<>(prefix);
    random.ints(0, range).distinct().limit(count).mapToObj(item).forEach(words::add);
    return Stall.expecting(count, words.toArray());
  }

  private Action built(LargeValue value) {
    return Action.once(server -> value.build(server.connection(), documents));
  }

  private void buildStrings(BenchServer server) throws IOException {
    SplittableRandom random = new SplittableRandom(1);
    byte[] value = new byte[STRING_BYTES];
    for (int i = 0; i < strings; i++) {
      random.nextBytes(value);
      server.connection().call("SET", Names.of(i), value);
    }
  }
}
