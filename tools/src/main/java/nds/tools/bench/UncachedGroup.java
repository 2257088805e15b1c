package nds.tools.bench;

import static nds.tools.bench.Traffic.pipelined;
import static nds.tools.bench.Traffic.unpipelined;

import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import nds.tools.bench.Workload.Action;
import nds.tools.bench.Workload.Trial;

/** The cold group's keys, with reads that go to the device. */
final class UncachedGroup {
  private UncachedGroup() {}

  static Group create(Scale size) {
    StringKeys keys = new StringKeys(size.of(StringGroups.COLD_KEYS));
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
            uncached("uncached-get-p1", evicted, unpipelined(40_000), keys::get),
            uncached("uncached-get-p16", evicted, pipelined(80_000), keys::get),
            uncached("uncached-zipf-p16", mix::prepare, pipelined(200_000), mix::trial)));
  }

  private static Workload uncached(
      String name, Action preparation, Traffic traffic, Function<Traffic, Trial> load) {
    Trial trial =
        (server, scale) -> {
          try (CacheDropper dropper = new CacheDropper(server.workspace(), server.directory())) {
            return Trial.countingDeviceReads(traffic, load).run(server, scale);
          }
        };
    return Workload.timed(name, preparation, trial);
  }
}
