package nds.tools.bench;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;

/**
 * One workload.
 *
 * @param preparation runs before every run, and is not timed
 * @param besideRedis false where Redis has no counterpart
 */
record Workload(
    String name, Repetition repetition, Action preparation, Trial trial, boolean besideRedis) {
  enum Repetition {
    /** One untimed run at half the size, then the timed runs. */
    WARMED,
    /** One untimed run at a tenth of the size, then one timed run unless --runs is given. */
    LONG,
    /** Timed runs only, for a workload that has no warm state. */
    UNWARMED,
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

    /** Adds the device reads per request, which show whether the page cache served the reads. */
    static Trial countingDeviceReads(Traffic traffic, Function<Traffic, Trial> load) {
      if (!BenchServer.countsDeviceReads()) {
        return load.apply(traffic);
      }
      return (server, scale) -> {
        long beforeBytes = server.deviceReadBytes();
        List<Reading> readings = new ArrayList<>(load.apply(traffic).run(server, scale));
        double kilobytes = (server.deviceReadBytes() - beforeBytes) / 1024.0;
        int requests = traffic.scaled(scale).requests();
        readings.add(new Reading("read/request", Unit.KILOBYTES, kilobytes / requests));
        return readings;
      };
    }
  }

  static Workload timed(String name, Action preparation, Trial trial) {
    return new Workload(name, Repetition.WARMED, preparation, trial, true);
  }

  static Workload once(String name, Action preparation, Trial trial) {
    return timed(name, preparation, trial).repeated(Repetition.ONCE);
  }

  /** Peak memory over the workloads that ran before, and the size of the files. */
  static Workload footprint(String name, Action preparation) {
    return once(
        name,
        preparation,
        (server, scale) -> List.of(server.peakRss(), server.diskSize("disk size")));
  }

  Workload repeated(Repetition how) {
    return new Workload(name, how, preparation, trial, besideRedis);
  }

  Workload withoutRedis() {
    return new Workload(name, repetition, preparation, trial, false);
  }
}
