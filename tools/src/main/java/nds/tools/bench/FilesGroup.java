package nds.tools.bench;

import static nds.tools.bench.Traffic.pipelined;

import java.io.IOException;
import java.util.List;
import java.util.Locale;
import nds.tools.bench.Workload.Action;

/** Snapshots at two sizes, and the loading of RDB files. */
final class FilesGroup {
  private static final int SNAPSHOT_BOUND_MILLIS = 1000;

  private static final int COLLECTIONS_OF_A_TYPE = 25;

  private FilesGroup() {}

  static Group create(Scale size) {
    int count = size.of(200_000);
    int strings = size.of(1_000_000);
    int hashes = size.of(1_000_000);
    int elements = size.of(40_000);
    return new Group(
        "files",
        64,
        PageCacheMode.KEPT,
        String.format(
            Locale.ROOT,
            "Snapshots of %,d and %,d keys under set-p16.%n"
                + "Imports of an RDB file, timed from the launch of the process: %,d strings,%n"
                + "%,d hashes of ten fields, and %d each of hashes, sets, sorted sets and lists%n"
                + "of %,d elements, whose throughput counts elements.",
            count,
            10 * count,
            strings,
            hashes,
            COLLECTIONS_OF_A_TYPE,
            elements),
        List.of(
            snapshot("snapshot-1x", new StringKeys(count)),
            snapshot("snapshot-10x", new StringKeys(10 * count)),
            RdbImport.workload("import", strings, new StringKeys(strings)::ensureLoadedInOrder),
            RdbImport.workload("import-hashes", hashes, new SmallHashes(hashes)::ensureLoaded),
            RdbImport.workload(
                "import-collections",
                4 * COLLECTIONS_OF_A_TYPE * elements,
                server -> addCollections(server, elements))));
  }

  private static Workload snapshot(String name, StringKeys keys) {
    Action loaded =
        Action.once(
            server -> {
              keys.clear(server);
              keys.ensureLoaded(server);
            });
    Workload.Trial trial =
        (server, scale) -> {
          long nanos =
              keys.timeUnderWrites(server, pipelined(400_000).scaled(scale), "NDS", "SNAPSHOT");
          return List.of(Reading.millis("time", (double) nanos).atMost(SNAPSHOT_BOUND_MILLIS));
        };
    return Workload.timed(name, loaded, trial).needingNds();
  }

  private static void addCollections(BenchServer server, int elements) throws IOException {
    int[] scores = StringKeys.shuffled(elements);
    for (int n = 0; n < COLLECTIONS_OF_A_TYPE; n++) {
      Bulk.add(
          server,
          List.of("HSET", "hash:" + n),
          elements,
          i -> List.of(Names.of(i), Documents.of(i)));
      Bulk.add(server, List.of("SADD", "set:" + n), elements, i -> List.of(Names.of(i)));
      Bulk.add(
          server, List.of("ZADD", "zset:" + n), elements, i -> List.of(scores[i], Names.of(i)));
      Bulk.add(server, List.of("RPUSH", "list:" + n), elements, i -> List.of(Names.of(i)));
    }
  }
}
