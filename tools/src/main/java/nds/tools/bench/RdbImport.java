package nds.tools.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import nds.tools.bench.Workload.Action;
import nds.tools.bench.Workload.Repetition;
import nds.tools.process.FileTrees;
import org.jspecify.annotations.Nullable;

/** The loading of one RDB file. Redis writes the file, so that it is a realistic one. */
final class RdbImport {
  private final Action contents;
  private final int items;
  private @Nullable Path file;
  private long keys;

  private RdbImport(Action contents, int items) {
    this.contents = contents;
    this.items = items;
  }

  /** The throughput counts {@code items}, which are keys or elements. */
  static Workload workload(String name, int items, Action contents) {
    RdbImport rdb = new RdbImport(contents, items);
    return Workload.timed(name, rdb::write, (server, scale) -> rdb.load(server))
        .repeated(Repetition.UNWARMED)
        .aimingAt(Target.rateRatio(0.8));
  }

  private void write(BenchServer server) throws IOException {
    if (file == null) {
      Path target =
          Files.createTempDirectory(server.workspace().directory(), "rdb-").resolve("dump.rdb");
      try (BenchServer redis = server.anotherRedis()) {
        redis.connection().call("CONFIG", "SET", "appendonly", "no");
        contents.run(redis);
        keys = redis.countKeys();
        redis.snapshot();
        Files.move(redis.directory().resolve("dump.rdb"), target);
      }
      file = target;
    }
    FileTrees.readThrough(file);
  }

  private List<Reading> load(BenchServer server) throws IOException {
    long nanos = server.timeLoading(Objects.requireNonNull(file), keys);
    return List.of(Reading.throughput(items, nanos), Reading.seconds("time", nanos));
  }
}
