package nds.tools.bench;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import nds.tools.bench.Workload.Action;
import nds.tools.bench.Workload.Repetition;
import nds.tools.process.RespClient;

/** The writes that a crash loses, and the speed of a server that has just been restarted. */
final class RestartGroups {
  private static final String LOST = "writes lost";
  private static final String RECOVERY = "after/before";
  private static final String MEAN = "mean";
  private static final int BATCH = 500;
  private static final int CRASH_MILLIS = 8_000;
  private static final int FIRST_CALLS = 300;

  private RestartGroups() {}

  static Group largeMemory(Scale size) {
    int keys = size.of(1_000_000);
    return new Group(
        "restarts",
        2048,
        PageCacheMode.UNNEEDED,
        String.format(
            Locale.ROOT,
            "One client sets scattered keys in pipelines of %d, beginning in an empty database.%n"
                + "crash-loss is the age, at kill -9, of the oldest acknowledged write that is lost.%n"
                + "The others compare %,d SETs just after a clean restart with as many before it.",
            BATCH,
            keys),
        List.of(
            Workload.timed("crash-loss", BenchServer::empty, RestartGroups::crash)
                .repeated(Repetition.UNWARMED)
                .alone()
                .aimingAt(Target.atMost(LOST, 2)),
            aroundRestart("restart-overwrite", keys, 0),
            aroundRestart("restart-insert", keys, keys)));
  }

  static Group firstCalls(Scale size) {
    int elements = size.of(500_000);
    Action built =
        Action.once(
            server -> {
              for (LargeValue value : List.of(LargeValue.HASH, LargeValue.LIST, LargeValue.ZSET)) {
                value.build(server.connection(), elements);
              }
            });
    Action evicted =
        server -> {
          built.run(server);
          server.evict();
        };
    return new Group(
        "first-calls",
        32,
        PageCacheMode.KEPT,
        String.format(
            Locale.ROOT,
            "The first %d calls after a restart: HGET, LINDEX and ZRANK in turn, on cold values%n"
                + "of %,d elements.",
            FIRST_CALLS,
            elements),
        List.of(
            Workload.timed("first-reads", evicted, (server, scale) -> firstReads(server, elements))
                .repeated(Repetition.UNWARMED)
                .alone()
                .aimingAt(Target.atMost(MEAN, 1))));
  }

  /** Every key is new and the disk holds a prefix of history, so DBSIZE tells which were kept. */
  private static List<Reading> crash(BenchServer server, Scale scale) throws IOException {
    // Runs differ in length, so that they end at different points between two flushes.
    int millis = scale.of(CRASH_MILLIS + new SplittableRandom(server.nextSeed()).nextInt(2_000));
    List<Long> acknowledgedNanos = new ArrayList<>();
    long startNanos = System.nanoTime();
    do {
      write(server, acknowledgedNanos.size() * BATCH, BATCH, 0);
      acknowledgedNanos.add(System.nanoTime());
    } while (System.nanoTime() - startNanos < millis * 1_000_000L);
    long killNanos = System.nanoTime();
    server.kill9();
    server.restart("PING");
    int keptBatches = Math.toIntExact(server.countKeys() / BATCH);
    long lostNanos =
        keptBatches < acknowledgedNanos.size() ? killNanos - acknowledgedNanos.get(keptBatches) : 0;
    return List.of(
        Reading.seconds(LOST, lostNanos).by(Summary.MAXIMUM),
        Reading.throughput((double) acknowledgedNanos.size() * BATCH, killNanos - startNanos));
  }

  /** Each pass starts {@code step} keys after the one before it. The first is a warm-up. */
  private static Workload aroundRestart(String name, int keys, int step) {
    Workload.Trial trial =
        (server, scale) -> {
          write(server, 0, keys, 0);
          double before = write(server, step, keys, 1);
          server.shutDown();
          server.restart("PING");
          double after = write(server, 2 * step, keys, 2);
          return List.of(
              new Reading(RECOVERY, Unit.FRACTION, after / before),
              new Reading("before", Unit.PER_SECOND, before),
              new Reading("after", Unit.PER_SECOND, after));
        };
    return Workload.timed(name, BenchServer::empty, trial)
        .repeated(Repetition.LONG_UNWARMED)
        .alone()
        .aimingAt(Target.atLeast(RECOVERY, 0.67));
  }

  /** Returns the writes per second. */
  private static double write(BenchServer server, int first, int count, int version)
      throws IOException {
    long startNanos = System.nanoTime();
    for (int done = 0; done < count; done += BATCH) {
      int start = first + done;
      server
          .connection()
          .pipeline(
              Math.min(BATCH, count - done),
              i -> StringKeys.setCommand(scattered(start + i), version));
    }
    return count * 1e9 / (System.nanoTime() - startNanos);
  }

  /** Multiplying by an odd number permutes the non-negative integers. */
  private static int scattered(int number) {
    return (number * 0x9E3779B1) & Integer.MAX_VALUE;
  }

  private static List<Reading> firstReads(BenchServer server, int elements) throws IOException {
    server.shutDown();
    server.restart("PING");
    RespClient connection = server.connection();
    SplittableRandom random = new SplittableRandom(server.nextSeed());
    double[] nanos = new double[FIRST_CALLS];
    for (int i = 0; i < nanos.length; i++) {
      int element = random.nextInt(elements);
      Object[] command =
          switch (i % 3) {
            case 0 -> new Object[] {"HGET", LargeValue.HASH.key(), Names.of(element)};
            case 1 -> new Object[] {"LINDEX", LargeValue.LIST.key(), element};
            default -> new Object[] {"ZRANK", LargeValue.ZSET.key(), Documents.of(element)};
          };
      long startNanos = System.nanoTime();
      connection.callFor(Object.class, command);
      nanos[i] = (double) (System.nanoTime() - startNanos);
    }
    return List.of(
        Reading.millis(MEAN, Summary.MEAN.of(nanos)),
        Reading.millis("median", Statistics.median(nanos)),
        Reading.millis("slowest", Summary.MAXIMUM.of(nanos)));
  }
}
