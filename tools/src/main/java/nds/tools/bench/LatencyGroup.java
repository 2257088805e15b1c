package nds.tools.bench;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import nds.tools.bench.PacedLoad.Timetable;
import org.HdrHistogram.Histogram;

/** The latency of hot GET at a fixed rate: alone, and while the server has work for its disk. */
final class LatencyGroup {
  private static final int SECONDS = 10;
  private static final int GETS_PER_SECOND = 5_000;
  private static final int WRITES_PER_SECOND = 1_000;
  private static final int COLD_READS_PER_SECOND = 1_000;

  /** Time for the clients' threads to start before the first request is due. */
  private static final long LEAD_NANOS = 200_000_000;

  private final StringKeys keys;
  private final int active;

  private LatencyGroup(Scale size) {
    keys = new StringKeys(size.of(StringGroups.COLD_KEYS));
    active = size.of(StringGroups.ACTIVE_KEYS);
  }

  static Group create(Scale size) {
    LatencyGroup group = new LatencyGroup(size);
    return new Group(
        "latency",
        64,
        PageCache.KEPT,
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
            Work.timed("paced-get", group::prepare, group::alone),
            Work.timed("paced-get-busy", group::prepare, group::disturbed)));
  }

  private void prepare(Side side) throws IOException {
    keys.ensureLoaded(side);
    side.evict();
    side.connection().pipeline(active, StringKeys::getCommand);
  }

  private List<Sample> alone(Side side, Scale scale) throws IOException {
    int[] hotKeys = draw(side, scale, GETS_PER_SECOND, 0, active);
    try (PacedLoad hot = new PacedLoad(side.port(), Traffic.CLIENTS)) {
      startReading(hot, System.nanoTime() + LEAD_NANOS, GETS_PER_SECOND, hotKeys);
      return percentiles(hot.finish());
    }
  }

  private List<Sample> disturbed(Side side, Scale scale) throws IOException {
    int[] hotKeys = draw(side, scale, GETS_PER_SECOND, 0, active);
    int[] coldKeys = draw(side, scale, COLD_READS_PER_SECOND, active, keys.count());
    int[] writtenKeys = draw(side, scale, WRITES_PER_SECOND, 0, active);
    try (PacedLoad hot = new PacedLoad(side.port(), Traffic.CLIENTS);
        PacedLoad cold = new PacedLoad(side.port(), 1);
        PacedLoad writes = new PacedLoad(side.port(), 1)) {
      long startNanos = System.nanoTime() + LEAD_NANOS;
      Timetable gets = startReading(hot, startNanos, GETS_PER_SECOND, hotKeys);
      startReading(cold, startNanos, COLD_READS_PER_SECOND, coldKeys);
      writes.start(
          new Timetable(startNanos, WRITES_PER_SECOND, writtenKeys.length),
          i -> StringKeys.setCommand(writtenKeys[i], 1 + i));

      long snapshotDueNanos = gets.dueNanos(gets.requests() / 5);
      PacedLoad.waitUntil(snapshotDueNanos);
      side.snapshot();
      long snapshotNanos = System.nanoTime() - snapshotDueNanos;

      List<Sample> samples = new ArrayList<>(percentiles(hot.finish()));
      samples.add(percentile("cold GET p99", cold.finish(), 99));
      samples.add(percentile("SET p99", writes.finish(), 99));
      samples.add(Sample.seconds("snapshot", snapshotNanos));
      return samples;
    }
  }

  private static Timetable startReading(
      PacedLoad load, long startNanos, int perSecond, int[] keys) {
    Timetable timetable = new Timetable(startNanos, perSecond, keys.length);
    load.start(timetable, i -> StringKeys.getCommand(keys[i]));
    return timetable;
  }

  private static int[] draw(Side side, Scale scale, int perSecond, int firstKey, int endKey) {
    return new SplittableRandom(side.nextSeed())
        .ints(scale.of(SECONDS * perSecond), firstKey, endKey)
        .toArray();
  }

  private static List<Sample> percentiles(Histogram nanos) {
    return List.of(
        percentile("p99", nanos, 99),
        percentile("median", nanos, 50),
        percentile("p99.9", nanos, 99.9),
        percentile("slowest", nanos, 100));
  }

  private static Sample percentile(String metric, Histogram nanos, double percent) {
    return Sample.millis(metric, (double) nanos.getValueAtPercentile(percent));
  }
}
