package nds.tools.bench;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import nds.tools.bench.Workload.Costs;
import nds.tools.process.FileTrees;
import org.jspecify.annotations.Nullable;

/**
 * Runs one workload on the subject and its peers in turns. A server is suspended outside its turn,
 * and its turn lasts until its background work has ended. So no server takes time from another, and
 * each one's flushes and compactions count toward its own costs.
 */
final class Comparison {
  private static final double WARM_UP_SHARE = 0.5;
  private static final double LONG_WARM_UP_SHARE = 0.1;
  private static final double WARM_UP_SECONDS = 2;
  private static final int MAX_WARM_UP_ROUNDS = 6;

  private final Workload workload;
  private final PageCacheMode pageCache;
  private final BenchServer subject;
  private final Map<Peer, BenchServer> peers;
  private final List<BenchServer> servers = new ArrayList<>();
  private final Map<BenchServer, List<List<Reading>>> readings = new HashMap<>();
  private boolean quiet = true;

  Comparison(
      Workload workload,
      PageCacheMode pageCache,
      BenchServer subject,
      Map<Peer, BenchServer> peers) {
    this.workload = workload;
    this.pageCache = pageCache;
    this.subject = subject;
    this.peers = peers;
    servers.add(subject);
    servers.addAll(peers.values());
    servers.forEach(server -> readings.put(server, new ArrayList<>()));
  }

  /** If {@code seconds} is given, a steady workload's slowest server runs for about that long. */
  List<Figure> run(String groupName, Scale scale, int runs, @Nullable Double seconds)
      throws IOException {
    servers.forEach(server -> server.resetSeeds(workload.name().hashCode()));
    Scale timedScale = scale;
    switch (workload.repetition()) {
      case STEADY -> timedScale = warmUpSteadily(scale, seconds);
      case WARMED -> warmUp(scale.times(WARM_UP_SHARE));
      case LONG -> warmUp(scale.times(LONG_WARM_UP_SHARE));
      case UNWARMED, LONG_UNWARMED, ONCE -> {}
    }
    for (int run = 0; run < runs; run++) {
      for (BenchServer server : servers) {
        takeTurn(server, timedScale, true);
      }
    }
    List<Figure> figures = new ArrayList<>();
    for (int metric = 0; metric < runsOf(subject).get(0).size(); metric++) {
      Map<Peer, List<Reading>> ofPeers = new EnumMap<>(Peer.class);
      for (Map.Entry<Peer, BenchServer> peer : peers.entrySet()) {
        ofPeers.put(peer.getKey(), column(peer.getValue(), metric));
      }
      figures.add(
          Figure.of(
              groupName,
              workload.name(),
              column(subject, metric),
              ofPeers,
              workload.peers(),
              quiet));
    }
    return figures;
  }

  /** Gives every server the same requests, and returns the scale for the timed runs. */
  private Scale warmUpSteadily(Scale scale, @Nullable Double seconds) throws IOException {
    Scale warmUpScale = scale.times(WARM_UP_SHARE);
    double secondsLeft = WARM_UP_SECONDS * Math.min(1, scale.factor());
    List<Double> lastRound;
    int rounds = 0;
    do {
      lastRound = warmUp(warmUpScale);
      secondsLeft -= lastRound.get(0);
    } while (secondsLeft > 0 && ++rounds < MAX_WARM_UP_ROUNDS);
    return seconds == null ? scale : warmUpScale.times(seconds / Collections.max(lastRound));
  }

  /** Returns each server's seconds, beginning with the subject's. */
  private List<Double> warmUp(Scale scale) throws IOException {
    List<Double> seconds = new ArrayList<>();
    for (BenchServer server : servers) {
      seconds.add(takeTurn(server, scale, false));
    }
    return seconds;
  }

  /** Returns the seconds that the trial took. */
  private double takeTurn(BenchServer server, Scale scale, boolean timed) throws IOException {
    try {
      Costs costs = timed ? workload.costs() : null;
      Usage deferred = resume(server, costs != null && !runsOf(server).isEmpty());
      prepare(server, timed);
      Usage before = server.usage().minus(deferred);
      long startNanos = System.nanoTime();
      List<Reading> ofRun = new ArrayList<>(workload.trial().run(server, scale));
      double seconds = (System.nanoTime() - startNanos) / 1e9;
      if (costs != null) {
        quiet &= server.awaitIdle();
        ofRun.addAll(costs.of(server.usage().minus(before), scale));
      }
      workload.conclusion().run(server);
      if (timed) {
        runsOf(server).add(ofRun);
      }
      server.suspend();
      return seconds;
    } catch (IOException e) {
      String what = workload.name() + " failed in " + server.label() + "'s turn: " + e.getMessage();
      throw new IOException(what + server.crashOutput(), e);
    }
  }

  /** Returns the cost of work that the previous run left to a timer, such as an idle compaction. */
  private Usage resume(BenchServer server, boolean followsCountedRun) throws IOException {
    Usage before = server.usage();
    server.resume();
    if (!followsCountedRun) {
      return Usage.NONE;
    }
    quiet &= server.awaitIdle();
    return server.usage().minus(before);
  }

  private void prepare(BenchServer server, boolean timed) throws IOException {
    workload.preparation().run(server);
    boolean idle = server.awaitIdle();
    quiet &= idle || !timed;
    if (pageCache.readsFilesFirst()) {
      // Some kernels drop pages that have lain idle for a minute, however much memory is free.
      FileTrees.readThrough(server.directory());
    }
  }

  private List<List<Reading>> runsOf(BenchServer server) {
    return Objects.requireNonNull(readings.get(server));
  }

  private List<Reading> column(BenchServer server, int metric) {
    return runsOf(server).stream().map(run -> run.get(metric)).toList();
  }
}
