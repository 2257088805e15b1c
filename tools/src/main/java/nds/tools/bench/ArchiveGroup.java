package nds.tools.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import nds.engine.io.DurableFiles;

/** The rate of pipelined SETs, with and without an archive. */
final class ArchiveGroup {
  private static final String SHARE = "share of the rate";
  private static final Traffic TRAFFIC = Traffic.pipelined(600_000);
  private static final int WARM_UP_ROUNDS = 2;
  private static final int TIMED_ROUNDS = 11;

  private ArchiveGroup() {}

  static Group create(Scale size) {
    StringKeys keys = new StringKeys(size.of(400_000));
    return new Group(
        "archive",
        512,
        PageCacheMode.UNNEEDED,
        String.format(
            Locale.ROOT,
            "SET with a pipeline of 16, over %,d keys. Two servers take turns:%n"
                + "one with the defaults, and one that archives to a directory on the same disk.",
            keys.count()),
        List.of(
            Workload.once(
                    "archive-set-p16",
                    keys::ensureLoaded,
                    (server, scale) -> compare(keys, server, scale))
                .needingNds()
                .aimingAt(Target.atLeast(SHARE, 0.9))));
  }

  private static List<Reading> compare(StringKeys keys, BenchServer plain, Scale scale)
      throws IOException {
    Path archive = Files.createTempDirectory(plain.workspace().directory(), "archive-");
    try (BenchServer archiving = plain.another(new NdsProduct("--nds-archive", "" + archive))) {
      keys.ensureLoaded(archiving);
      Turns without = new Turns(plain, keys.set(TRAFFIC), scale);
      Turns with = new Turns(archiving, keys.set(TRAFFIC), scale);
      for (int round = -WARM_UP_ROUNDS; round < TIMED_ROUNDS; round++) {
        without.take(round >= 0);
        with.take(round >= 0);
      }
      plain.resume();
      archiving.resume();
      archiving.awaitArchived();
      if (!archiving.connection().info("nds", "nds_archive_gaps").equals("0")) {
        throw new IOException("the archive has a gap, so not every write was archived");
      }
      return List.of(
          without.rate("rate without"),
          with.rate("rate with"),
          new Reading(SHARE, Unit.FACTOR, without.seconds / with.seconds),
          without.cpu("CPU without"),
          with.cpu("CPU with"),
          without.commandThreadCpu("commands without"),
          with.commandThreadCpu("commands with"),
          plain.peakRss().named("peak RSS without"),
          archiving.peakRss().named("peak RSS with"));
    } finally {
      DurableFiles.deleteTree(archive);
    }
  }

  /**
   * One server's runs. It is suspended between them, so the log that a run leaves in the spool is
   * shipped during its next one.
   */
  private static final class Turns {
    private final BenchServer server;
    private final Workload.Trial load;
    private final Scale scale;
    private long requests;
    private double seconds;
    private long cpuNanos;
    private double commandThreadSeconds;

    Turns(BenchServer server, Workload.Trial load, Scale scale) throws IOException {
      this.server = server;
      this.load = load;
      this.scale = scale;
      server.suspend();
    }

    void take(boolean timed) throws IOException {
      Usage before = server.usage();
      server.resume();
      double threadSeconds = -server.commandThreadSeconds();
      double rate = load.run(server, scale).get(0).value();
      threadSeconds += server.commandThreadSeconds();
      server.suspend();
      if (timed) {
        requests += TRAFFIC.requestsAt(scale);
        seconds += TRAFFIC.requestsAt(scale) / rate;
        commandThreadSeconds += threadSeconds;
        cpuNanos += server.usage().minus(before).cpuNanos();
      }
    }

    /** A median would leave out the runs that met a compaction or an upload. */
    Reading rate(String metric) {
      return Reading.throughput(requests / seconds).named(metric);
    }

    Reading cpu(String metric) {
      return perRequest(metric, cpuNanos / 1e9);
    }

    Reading commandThreadCpu(String metric) {
      return perRequest(metric, commandThreadSeconds);
    }

    private Reading perRequest(String metric, double cpuSeconds) {
      return new Reading(metric, Unit.MICROSECONDS, cpuSeconds * 1e6 / requests);
    }
  }
}
