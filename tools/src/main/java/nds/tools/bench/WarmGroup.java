package nds.tools.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import nds.tools.bench.Workload.Repetition;
import nds.tools.process.RespClient;

/** The time from a restart back to the old hit rate, with the record of hot keys and without. */
final class WarmGroup {
  private static final int KEYS_PER_ACTIVE_KEY = 10;
  private static final int PIPELINE = 16;
  private static final int PIPELINES_PER_WINDOW = 64;
  private static final double TOLERANCE = 0.01;
  private static final Duration TIMEOUT = Duration.ofMinutes(10);

  private final StringKeys keys;
  private final int active;

  private WarmGroup(int active) {
    this.active = active;
    keys = new StringKeys(active * KEYS_PER_ACTIVE_KEY);
  }

  static Group create(Scale size) {
    WarmGroup warm = new WarmGroup(size.of(100_000));
    return new Group(
        "warm",
        64,
        PageCacheMode.KEPT,
        String.format(
            Locale.ROOT,
            "%,d keys, of which one client reads %,d at random, in pipelines of %d.%n"
                + "Timed from the launch until the hit rate is within one point of the old one.",
            warm.keys.count(),
            warm.active,
            PIPELINE),
        List.of(warm.restart("warm-start", true), warm.restart("cold-start", false)));
  }

  private Workload restart(String name, boolean withRecord) {
    return Workload.timed(name, this::warmUp, (server, scale) -> recover(server, withRecord))
        .repeated(Repetition.UNWARMED)
        .needingNds();
  }

  private void warmUp(BenchServer server) throws IOException {
    keys.ensureLoaded(server);
    server.evict();
    server.connection().pipeline(active, WarmGroup::get);
  }

  private List<Reading> recover(BenchServer server, boolean withRecord) throws IOException {
    SplittableRandom random = new SplittableRandom(1);
    double oldRate = hitRateOfWindow(server.connection(), random);
    List<?> dir = server.connection().callFor(List.class, "CONFIG", "GET", "dir");
    server.shutDown();
    if (!withRecord) {
      Files.delete(Path.of("" + dir.get(1), "freezer.hot-keys"));
    }
    long startNanos = System.nanoTime();
    server.restart("PING");
    while (hitRateOfWindow(server.connection(), random) < oldRate - TOLERANCE) {
      if (System.nanoTime() - startNanos > TIMEOUT.toNanos()) {
        throw new IOException("the hit rate did not come back to " + oldRate);
      }
    }
    return List.of(
        Reading.seconds("recovery", System.nanoTime() - startNanos),
        new Reading("misses", Unit.COUNT, (double) misses(server.connection())));
  }

  private double hitRateOfWindow(RespClient connection, SplittableRandom random)
      throws IOException {
    long before = misses(connection);
    for (int i = 0; i < PIPELINES_PER_WINDOW; i++) {
      connection.pipeline(PIPELINE, index -> get(random.nextInt(active)));
    }
    return 1 - (double) (misses(connection) - before) / (PIPELINE * PIPELINES_PER_WINDOW);
  }

  /** Spreads the active keys over the key range, so that they are far apart on disk. */
  private static Object[] get(int activeKey) {
    return StringKeys.getCommand(activeKey * KEYS_PER_ACTIVE_KEY);
  }

  private static long misses(RespClient connection) throws IOException {
    return Long.parseLong(connection.info("nds", "nds_cache_misses"));
  }
}
