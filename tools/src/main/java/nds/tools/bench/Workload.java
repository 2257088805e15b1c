package nds.tools.bench;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.ToIntFunction;
import nds.tools.process.Workspace;
import org.jspecify.annotations.Nullable;

/** One workload. Its group declares it with a factory method and the chained methods after it. */
final class Workload {
  private final String name;
  private final Action preparation;
  private final Trial trial;
  private Repetition repetition = Repetition.WARMED;
  private Action conclusion = Action.NOTHING;
  private @Nullable Costs costs;
  private List<Peer> peers = List.of(Peer.REDIS);
  private boolean suitsAnyPeer;
  private boolean needsNds;
  private Function<Workspace, Optional<String>> obstacle = workspace -> Optional.empty();
  private List<Target> targets = List.of();

  enum Repetition {
    /** Untimed runs until NDS's code is compiled, then timed runs whose length --seconds sets. */
    STEADY,
    /** One untimed run at half the size, then the timed runs. */
    WARMED,
    /** One untimed run at a tenth of the size, then one timed run unless --runs is given. */
    LONG,
    /** Timed runs only, for a workload that has no warm state. */
    UNWARMED,
    /** One timed run unless --runs is given, and no untimed one. */
    LONG_UNWARMED,
    /** A single run, for a measurement of state or an operation that cannot be repeated. */
    ONCE
  }

  /** An untimed action on a server. */
  interface Action {
    Action NOTHING = server -> {};

    void run(BenchServer server) throws IOException;

    /** Returns an action that runs only once for each server. */
    static Action once(Action step) {
      Set<BenchServer> done = new HashSet<>();
      return server -> {
        if (done.add(server)) {
          step.run(server);
        }
      };
    }
  }

  /** One run on one server. The scale applies to the number of requests. */
  interface Trial {
    List<Reading> run(BenchServer server, Scale scale) throws IOException;
  }

  /** Makes readings of the resources that a run and its background work have used. */
  interface Costs {
    List<Reading> of(Usage usage, Scale scale);

    static Costs cpuPerRequest(ToIntFunction<Scale> requests) {
      return (usage, scale) -> {
        double micros = usage.cpuNanos() / 1e3 / requests.applyAsInt(scale);
        return List.of(new Reading("CPU/request", Unit.MICROSECONDS, micros).by(Summary.MEAN));
      };
    }

    /** The device's reads show whether the page cache served the server. */
    static Costs cpuAndDiskPerRequest(ToIntFunction<Scale> requests) {
      return (usage, scale) -> {
        List<Reading> readings = new ArrayList<>(cpuPerRequest(requests).of(usage, scale));
        if (Usage.countsBytes()) {
          double divisor = 1024.0 * requests.applyAsInt(scale);
          readings.add(meanKilobytes("read/request", usage.readBytes() / divisor));
          readings.add(meanKilobytes("written/request", usage.writtenBytes() / divisor));
        }
        return readings;
      };
    }

    private static Reading meanKilobytes(String metric, double kilobytes) {
      return new Reading(metric, Unit.KILOBYTES, kilobytes).by(Summary.MEAN);
    }
  }

  private Workload(String name, Action preparation, Trial trial) {
    this.name = name;
    this.preparation = preparation;
    this.trial = trial;
  }

  /** The preparation runs before every run, and is neither timed nor counted. */
  static Workload timed(String name, Action preparation, Trial trial) {
    return new Workload(name, preparation, trial);
  }

  static Workload once(String name, Action preparation, Trial trial) {
    return timed(name, preparation, trial).repeated(Repetition.ONCE);
  }

  /** A stream of requests, which is measured by its rate, its p99 and its CPU time. */
  static Workload rate(
      String name, Action preparation, Traffic traffic, Function<Traffic, Trial> load) {
    return timed(name, preparation, load.apply(traffic))
        .repeated(Repetition.STEADY)
        .costing(Costs.cpuPerRequest(traffic::requestsAt))
        .suitingAnyPeer();
  }

  /** A {@link #rate} on data that is mostly on disk. */
  static Workload diskRate(
      String name, Action preparation, Traffic traffic, Function<Traffic, Trial> load) {
    return rate(name, preparation, traffic, load)
        .costing(Costs.cpuAndDiskPerRequest(traffic::requestsAt));
  }

  /** Peak memory over the workloads that ran before, and the size of the files. */
  static Workload footprint(String name, Action preparation) {
    return once(
            name,
            preparation,
            (server, scale) -> List.of(server.peakRss(), server.diskSize("disk size")))
        .suitingAnyPeer();
  }

  Workload repeated(Repetition how) {
    repetition = how;
    return this;
  }

  /** The action runs after every run, and is neither timed nor counted. */
  Workload followedBy(Action action) {
    conclusion = action;
    return this;
  }

  /** The trial must not restart the server, whose counters would start again. */
  Workload costing(Costs how) {
    costs = how;
    return this;
  }

  /** Names the peers that run by default, and that ratios and targets refer to. */
  Workload beside(Peer... named) {
    peers = List.of(named);
    return this;
  }

  /** Like {@link #beside}, where other peers lack the commands, so that --peers cannot add them. */
  Workload onlyBeside(Peer peer) {
    suitsAnyPeer = false;
    return beside(peer);
  }

  Workload alone() {
    return beside();
  }

  /** Marks a workload that measures a feature of NDS, so that no peer can stand in for it. */
  Workload needingNds() {
    needsNds = true;
    return alone();
  }

  /** Takes a check that says why it cannot run on this machine. */
  Workload requiring(Function<Workspace, Optional<String>> check) {
    obstacle = check;
    return this;
  }

  Optional<String> whyUnavailable(Workspace workspace) {
    return obstacle.apply(workspace);
  }

  boolean needsNds() {
    return needsNds;
  }

  /** Lets --peers add peers that the workload does not name. */
  Workload suitingAnyPeer() {
    suitsAnyPeer = true;
    return this;
  }

  Workload aimingAt(Target... aims) {
    targets = List.of(aims);
    return this;
  }

  /** Returns the peers to run, given those of --peers, or null without that option. */
  List<Peer> peersAmong(@Nullable List<Peer> chosen) {
    return chosen == null
        ? peers
        : Arrays.stream(Peer.values())
            .filter(peer -> chosen.contains(peer) && (suitsAnyPeer || peers.contains(peer)))
            .toList();
  }

  String name() {
    return name;
  }

  Repetition repetition() {
    return repetition;
  }

  Action preparation() {
    return preparation;
  }

  Trial trial() {
    return trial;
  }

  Action conclusion() {
    return conclusion;
  }

  @Nullable Costs costs() {
    return costs;
  }

  List<Peer> peers() {
    return peers;
  }

  List<Target> targets() {
    return targets;
  }
}
