package nds.tools.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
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
      List<Double> shares = new ArrayList<>();
      for (int round = -WARM_UP_ROUNDS; round < TIMED_ROUNDS; round++) {
        double plainRate = without.take(round >= 0);
        double archivingRate = with.take(round >= 0);
        if (round >= 0) {
          shares.add(archivingRate / plainRate);
        }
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
          new Reading(SHARE, Unit.FACTOR, median(shares)),
          without.cpu("CPU/request without"),
          with.cpu("CPU/request with"),
          plain.peakRss().named("peak RSS without"),
          archiving.peakRss().named("peak RSS with"));
    } finally {
      DurableFiles.deleteTree(archive);
    }
  }

  private static double median(List<Double> values) {
    return Statistics.median(values.stream().mapToDouble(Double::doubleValue).toArray());
  }

  /**
   * One server's runs. It is suspended between them, so the log that a run leaves in the spool is
   * shipped during its next one.
   */
  private static final class Turns {
    private final BenchServer server;
    private final Workload.Trial load;
    private final Scale scale;
    private final List<Double> rates = new ArrayList<>();
    private long cpuNanos;

    Turns(BenchServer server, Workload.Trial load, Scale scale) throws IOException {
      this.server = server;
      this.load = load;
      this.scale = scale;
      server.suspend();
    }

    /** Returns the run's rate. */
    double take(boolean timed) throws IOException {
      Usage before = server.usage();
      server.resume();
      double rate = load.run(server, scale).get(0).value();
      server.suspend();
      if (timed) {
        rates.add(rate);
        cpuNanos += server.usage().minus(before).cpuNanos();
      }
      return rate;
    }

    Reading rate(String metric) {
      return Reading.throughput(median(rates)).named(metric);
    }

    Reading cpu(String metric) {
      double requests = (double) rates.size() * TRAFFIC.requestsAt(scale);
      return new Reading(metric, Unit.MICROSECONDS, cpuNanos / 1e3 / requests);
    }
  }
}
