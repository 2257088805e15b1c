package nds.tools.bench;

import static nds.tools.bench.Traffic.pipelined;
import static nds.tools.bench.Traffic.unpipelined;

import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import nds.tools.bench.Work.Step;
import nds.tools.bench.Work.Trial;

/** The cold group's keys, with reads that go to the device. */
final class UncachedGroup {
  private UncachedGroup() {}

  static Group create(Scale size) {
    StringKeys keys = new StringKeys(size.of(StringGroups.COLD_KEYS));
    Step evicted =
        side -> {
          keys.ensureLoaded(side);
          side.evict();
        };
    ZipfianMix mix = new ZipfianMix(keys, size);
    return new Group(
        "uncached",
        64,
        PageCache.DROPPED,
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

  private static Work uncached(
      String name, Step preparation, Traffic traffic, Function<Traffic, Trial> load) {
    Trial trial =
        (side, scale) -> {
          try (CacheDropper dropper = new CacheDropper(side.workspace(), side.directory())) {
            return Trial.countingDeviceReads(traffic, load).run(side, scale);
          }
        };
    return Work.timed(name, preparation, trial);
  }
}
