package nds.tools.bench;

import java.io.IOException;
import java.util.List;
import java.util.Locale;

/** The command thread's CPU time for a GET, with and without an I/O thread. */
final class IoThreadsGroup {
  private static final String SHARE = "share of CPU left";
  private static final Traffic TRAFFIC = Traffic.unpipelined(100_000);
  private static final int WARM_UP_ROUNDS = 2;
  private static final int TIMED_ROUNDS = 5;

  /** INFO counts CPU time in these steps. */
  private static final double TICK_SECONDS = 0.01;

  private IoThreadsGroup() {}

  static Group create(Scale size) {
    StringKeys keys = new StringKeys(size.of(400_000));
    Workload.Trial trial =
        (server, scale) -> {
          try (BenchServer threaded = server.another(new NdsProduct("--io-threads", "2"))) {
            keys.ensureLoaded(threaded);
            return compare(keys.get(TRAFFIC), List.of(server, threaded), scale);
          }
        };
    return new Group(
        "io-threads",
        512,
        PageCacheMode.UNNEEDED,
        String.format(
            Locale.ROOT,
            "The command thread's CPU time for a GET without a pipeline, over %,d keys.%n"
                + "Two servers take turns: one with the default, and one with io-threads 2.",
            keys.count()),
        List.of(
            Workload.once("io-get-p1", keys::ensureLoaded, trial)
                .needingNds()
                .aimingAt(Target.atMost(SHARE, 0.33))));
  }

  private static List<Reading> compare(Workload.Trial load, List<BenchServer> servers, Scale scale)
      throws IOException {
    double[] seconds = new double[servers.size()];
    for (int round = -WARM_UP_ROUNDS; round < TIMED_ROUNDS; round++) {
      for (int i = 0; i < servers.size(); i++) {
        BenchServer server = servers.get(i);
        server.awaitIdle();
        double before = server.commandThreadSeconds();
        load.run(server, scale);
        seconds[i] += round < 0 ? 0 : server.commandThreadSeconds() - before;
      }
    }
    double requests = (double) TIMED_ROUNDS * TRAFFIC.requestsAt(scale);
    return List.of(
        new Reading("io-threads 1", Unit.MICROSECONDS, seconds[0] * 1e6 / requests),
        new Reading("io-threads 2", Unit.MICROSECONDS, seconds[1] * 1e6 / requests),
        new Reading(SHARE, Unit.FACTOR, seconds[1] / Math.max(seconds[0], TICK_SECONDS)));
  }
}
