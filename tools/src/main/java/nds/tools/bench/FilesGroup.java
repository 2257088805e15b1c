package nds.tools.bench;

import static java.util.Objects.requireNonNull;
import static nds.tools.bench.Traffic.pipelined;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import nds.tools.bench.Workload.Action;
import nds.tools.bench.Workload.Repetition;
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
        PageCacheMode.KEPT,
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
            Workload.timed("import", files::writeRdb, (server, scale) -> files.load(server))
                .repeated(Repetition.UNWARMED)));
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
    return Workload.timed(name, loaded, trial).withoutRedis();
  }

  /** Has Redis write the file, so that NDS imports a realistic one. */
  private void writeRdb(BenchServer server) throws IOException {
    if (rdbFile == null) {
      Path file =
          Files.createTempDirectory(server.workspace().directory(), "rdb-").resolve("dump.rdb");
      try (BenchServer redis = server.another(Product.REDIS)) {
        rdbKeys.ensureLoaded(redis);
        redis
            .startClient("redis-cli", List.of("--rdb", file.toString()))
            .awaitSuccess(Duration.ofMinutes(15));
      }
      rdbFile = file;
    }
  }

  private List<Reading> load(BenchServer server) throws IOException {
    long nanos = server.timeLoading(requireNonNull(rdbFile), rdbKeys.count());
    return List.of(Reading.throughput(rdbKeys.count(), nanos));
  }
}
