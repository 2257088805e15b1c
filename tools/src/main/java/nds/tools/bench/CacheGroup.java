package nds.tools.bench;

import java.io.IOException;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.PrimitiveIterator;
import java.util.stream.IntStream;
import nds.tools.bench.Workload.Action;
import nds.tools.process.PeakSize;

/** NDS as a cache: its size and write rate under {@code nds-maxdisk}, and its hit rate. */
final class CacheGroup {
  private static final String PEAK = "peak/limit";
  private static final String LIVE = "live/limit";
  private static final String RATE = "rate/unlimited";
  private static final String UNPIPELINED_RATE = "the same, p1";
  private static final String GAP = "points below LRU";

  private static final int MEGABYTE = 1 << 20;
  private static final int LEAST_LIMIT_MEGABYTES = 32;
  private static final int TURNOVERS = 10;
  private static final int UNPIPELINED_KEYS = 400_000;

  private static final int ZIPFIAN_KEYS = 2_500_000;
  private static final int ZIPFIAN_REQUESTS = 5_000_000;
  private static final int PIPELINE = 250;
  private static final int PIPELINES_PER_COUNT = 100;

  private final Scale size;

  private CacheGroup(Scale size) {
    this.size = size;
  }

  static Group create(Scale size) {
    CacheGroup group = new CacheGroup(size);
    return new Group(
        "cache",
        64,
        PageCacheMode.KEPT,
        String.format(
            Locale.ROOT,
            "With allkeys-lru. cache-set writes %d times nds-maxdisk %dmb in new keys, and the same"
                + " without a limit.%ncache-zipf has half that limit, reads keys of Zipfian"
                + " popularity, and sets each one that it misses.",
            TURNOVERS,
            group.limitBytes(128) / MEGABYTE),
        List.of(
            Workload.once("cache-set", Action.NOTHING, (server, scale) -> group.write(server))
                .needingNds()
                .aimingAt(
                    Target.atMost(PEAK, 1.1),
                    Target.atLeast(LIVE, 0.5),
                    Target.atLeast(RATE, 0.7),
                    Target.atLeast(UNPIPELINED_RATE, 0.7)),
            Workload.once("cache-zipf", Action.NOTHING, (server, scale) -> group.read(server))
                .needingNds()
                .aimingAt(Target.atMost(GAP, 3))));
  }

  /** A write that fails ends the benchmark. */
  private List<Reading> write(BenchServer server) throws IOException {
    long limitBytes = limitBytes(128);
    int keys = size.of(TURNOVERS * 128 * MEGABYTE / Documents.BYTES);
    Traffic pipelined = Traffic.pipelined(keys);
    Traffic unpipelined = Traffic.unpipelined(size.of(UNPIPELINED_KEYS));
    int[] order = StringKeys.shuffled(keys + unpipelined.requests());
    double unlimitedRate;
    double unlimitedUnpipelinedRate;
    double megabytesPerKey;
    try (BenchServer unlimited = server.another()) {
      unlimitedRate = rateOfNewKeys(unlimited, pipelined, order, 0);
      unlimitedUnpipelinedRate = rateOfNewKeys(unlimited, unpipelined, order, keys);
      megabytesPerKey = unlimited.settledSize().value() / unlimited.countKeys();
    }
    limit(server, limitBytes);
    try (PeakSize peak = new PeakSize(server.directory().resolve("freezer"))) {
      double rate = rateOfNewKeys(server, pipelined, order, 0);
      double unpipelinedRate = rateOfNewKeys(server, unpipelined, order, keys);
      double liveBytes = server.countKeys() * megabytesPerKey * MEGABYTE;
      server.awaitIdle();
      return List.of(
          Reading.throughput(rate),
          new Reading(RATE, Unit.FRACTION, rate / unlimitedRate),
          new Reading(UNPIPELINED_RATE, Unit.FRACTION, unpipelinedRate / unlimitedUnpipelinedRate),
          new Reading(PEAK, Unit.FACTOR, (double) peak.bytes() / limitBytes),
          new Reading(LIVE, Unit.FRACTION, liveBytes / limitBytes),
          server.peakRss());
    }
  }

  private static double rateOfNewKeys(BenchServer server, Traffic traffic, int[] order, int from)
      throws IOException {
    PrimitiveIterator.OfInt keys = Arrays.stream(order, from, order.length).iterator();
    try (LoadGenerator load =
        new LoadGenerator(traffic, 1, 0, unused -> StringKeys.setCommand(keys.nextInt(), 0))) {
      return load.run(server.port()).get(0).value();
    }
  }

  /** The first half of the requests only fills the cache. */
  private List<Reading> read(BenchServer server) throws IOException {
    server.empty();
    limit(server, limitBytes(64));
    int pipelines = 2 * Math.max(1, size.of(ZIPFIAN_REQUESTS) / PIPELINE / 2);
    int[] trace = Zipfian.draw(pipelines * PIPELINE, size.of(ZIPFIAN_KEYS), 1);
    int measuredFrom = trace.length / 2;
    long misses = 0;
    long sumOfCounts = 0;
    int counts = 0;
    for (int from = 0; from < trace.length; from += PIPELINE) {
      int missed = getOrSet(server, trace, from);
      if (from >= measuredFrom) {
        misses += missed;
        if ((from - measuredFrom) / PIPELINE % PIPELINES_PER_COUNT == 0) {
          sumOfCounts += server.countKeys();
          counts++;
        }
      }
    }
    int meanKeys = (int) (sumOfCounts / counts);
    double hitPercent = 100 - 100.0 * misses / measuredFrom;
    double exactPercent =
        100 - 100.0 * missesOfExactLru(trace, measuredFrom, meanKeys) / measuredFrom;
    return List.of(
        new Reading("keys held", Unit.COUNT, meanKeys),
        new Reading("hit rate, %", Unit.FRACTION, hitPercent),
        new Reading("exact LRU's, %", Unit.FRACTION, exactPercent),
        new Reading(GAP, Unit.FACTOR, exactPercent - hitPercent));
  }

  /** Reads one pipeline of the trace, sets the keys that were missing, and counts those. */
  private static int getOrSet(BenchServer server, int[] trace, int from) throws IOException {
    IntStream.Builder missing = IntStream.builder();
    server
        .connection()
        .pipeline(
            PIPELINE,
            i -> StringKeys.getCommand(trace[from + i]),
            (i, reply) -> {
              if (reply == null) {
                missing.add(trace[from + i]);
              }
            });
    int[] keys = missing.build().toArray();
    server.connection().pipeline(keys.length, i -> StringKeys.setCommand(keys[i], 0));
    return keys.length;
  }

  private static long missesOfExactLru(int[] trace, int measuredFrom, int capacity) {
    Map<Integer, Boolean> byRecency = new LinkedHashMap<>(16, 0.75f, /* accessOrder= */ true);
    long misses = 0;
    for (int i = 0; i < trace.length; i++) {
      if (byRecency.put(trace[i], true) == null && i >= measuredFrom) {
        misses++;
      }
      if (byRecency.size() > capacity) {
        byRecency.remove(byRecency.keySet().iterator().next());
      }
    }
    return misses;
  }

  private long limitBytes(int megabytes) {
    return (long) Math.max(LEAST_LIMIT_MEGABYTES, size.of(megabytes)) * MEGABYTE;
  }

  private static void limit(BenchServer server, long bytes) throws IOException {
    server
        .connection()
        .call("CONFIG", "SET", "nds-maxdisk", "" + bytes, "nds-maxdisk-policy", "allkeys-lru");
  }
}
