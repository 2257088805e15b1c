package nds.tools.bench;

import java.io.IOException;
import java.util.List;
import java.util.Locale;
import nds.engine.text.HashSlot;
import nds.tools.client.Replies;
import nds.tools.process.Loopback;
import nds.tools.process.Poll;

/** The cost of routing in cluster mode, and the speed of an atomic slot migration. */
final class ClusterGroup {
  private static final String RATE = "rate beside standalone";
  private static final String SPEED_UP = "times as fast";
  private static final int WARM_UP_ROUNDS = 3;
  private static final int TIMED_ROUNDS = 10;

  /** More keys than a slot has here, so that reshard needs only one MIGRATE for each slot. */
  private static final int KEYS_PER_MIGRATE = 1000;

  /** INFO counts CPU time in these steps. */
  private static final double TICK_SECONDS = 0.01;

  private ClusterGroup() {}

  static Group create(Scale size) {
    StringKeys hot = new StringKeys(size.of(100_000));
    StringKeys moving = new StringKeys(size.of(1_000_000));
    int slots = Math.min(size.of(1024), HashSlot.COUNT / 2);
    return new Group(
        "cluster",
        512,
        PageCacheMode.UNNEEDED,
        String.format(
            Locale.ROOT,
            "A cluster of one node and a standalone server take turns, each with %,d keys.%n"
                + "Then %,d slots of a master with %,d keys move to another: by CLUSTER MIGRATION, and by reshard.",
            hot.count(),
            slots,
            moving.count()),
        List.of(
            routing("route-get-p1", hot, hot.get(Traffic.unpipelined(30_000))),
            routing("route-get-p16", hot, hot.get(Traffic.pipelined(300_000))),
            Workload.once(
                    "move-slots",
                    Workload.Action.NOTHING,
                    (server, scale) -> move(server, moving, slots))
                .needingNds()
                .requiring(Etcd::whyUnavailable)
                .aimingAt(Target.atLeast(SPEED_UP, 3))));
  }

  /** Both servers are new, so that the JIT has had the same time in each. */
  private static Workload routing(String name, StringKeys keys, Workload.Trial load) {
    Workload.Trial trial =
        (server, scale) -> {
          try (BenchServer standalone = server.another();
              BenchServer node = server.another(new NdsProduct("--cluster-enabled", "yes"))) {
            keys.ensureLoaded(standalone);
            keys.ensureLoaded(node);
            return takeTurns(load, List.of(standalone, node), scale);
          }
        };
    return Workload.once(name, Workload.Action.NOTHING, trial)
        .needingNds()
        .aimingAt(Target.atLeast(RATE, 0.95));
  }

  private static List<Reading> takeTurns(
      Workload.Trial load, List<BenchServer> servers, Scale scale) throws IOException {
    double[][] rates = new double[2][TIMED_ROUNDS];
    double[] cpuSeconds = new double[2];
    for (BenchServer server : servers) {
      server.awaitIdle();
    }
    for (int round = -WARM_UP_ROUNDS; round < TIMED_ROUNDS; round++) {
      for (int turn = 0; turn < 2; turn++) {
        int index = Math.floorMod(round + turn, 2);
        BenchServer server = servers.get(index);
        double before = server.commandThreadSeconds();
        double rate = load.run(server, scale).get(0).value();
        if (round >= 0) {
          rates[index][round] = rate;
          cpuSeconds[index] += server.commandThreadSeconds() - before;
        }
      }
    }
    double standalone = Statistics.median(rates[0]);
    double cluster = Statistics.median(rates[1]);
    return List.of(
        Reading.throughput(standalone).named("standalone"),
        Reading.throughput(cluster).named("cluster mode"),
        new Reading(RATE, Unit.FRACTION, cluster / standalone),
        new Reading(
            "CPU beside standalone",
            Unit.FACTOR,
            cpuSeconds[1] / Math.max(cpuSeconds[0], TICK_SECONDS)));
  }

  private static List<Reading> move(BenchServer server, StringKeys keys, int slots)
      throws IOException {
    try (Etcd etcd = new Etcd(server.workspace());
        BenchServer source = node(server, etcd);
        BenchServer target = node(server, etcd)) {
      source.connection().call("CLUSTER", "ADDSLOTSRANGE", 0, HashSlot.COUNT - 1);
      target.connection().call("CLUSTER", "MEET", Loopback.HOST, source.port());
      await(
          "the cluster is up",
          () ->
              clusterInfo(source).contains("cluster_known_nodes:2")
                  && clusterInfo(target).contains("cluster_state:ok"));
      keys.ensureLoaded(source);
      source.awaitIdle();

      long atomicNanos = migrate(source, target, slots);
      long moved = target.countKeys();
      List<?> task =
          source.connection().callFor(List.class, "CLUSTER", "MIGRATION", "STATUS", "ALL");
      long pauseMillis =
          Long.parseLong(Replies.text(Replies.fields(task.get(0)).get("write_pause_ms")));
      migrate(target, source, slots);
      source.awaitIdle();
      target.awaitIdle();
      long reshardNanos = reshard(source, target, slots);
      if (target.countKeys() != moved || source.countKeys() != keys.count() - moved) {
        throw new IOException("the two ways have not moved the same keys");
      }
      return List.of(
          new Reading("keys moved", Unit.COUNT, (double) moved),
          Reading.seconds("CLUSTER MIGRATION", atomicNanos),
          new Reading("its pause", Unit.MILLISECONDS, (double) pauseMillis),
          Reading.seconds("reshard", reshardNanos),
          new Reading(SPEED_UP, Unit.FACTOR, (double) reshardNanos / (double) atomicNanos));
    }
  }

  private static BenchServer node(BenchServer server, Etcd etcd) throws IOException {
    return server.another(
        new NdsProduct("--cluster-enabled", "yes", "--nds-cluster-etcd", etcd.url()));
  }

  /** The time includes the deletion of the source's copies, as that of reshard does. */
  private static long migrate(BenchServer source, BenchServer target, int slots)
      throws IOException {
    long startNanos = System.nanoTime();
    target.connection().call("CLUSTER", "MIGRATION", "IMPORT", 0, slots - 1);
    await(
        "the slots have moved",
        () ->
            clusterInfo(target).contains("active_tasks:0")
                && clusterInfo(source).matches("(?s).*active_tasks:0.*active_trim_running:0.*"));
    return System.nanoTime() - startNanos;
  }

  private static long reshard(BenchServer source, BenchServer target, int slots)
      throws IOException {
    List<String> arguments =
        List.of(
            "--cluster",
            "reshard",
            Loopback.HOST + ":" + source.port(),
            "--cluster-from",
            id(source),
            "--cluster-to",
            id(target),
            "--cluster-slots",
            "" + slots,
            "--cluster-pipeline",
            "" + KEYS_PER_MIGRATE,
            "--cluster-yes");
    long startNanos = System.nanoTime();
    source.startClient("redis-cli", arguments).awaitSuccess(Product.TIMEOUT);
    return System.nanoTime() - startNanos;
  }

  private static String id(BenchServer node) throws IOException {
    return node.connection().callFor(String.class, "CLUSTER", "MYID");
  }

  private static String clusterInfo(BenchServer node) throws IOException {
    return node.connection().callFor(String.class, "CLUSTER", "INFO");
  }

  private static void await(String what, Poll.IoCondition condition) throws IOException {
    if (!Poll.until(Product.TIMEOUT, condition)) {
      throw new IOException("gave up waiting until " + what);
    }
  }
}
