package nds.tools.bench;

import static nds.tools.bench.Target.rateRatio;
import static nds.tools.bench.Traffic.pipelined;
import static nds.tools.bench.Traffic.unpipelined;
import static nds.tools.bench.Workload.diskRate;
import static nds.tools.bench.Workload.rate;

import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import nds.tools.bench.Workload.Action;
import nds.tools.bench.Workload.Repetition;
import nds.tools.bench.Workload.Trial;

/** GET and SET, on keys that fit in memory and on many times as many as fit. */
final class StringGroups {
  static final int COLD_KEYS = 2_000_000;
  static final int ACTIVE_KEYS = 50_000;

  /** The name of the data that the groups cold, uncached and latency share. */
  static final String COLD_DATA = "cold keys";

  /** The workloads by which the disk tier is compared with Kvrocks. */
  static final List<String> DISK_TIER =
      List.of("load", "cold-get-p1", "cold-get-p16", "cold-set-p16", "cold-set-p1");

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
            inMemory(rate("get-p16", loaded, pipelined(800_000), keys::get), rateRatio(1.1)),
            inMemory(rate("set-p16", loaded, pipelined(400_000), keys::set), rateRatio(1.2)),
            inMemory(rate("get-p1", loaded, unpipelined(50_000), keys::get), rateRatio(0.95)),
            inMemory(rate("set-p1", loaded, unpipelined(50_000), keys::set), rateRatio(0.95)),
            inMemory(Workload.footprint("hot-footprint", loaded), Target.atMost("peak RSS", 260))));
  }

  static Group cold(StringKeys keys, Scale size) {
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
                onDisk(firstLoad(keys), 2.5),
                rate(
                    "active-get-p16",
                    loaded,
                    pipelined(500_000),
                    traffic -> RedisBenchmark.of(traffic, active, "GET " + Names.RANDOM)),
                onDisk(diskRate("cold-get-p1", loaded, unpipelined(60_000), keys::get), 1.15),
                onDisk(diskRate("cold-get-p16", loaded, pipelined(240_000), keys::get), 1.25),
                onDisk(diskRate("cold-set-p16", loaded, pipelined(400_000), keys::set), 2),
                onDisk(diskRate("cold-set-p1", loaded, unpipelined(100_000), keys::set), 1.25),
                diskRate("zipf-p16", mix::prepare, pipelined(400_000), mix::trial)
                    .followedBy(mix::restore),
                diskRate("zipf-p1", mix::prepare, unpipelined(50_000), mix::trial)
                    .followedBy(mix::restore),
                Workload.footprint("cold-footprint", loaded)
                    .beside(Peer.REDIS, Peer.KVROCKS)
                    .aimingAt(Target.atMost("peak RSS", 64 + 80)),
                Workload.once("settled", loaded, (server, scale) -> List.of(server.settledSize())),
                restart("restart-clean", keys, BenchServer::shutDown),
                restart(
                    "restart-kill9",
                    keys,
                    server -> keys.kill9UnderWrites(server, pipelined(200_000).scaled(size))),
                Workload.once("read-back", loaded, (server, scale) -> readBack(keys, server, scale))
                    .alone()))
        .sharing(COLD_DATA);
  }

  /** The cold group's keys, with reads that go to the device. */
  static Group uncached(StringKeys keys, Scale size) {
    Action loaded = keys::ensureLoaded;
    ZipfianMix mix = new ZipfianMix(keys, size);
    return new Group(
            "uncached",
            64,
            PageCacheMode.DROPPED,
            String.format(
                Locale.ROOT,
                "%,d keys. During a run dd iflag=nocache (posix_fadvise) goes over the server's files,%n"
                    + "again after every pause of %d ms. A cache below this kernel may still hold them.",
                keys.count(),
                CacheDropper.PAUSE_MILLIS),
            List.of(
                level(withoutPageCache("uncached-get-p1", loaded, unpipelined(40_000), keys::get)),
                level(withoutPageCache("uncached-get-p16", loaded, pipelined(80_000), keys::get)),
                level(withoutPageCache("uncached-set-p16", loaded, pipelined(200_000), keys::set)),
                level(withoutPageCache("uncached-set-p1", loaded, unpipelined(50_000), keys::set)),
                withoutPageCache("uncached-zipf-p16", mix::prepare, pipelined(200_000), mix::trial)
                    .followedBy(mix::restore)
                    .beside(Peer.KVROCKS)))
        .sharing(COLD_DATA);
  }

  /** Ten times the cold group's keys in the same memory. */
  static Group vast(Scale size) {
    StringKeys keys = new StringKeys(size.of(10 * COLD_KEYS));
    Action loaded = keys::ensureLoadedInOrder;
    return new Group(
        "vast",
        64,
        PageCacheMode.KEPT,
        String.format(
            Locale.ROOT,
            "%,d keys, loaded in their order. SET runs first, so that GET meets overlapping files.",
            keys.count()),
        List.of(
            level(diskRate("vast-set-p16", loaded, pipelined(300_000), keys::set)),
            level(diskRate("vast-set-p1", loaded, unpipelined(60_000), keys::set)),
            level(diskRate("vast-get-p16", loaded, pipelined(160_000), keys::get)),
            level(diskRate("vast-get-p1", loaded, unpipelined(50_000), keys::get))));
  }

  static Workload inMemory(Workload workload, Target... targets) {
    return workload.beside(Peer.REDIS, Peer.VALKEY).aimingAt(targets);
  }

  private static Workload onDisk(Workload workload, double ratio) {
    return workload.beside(Peer.KVROCKS).aimingAt(rateRatio(ratio));
  }

  private static Workload level(Workload workload) {
    return workload.beside(Peer.KVROCKS).aimingAt(rateRatio(1), Target.ratioAtMost("p99", 1));
  }

  private static Workload firstLoad(StringKeys keys) {
    return Workload.timed(
            "load", keys::clear, (server, scale) -> keys.load(server, scale.of(COLD_KEYS)))
        .repeated(Repetition.LONG)
        .costing(Workload.Costs.cpuAndDiskPerRequest(scale -> scale.of(COLD_KEYS)))
        .followedBy(keys::checkCount)
        .suitingAnyPeer();
  }

  private static Workload withoutPageCache(
      String name, Action preparation, Traffic traffic, Function<Traffic, Trial> load) {
    Trial trial =
        (server, scale) -> {
          try (CacheDropper dropper = new CacheDropper(server.workspace(), server.directory())) {
            return load.apply(traffic).run(server, scale);
          }
        };
    return diskRate(name, preparation, traffic, same -> trial);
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
