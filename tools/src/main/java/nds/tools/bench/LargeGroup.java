package nds.tools.bench;

import static nds.tools.bench.LargeValue.HASH;
import static nds.tools.bench.LargeValue.LIST;
import static nds.tools.bench.LargeValue.SET;
import static nds.tools.bench.LargeValue.STREAM;
import static nds.tools.bench.LargeValue.STRING;
import static nds.tools.bench.LargeValue.ZSET;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.function.IntFunction;
import nds.tools.bench.Work.Step;
import nds.tools.bench.Work.Trial;
import nds.tools.process.Poll;

/** Single values that are several times larger than memory, which Redis cannot have. */
final class LargeGroup {
  private static final int COLD_COMMANDS = 100;
  private static final int CYCLES = 2_000_000;
  private static final int CYCLE_PARTS = 10;

  private final int documents;
  private final Map<LargeValue, Step> builders = new EnumMap<>(LargeValue.class);
  private final SplittableRandom random = new SplittableRandom(1);

  private LargeGroup(int documents) {
    this.documents = documents;
    for (LargeValue value : LargeValue.values()) {
      builders.put(value, Step.once(side -> value.build(side.connection(), documents)));
    }
  }

  static Group create(Scale size) {
    return new LargeGroup(Math.max(100, size.of(450_000))).group();
  }

  private Group group() {
    return new Group(
        "large",
        32,
        PageCache.KEPT,
        String.format(
            Locale.ROOT,
            "One value of each type, built in order from %,d documents (%d MB).%n"
                + "Each cold-* command follows an untimed NDS EVICT.",
            documents,
            offset(documents) >> 20),
        List.of(
            Work.once("build", Step.NOTHING, timeAndMemory(this::buildAll)).withoutRedis(),
            cold("HGET", HASH, i -> List.of(Names.of(i))),
            cold("HSET", HASH, i -> List.of(Names.of(i), Documents.of(i, 1))),
            cold("SISMEMBER", SET, i -> List.of(Documents.of(i))),
            cold("LINDEX", LIST, i -> List.of(i)),
            cold("LSET", LIST, i -> List.of(i, Documents.of(i, 1))),
            cold("LPUSH", LIST, i -> List.of(Documents.of(i))),
            cold("RPOP", LIST, i -> List.of()),
            cold("ZADD", ZSET, i -> List.of(random.nextInt(documents), Documents.of(i))),
            cold("ZSCORE", ZSET, i -> List.of(Documents.of(i))),
            cold("ZRANK", ZSET, i -> List.of(Documents.of(i))),
            cold("ZRANGE", ZSET, i -> List.of(i, i + 9)),
            cold("XADD", STREAM, i -> List.of("*", "json", Documents.of(i))),
            cold("XRANGE", STREAM, i -> List.of(i, "+", "COUNT", 10)),
            cold("GETRANGE", STRING, i -> List.of(offset(i), offset(i + 1) - 1)),
            cold("APPEND", STRING, i -> List.of(Documents.of(i))),
            cold("SETBIT", STRING, i -> List.of(8 * offset(i), 1)),
            onAllValues("scan", timeAndMemory(this::scanAll)),
            onAllValues("copy", timeAndMemory(LargeGroup::copyAll)),
            onAllValues("rename", (side, scale) -> renameAll(side)),
            onAllValues("del", LargeGroup::deleteAll),
            cycles(
                "queue",
                i -> new Object[] {"LPUSH", "queue", Documents.of(i)},
                new Object[] {"RPOP", "queue"}),
            cycles(
                "capped-zset",
                i -> new Object[] {"ZADD", "capped", i, Names.of(i)},
                new Object[] {"ZREMRANGEBYRANK", "capped", 0, 0})));
  }

