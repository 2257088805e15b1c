package nds.tools.bench;

import static java.util.Objects.requireNonNull;
import static nds.tools.bench.Traffic.pipelined;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import nds.tools.bench.Work.Repetition;
import nds.tools.bench.Work.Step;
import org.jspecify.annotations.Nullable;

/** Snapshots at two sizes, and the loading of an RDB file. */
final class FilesGroup {
  private static final int SNAPSHOT_BOUND_MILLIS = 1000;

  private final StringKeys rdbKeys;
  private @Nullable Path rdbFile;

  private FilesGroup(StringKeys rdbKeys) {
    this.rdbKeys = rdbKeys;
  }

  static Group create(Scale size) {
    int count = size.of(200_000);
    FilesGroup files = new FilesGroup(new StringKeys(size.of(1_000_000)));
    return new Group(
        "files",
        64,
        PageCache.KEPT,
        String.format(
            Locale.ROOT,
            "Snapshots of %,d and %,d keys under set-p16.%n"
                + "The import is of an RDB file of %,d keys, timed from the launch of the process.",
            count,
            10 * count,
            files.rdbKeys.count()),
        List.of(
            snapshot("snapshot-1x", new StringKeys(count)),
            snapshot("snapshot-10x", new StringKeys(10 * count)),
            Work.timed("import", files::writeRdb, (side, scale) -> files.load(side))
                .repeated(Repetition.UNWARMED)));
  }

  private static Work snapshot(String name, StringKeys keys) {
    Step loaded =
        Step.once(
            side -> {
              keys.clear(side);
              keys.ensureLoaded(side);
            });
    Work.Trial trial =
        (side, scale) -> {
          long nanos =
              keys.timeUnderWrites(side, pipelined(400_000).scaled(scale), "NDS", "SNAPSHOT");
          return List.of(Sample.millis("time", (double) nanos).atMost(SNAPSHOT_BOUND_MILLIS));
        };
    return Work.timed(name, loaded, trial).withoutRedis();
  }

  /** Redis writes the file, so that it is no easier for NDS than one from the field. */
  private void writeRdb(Side side) throws IOException {
    if (rdbFile == null) {
      Path file =
          Files.createTempDirectory(side.workspace().directory(), "rdb-").resolve("dump.rdb");
      try (Side redis = side.another(Product.REDIS)) {
        rdbKeys.ensureLoaded(redis);
        redis
            .startClient("redis-cli", List.of("--rdb", file.toString()))
            .awaitSuccess(Duration.ofMinutes(15));
      }
      rdbFile = file;
    }
  }

  private List<Sample> load(Side side) throws IOException {
    long nanos = side.timeLoading(requireNonNull(rdbFile), rdbKeys.count());
    return List.of(Sample.throughput(rdbKeys.count(), nanos));
  }
}
