package nds.tools.bench;

import static nds.tools.bench.Traffic.pipelined;
import static nds.tools.bench.Traffic.unpipelined;
import static nds.tools.bench.Work.Trial.countingDeviceReads;

import java.io.IOException;
import java.util.List;
import java.util.Locale;
import nds.tools.bench.Work.Repetition;
import nds.tools.bench.Work.Step;

/** GET and SET, on keys that fit in memory and on ten times as many as fit. */
final class StringGroups {
  static final int COLD_KEYS = 2_000_000;
  static final int ACTIVE_KEYS = 50_000;

  private StringGroups() {}

  static Group hot(Scale size) {
    StringKeys keys = new StringKeys(size.of(400_000));
    Step loaded = keys::ensureLoaded;
    return new Group(
        "hot",
        512,
        PageCache.UNNEEDED,
        String.format(Locale.ROOT, "%,d keys.", keys.count()),
        List.of(
            Work.timed("get-p16", loaded, keys.get(pipelined(800_000))),
            Work.timed("set-p16", loaded, keys.set(pipelined(400_000))),
            Work.timed("get-p1", loaded, keys.get(unpipelined(50_000))),
            Work.timed("set-p1", loaded, keys.set(unpipelined(50_000))),
            Work.footprint("hot-footprint", loaded)));
  }

  static Group cold(Scale size) {
    StringKeys keys = new StringKeys(size.of(COLD_KEYS));
    int active = size.of(ACTIVE_KEYS);
    ZipfianMix mix = new ZipfianMix(keys, size);
    Step loaded = keys::ensureLoaded;
    return new Group(
        "cold",
        64,
        PageCache.KEPT,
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
            Work.timed("load", keys::clear, (side, scale) -> keys.load(side, scale.of(COLD_KEYS)))
                .repeated(Repetition.LONG),
            Work.timed(
                "active-get-p16",
                loaded,
                RedisBenchmark.of(pipelined(500_000), active, "GET " + Names.RANDOM)),
            Work.timed("cold-get-p1", loaded, countingDeviceReads(unpipelined(40_000), keys::get)),
            Work.timed("cold-get-p16", loaded, countingDeviceReads(pipelined(160_000), keys::get)),
            Work.timed("cold-set-p16", loaded, countingDeviceReads(pipelined(200_000), keys::set)),
            Work.timed(
                "zipf-p16", mix::prepare, countingDeviceReads(pipelined(400_000), mix::trial)),
            Work.timed(
                "zipf-p1", mix::prepare, countingDeviceReads(unpipelined(50_000), mix::trial)),
            Work.footprint("cold-footprint", loaded),
            Work.once("settled", loaded, (side, scale) -> List.of(side.settledSize())),
            restart("restart-clean", keys, Side::shutDown),
            restart(
                "restart-kill9",
                keys,
                side -> keys.kill9UnderWrites(side, pipelined(200_000).scaled(size))),
            Work.once("read-back", loaded, (side, scale) -> readBack(keys, side, scale))
                .withoutRedis()));
  }

  private static Work restart(String name, StringKeys keys, Step stop) {
    Work.Trial trial =
        (side, scale) -> {
          stop.run(side);
          return keys.restart(side);
        };
    return Work.timed(name, keys::ensureLoaded, trial).repeated(Repetition.UNWARMED);
  }

  /** Writes first, so that there is something that only this flush can have saved. */
  private static List<Sample> readBack(StringKeys keys, Side side, Scale scale) throws IOException {
    keys.set(pipelined(20_000)).run(side, scale);
    side.flush();
    side.kill9();
    keys.restart(side);
    keys.compare(side, keys.count());
    return List.of(new Sample("values equal", Unit.COUNT, keys.count()), side.peakRss());
  }
}
