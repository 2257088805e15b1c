package nds.tools.bench;

import static nds.tools.bench.Traffic.pipelined;
import static nds.tools.bench.Traffic.unpipelined;
import static nds.tools.bench.Workload.Trial.countingDeviceReads;

import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import nds.tools.bench.Workload.Action;
import nds.tools.bench.Workload.Repetition;
import nds.tools.bench.Workload.Trial;

/** GET and SET, on keys that fit in memory and on ten times as many as fit. */
final class StringGroups {
  static final int COLD_KEYS = 2_000_000;
  static final int ACTIVE_KEYS = 50_000;

  private StringGroups() {}

  static Group hot(Scale size) {
    StringKeys keys = new StringKeys(size.of(400_000));
    Action loaded = keys::ensureLoaded;
    return new Group(
        "hot",
        512,
        PageCacheMode.UNNEEDED,
        String.format(Locale.ROOT, "%,d keys.", keys.count()),
        List.of(
            Workload.timed("get-p16", loaded, keys.get(pipelined(800_000))),
            Workload.timed("set-p16", loaded, keys.set(pipelined(400_000))),
            Workload.timed("get-p1", loaded, keys.get(unpipelined(50_000))),
            Workload.timed("set-p1", loaded, keys.set(unpipelined(50_000))),
            Workload.footprint("hot-footprint", loaded)));
  }

  static Group cold(Scale size) {
    StringKeys keys = new StringKeys(size.of(COLD_KEYS));
    int active = size.of(ACTIVE_KEYS);
    ZipfianMix mix = new ZipfianMix(keys, size);
    Action loaded = keys::ensureLoaded;
    return new Group(
        "cold",
        64,
        PageCacheMode.KEPT,
        String.format(
            Locale.ROOT,
            "%,d keys, of which %,d are active.%n"
                + "zipf-* is %d%% GET and the rest SET over all keys, Zipfian with exponent %.2f.%n"
                + "settled is the freezer, once it has stopped changing, beside Redis's RDB file.",
            keys.count(),
            active,
            ZipfianMix.READ_PERCENT,
            Zipfian.EXPONENT),
        List.of(
            Workload.timed(
                    "load", keys::clear, (server, scale) -> keys.load(server, scale.of(COLD_KEYS)))
                .repeated(Repetition.LONG),
            Workload.timed(
                "active-get-p16",
                loaded,
                RedisBenchmark.of(pipelined(500_000), active, "GET " + Names.RANDOM)),
            Workload.timed(
                "cold-get-p1", loaded, countingDeviceReads(unpipelined(40_000), keys::get)),
            Workload.timed(
                "cold-get-p16", loaded, countingDeviceReads(pipelined(160_000), keys::get)),
            Workload.timed(
                "cold-set-p16", loaded, countingDeviceReads(pipelined(200_000), keys::set)),
            Workload.timed(
                "zipf-p16", mix::prepare, countingDeviceReads(pipelined(400_000), mix::trial)),
            Workload.timed(
                "zipf-p1", mix::prepare, countingDeviceReads(unpipelined(50_000), mix::trial)),
            Workload.footprint("cold-footprint", loaded),
            Workload.once("settled", loaded, (server, scale) -> List.of(server.settledSize())),
            restart("restart-clean", keys, BenchServer::shutDown),
            restart(
                "restart-kill9",
                keys,
                server -> keys.kill9UnderWrites(server, pipelined(200_000).scaled(size))),
            Workload.once("read-back", loaded, (server, scale) -> readBack(keys, server, scale))
                .withoutRedis()));
  }

  /** The cold group's keys, with reads that go to the device. */
  static Group uncached(Scale size) {
    StringKeys keys = new StringKeys(size.of(COLD_KEYS));
    Action evicted =
        server -> {
          keys.ensureLoaded(server);
          server.evict();
        };
    ZipfianMix mix = new ZipfianMix(keys, size);
    return new Group(
        "uncached",
        64,
        PageCacheMode.DROPPED,
        String.format(
            Locale.ROOT,
            "%,d keys. During a run dd iflag=nocache (posix_fadvise) goes over the server's files,%n"
                + "again after every pause of %d ms. A cache below this kernel may still hold them.%n"
                + "Each run of GET alone follows an untimed NDS EVICT.",
            keys.count(),
            CacheDropper.PAUSE_MILLIS),
        List.of(
            withoutPageCache("uncached-get-p1", evicted, unpipelined(40_000), keys::get),
            withoutPageCache("uncached-get-p16", evicted, pipelined(80_000), keys::get),
            withoutPageCache("uncached-zipf-p16", mix::prepare, pipelined(200_000), mix::trial)));
  }

  private static Workload withoutPageCache(
      String name, Action preparation, Traffic traffic, Function<Traffic, Trial> load) {
    Trial trial =
        (server, scale) -> {
          try (CacheDropper dropper = new CacheDropper(server.workspace(), server.directory())) {
            return countingDeviceReads(traffic, load).run(server, scale);
          }
        };
    return Workload.timed(name, preparation, trial);
  }

  private static Workload restart(String name, StringKeys keys, Action stop) {
    Trial trial =
        (server, scale) -> {
          stop.run(server);
          return keys.restart(server);
        };
    return Workload.timed(name, keys::ensureLoaded, trial).repeated(Repetition.UNWARMED);
  }

  /** Checks all values after kill -9. It writes first, so that the last flush is tested too. */
  private static List<Reading> readBack(StringKeys keys, BenchServer server, Scale scale)
      throws IOException {
    keys.set(pipelined(20_000)).run(server, scale);
    server.flush();
    server.kill9();
    keys.restart(server);
    keys.compare(server, keys.count());
    return List.of(new Reading("values equal", Unit.COUNT, keys.count()), server.peakRss());
  }
}