  /** One command at a time on an evicted value. The arguments are for a random document. */
  private Work cold(String command, LargeValue value, IntFunction<List<Object>> arguments) {
    Trial trial =
        (side, scale) -> {
          double[] nanos = new double[scale.of(COLD_COMMANDS)];
          for (int i = 0; i < nanos.length; i++) {
            List<Object> words = new ArrayList<>(List.of(command, value.key()));
            words.addAll(arguments.apply(random.nextInt(documents)));
            nanos[i] = coldNanos(side, words.toArray());
          }
          return List.of(
              Sample.millis("median", Statistics.median(nanos)),
              Sample.millis("p99", Statistics.p99(nanos)));
        };
    String name = "cold-" + command.toLowerCase(Locale.ROOT);
    return Work.timed(name, Objects.requireNonNull(builders.get(value)), trial).withoutRedis();
  }

  private Work onAllValues(String name, Trial trial) {
    return Work.once(name, this::buildAll, trial).withoutRedis();
  }

  /** A cycle adds at one end and removes at the other, while the length stays the same. */
  private static Work cycles(String name, IntFunction<Object[]> add, Object[] remove) {
    Trial trial =
        (side, scale) -> {
          int length = scale.of(10_000);
          int partCycles = scale.of(CYCLES / CYCLE_PARTS);
          side.connection().pipeline(length, add);
          // Part 0 is the warm-up, without which the first rate would be easy to keep.
          long[] partNanos = new long[1 + CYCLE_PARTS];
          for (int part = 0; part < partNanos.length; part++) {
            int first = length + part * partCycles;
            long startNanos = System.nanoTime();
            side.connection()
                .pipeline(2 * partCycles, i -> i % 2 == 0 ? add.apply(first + i / 2) : remove);
            partNanos[part] = System.nanoTime() - startNanos;
          }
          return List.of(
              new Sample("first tenth", Unit.PER_SECOND, partCycles * 1e9 / partNanos[1]),
              new Sample(
                  "last to first", Unit.FRACTION, (double) partNanos[1] / partNanos[CYCLE_PARTS]));
        };
    return Work.once(name, Step.NOTHING, trial);
  }

  private static Trial timeAndMemory(Step step) {
    return (side, scale) -> {
      long startNanos = System.nanoTime();
      step.run(side);
      return List.of(Sample.seconds("time", System.nanoTime() - startNanos), side.peakRss());
    };
  }

  private void buildAll(Side side) throws IOException {
    for (Step builder : builders.values()) {
      builder.run(side);
    }
  }

  private void scanAll(Side side) throws IOException {
    for (LargeValue value : LargeValue.values()) {
      long seen = value.scan(side.connection());
      long expected =
          value == LIST ? side.connection().callFor(Long.class, "LLEN", value.key()) : documents;
      if (seen < expected) {
        throw new IOException("the " + value.key() + " gave " + seen + " of " + expected);
      }
    }
  }

  private static void copyAll(Side side) throws IOException {
    for (LargeValue value : LargeValue.values()) {
      if (side.connection().callFor(Long.class, "COPY", value.key(), "copy") != 1) {
        throw new IOException("the " + value.key() + " was not copied");
      }
      side.connection().call("DEL", "copy");
    }
  }

  private static List<Sample> renameAll(Side side) throws IOException {
    double slowestNanos = 0;
    for (LargeValue value : LargeValue.values()) {
      slowestNanos = Math.max(slowestNanos, coldNanos(side, "RENAME", value.key(), "renamed"));
      side.connection().call("RENAME", "renamed", value.key());
    }
    return List.of(Sample.millis("slowest", slowestNanos));
  }

  private static List<Sample> deleteAll(Side side, Scale scale) throws IOException {
    Sample before = side.diskSize("disk before");
    double slowestNanos = 0;
    for (LargeValue value : LargeValue.values()) {
      slowestNanos = Math.max(slowestNanos, coldNanos(side, "DEL", value.key()));
    }
    Poll.pause(Duration.ofMillis(scale.of(5_000)));
    return List.of(Sample.millis("slowest", slowestNanos), before, side.diskSize("disk after"));
  }

  private static double coldNanos(Side side, Object... command) throws IOException {
    side.evict();
    long startNanos = System.nanoTime();
    side.connection().callFor(Object.class, command);
    return (double) (System.nanoTime() - startNanos);
  }

  private static long offset(int document) {
    return (long) document * Documents.BYTES;
  }
}
