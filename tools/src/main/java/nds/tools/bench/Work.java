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
 * @param preparation untimed, before every run
 * @param besideRedis false where Redis has no counterpart
 */
record Work(
    String name, Repetition repetition, Step preparation, Trial trial, boolean besideRedis) {
  enum Repetition {
    /** One untimed run at half the size, then the timed runs. */
    WARMED,
    /** One untimed run at a tenth of the size, then one timed run unless --runs is given. */
    LONG,
    /** Timed runs alone, for what has no warm state. */
    UNWARMED,
    /** A reading, or something that cannot be done twice. */
    ONCE
  }

  /** What is done to a server between timings. */
  interface Step {
    Step NOTHING = side -> {};

    void run(Side side) throws IOException;

    /** Does the step only the first time that each server needs it. */
    static Step once(Step step) {
      Set<Side> done = new HashSet<>();
      return side -> {
        if (done.add(side)) {
          step.run(side);
        }
      };
    }
  }

  /** One run on one server. The scale applies to the number of requests. */
  interface Trial {
    List<Sample> run(Side side, Scale scale) throws IOException;

    /** What the device delivered is the evidence of what the page cache did. */
    static Trial countingDeviceReads(Traffic traffic, Function<Traffic, Trial> load) {
      if (!Side.countsDeviceReads()) {
        return load.apply(traffic);
      }
      return (side, scale) -> {
        long beforeBytes = side.deviceReadBytes();
        List<Sample> samples = new ArrayList<>(load.apply(traffic).run(side, scale));
        double kilobytes = (side.deviceReadBytes() - beforeBytes) / 1024.0;
        int requests = traffic.scaled(scale).requests();
        samples.add(new Sample("read/request", Unit.KILOBYTES, kilobytes / requests));
        return samples;
      };
    }
  }

  static Work timed(String name, Step preparation, Trial trial) {
    return new Work(name, Repetition.WARMED, preparation, trial, true);
  }

  static Work once(String name, Step preparation, Trial trial) {
    return timed(name, preparation, trial).repeated(Repetition.ONCE);
  }

  /** Peak memory over the workloads that ran before, and the size of the files. */
  static Work footprint(String name, Step preparation) {
    return once(
        name, preparation, (side, scale) -> List.of(side.peakRss(), side.diskSize("disk size")));
  }

  Work repeated(Repetition how) {
    return new Work(name, how, preparation, trial, besideRedis);
  }

  Work withoutRedis() {
    return new Work(name, repetition, preparation, trial, false);
  }
}
