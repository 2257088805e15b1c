package nds.tools.bench;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import nds.tools.bench.PacedLoad.Schedule;
import org.HdrHistogram.Histogram;

/** The latency of hot GETs at a fixed rate: alone, and while the server is busy with the disk. */
final class LatencyGroup {
  private static final int SECONDS = 10;
  private static final int GETS_PER_SECOND = 5_000;
  private static final int WRITES_PER_SECOND = 1_000;
  private static final int COLD_READS_PER_SECOND = 1_000;

  /** Time for the clients' threads to start before the first request is due. */
  private static final long LEAD_NANOS = 200_000_000;

  private final StringKeys keys;
  private final int active;

  private LatencyGroup(StringKeys keys, Scale size) {
    this.keys = keys;
    active = size.of(StringGroups.ACTIVE_KEYS);
  }

  /** This group must be the last to use the keys, since it does not record its writes. */
  static Group create(StringKeys keys, Scale size) {
    LatencyGroup group = new LatencyGroup(keys, size);
    return new Group(
            "latency",
            64,
            PageCacheMode.KEPT,
            String.format(
                Locale.ROOT,
                "%,d keys. %,d GETs, %,d a second, on %,d active keys, each timed from when it was due.%n"
                    + "In paced-get-busy one more client writes %,d active keys a second, another reads%n"
                    + "%,d cold keys a second, and a fifth of the way in comes NDS SNAPSHOT or BGSAVE.",
                group.keys.count(),
                size.of(SECONDS * GETS_PER_SECOND),
                GETS_PER_SECOND,
                group.active,
                WRITES_PER_SECOND,
                COLD_READS_PER_SECOND),
            List.of(
                Workload.timed("paced-get", group::prepare, group::alone),
                Workload.timed("paced-get-busy", group::prepare, group::underLoad)))
        .sharing(StringGroups.COLD_DATA);
  }

  private void prepare(BenchServer server) throws IOException {
    keys.ensureLoaded(server);
    server.evict();
    server.connection().pipeline(active, StringKeys::getCommand);
  }

  private List<Reading> alone(BenchServer server, Scale scale) throws IOException {
    int[] hotKeys = draw(server, scale, GETS_PER_SECOND, 0, active);
    try (PacedLoad hot = new PacedLoad(server.port(), Traffic.CLIENTS)) {
      startReading(hot, System.nanoTime() + LEAD_NANOS, GETS_PER_SECOND, hotKeys);
      return percentiles(hot.finish());
    }
  }

  private List<Reading> underLoad(BenchServer server, Scale scale) throws IOException {
    int[] hotKeys = draw(server, scale, GETS_PER_SECOND, 0, active);
    int[] coldKeys = draw(server, scale, COLD_READS_PER_SECOND, active, keys.count());
    int[] writtenKeys = draw(server, scale, WRITES_PER_SECOND, 0, active);
    try (PacedLoad hot = new PacedLoad(server.port(), Traffic.CLIENTS);
        PacedLoad cold = new PacedLoad(server.port(), 1);
        PacedLoad writes = new PacedLoad(server.port(), 1)) {
      long startNanos = System.nanoTime() + LEAD_NANOS;
      Schedule gets = startReading(hot, startNanos, GETS_PER_SECOND, hotKeys);
      startReading(cold, startNanos, COLD_READS_PER_SECOND, coldKeys);
      writes.start(
          new Schedule(startNanos, WRITES_PER_SECOND, writtenKeys.length),
          i -> StringKeys.setCommand(writtenKeys[i], 1 + i));

      long snapshotDueNanos = gets.dueNanos(gets.requests() / 5);
      PacedLoad.waitUntil(snapshotDueNanos);
      server.snapshot();
      long snapshotNanos = System.nanoTime() - snapshotDueNanos;

      List<Reading> readings = new ArrayList<>(percentiles(hot.finish()));
      readings.add(percentile("cold GET p99", cold.finish(), 99));
      readings.add(percentile("SET p99", writes.finish(), 99));
      readings.add(Reading.seconds("snapshot", snapshotNanos));
      return readings;
    }
  }

  private static Schedule startReading(PacedLoad load, long startNanos, int perSecond, int[] keys) {
    Schedule schedule = new Schedule(startNanos, perSecond, keys.length);
    load.start(schedule, i -> StringKeys.getCommand(keys[i]));
    return schedule;
  }

  private static int[] draw(
      BenchServer server, Scale scale, int perSecond, int firstKey, int endKey) {
    return new SplittableRandom(server.nextSeed())
        .ints(scale.of(SECONDS * perSecond), firstKey, endKey)
        .toArray();
  }

  private static List<Reading> percentiles(Histogram nanos) {
    return List.of(
        percentile("p99", nanos, 99),
        percentile("median", nanos, 50),
        percentile("p99.9", nanos, 99.9),
        percentile("slowest", nanos, 100));
  }

  private static Reading percentile(String metric, Histogram nanos, double percent) {
    return Reading.millis(metric, (double) nanos.getValueAtPercentile(percent));
  }
}
