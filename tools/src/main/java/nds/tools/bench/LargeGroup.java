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
import nds.tools.bench.Workload.Action;
import nds.tools.bench.Workload.Trial;
import nds.tools.process.Poll;

/** Single values that are several times larger than memory, which Redis cannot have. */
final class LargeGroup {
  private static final int COLD_COMMANDS = 100;
  private static final int CYCLES = 2_000_000;
  private static final int CYCLE_PARTS = 10;

  private final int documents;
  private final Map<LargeValue, Action> builders = new EnumMap<>(LargeValue.class);
  private final SplittableRandom random = new SplittableRandom(1);

  private LargeGroup(int documents) {
    this.documents = documents;
    for (LargeValue value : LargeValue.values()) {
      builders.put(value, Action.once(server -> value.build(server.connection(), documents)));
    }
  }

  static Group create(Scale size) {
    return new LargeGroup(Math.max(100, size.of(450_000))).group();
  }

  private Group group() {
    return new Group(
        "large",
        32,
        PageCacheMode.KEPT,
        String.format(
            Locale.ROOT,
            "One value of each type, built in order from %,d documents (%d MB).%n"
                + "Each cold-* command follows an untimed NDS EVICT.",
            documents,
            offset(documents) >> 20),
        List.of(
            Workload.once("build", Action.NOTHING, timeAndMemory(this::buildAll)).alone(),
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
            onAllValues("rename", (server, scale) -> renameAll(server)),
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

  /** Times single commands on an evicted value, with arguments for a random document. */
  private Workload cold(String command, LargeValue value, IntFunction<List<Object>> arguments) {
    Trial trial =
        (server, scale) -> {
          double[] nanos = new double[scale.of(COLD_COMMANDS)];
          for (int i = 0; i < nanos.length; i++) {
            List<Object> words = new ArrayList<>(List.of(command, value.key()));
            words.addAll(arguments.apply(random.nextInt(documents)));
            nanos[i] = coldNanos(server, words.toArray());
          }
          return List.of(
              Reading.millis("median", Statistics.median(nanos)),
              Reading.millis("p99", Statistics.p99(nanos)));
        };
    String name = "cold-" + command.toLowerCase(Locale.ROOT);
    return Workload.timed(name, Objects.requireNonNull(builders.get(value)), trial).alone();
  }

  private Workload onAllValues(String name, Trial trial) {
    return Workload.once(name, this::buildAll, trial).alone();
  }

  /** Times cycles that add at one end and remove at the other, keeping the length constant. */
  private static Workload cycles(String name, IntFunction<Object[]> add, Object[] remove) {
    Trial trial =
        (server, scale) -> {
          int length = scale.of(10_000);
          int partCycles = scale.of(CYCLES / CYCLE_PARTS);
          server.connection().pipeline(length, add);
          // Part 0 is a warm-up. A slow first part would hide a later slowdown.
          long[] partNanos = new long[1 + CYCLE_PARTS];
          for (int part = 0; part < partNanos.length; part++) {
            int first = length + part * partCycles;
            long startNanos = System.nanoTime();
            server
                .connection()
                .pipeline(2 * partCycles, i -> i % 2 == 0 ? add.apply(first + i / 2) : remove);
            partNanos[part] = System.nanoTime() - startNanos;
          }
          return List.of(
              new Reading("first tenth", Unit.PER_SECOND, partCycles * 1e9 / partNanos[1]),
              new Reading(
                  "last to first", Unit.FRACTION, (double) partNanos[1] / partNanos[CYCLE_PARTS]));
        };
    return Workload.once(name, Action.NOTHING, trial);
  }

  private static Trial timeAndMemory(Action step) {
    return (server, scale) -> {
      long startNanos = System.nanoTime();
      step.run(server);
      return List.of(Reading.seconds("time", System.nanoTime() - startNanos), server.peakRss());
    };
  }

  private void buildAll(BenchServer server) throws IOException {
    for (Action builder : builders.values()) {
      builder.run(server);
    }
  }

  private void scanAll(BenchServer server) throws IOException {
    for (LargeValue value : LargeValue.values()) {
      long seen = value.scan(server.connection());
      long expected =
          value == LIST ? server.connection().callFor(Long.class, "LLEN", value.key()) : documents;
      if (seen < expected) {
        throw new IOException("the " + value.key() + " gave " + seen + " of " + expected);
      }
    }
  }

  private static void copyAll(BenchServer server) throws IOException {
    for (LargeValue value : LargeValue.values()) {
      if (server.connection().callFor(Long.class, "COPY", value.key(), "copy") != 1) {
        throw new IOException("the " + value.key() + " was not copied");
      }
      server.connection().call("DEL", "copy");
    }
  }

  private static List<Reading> renameAll(BenchServer server) throws IOException {
    double slowestNanos = 0;
    for (LargeValue value : LargeValue.values()) {
      slowestNanos = Math.max(slowestNanos, coldNanos(server, "RENAME", value.key(), "renamed"));
      server.connection().call("RENAME", "renamed", value.key());
    }
    return List.of(Reading.millis("slowest", slowestNanos));
  }

  private static List<Reading> deleteAll(BenchServer server, Scale scale) throws IOException {
    Reading before = server.diskSize("disk before");
    double slowestNanos = 0;
    for (LargeValue value : LargeValue.values()) {
      slowestNanos = Math.max(slowestNanos, coldNanos(server, "DEL", value.key()));
    }
    Poll.pause(Duration.ofMillis(scale.of(5_000)));
    return List.of(Reading.millis("slowest", slowestNanos), before, server.diskSize("disk after"));
  }

  private static double coldNanos(BenchServer server, Object... command) throws IOException {
    server.evict();
    long startNanos = System.nanoTime();
    server.connection().callFor(Object.class, command);
    return (double) (System.nanoTime() - startNanos);
  }

  private static long offset(int document) {
    return (long) document * Documents.BYTES;
  }
}
