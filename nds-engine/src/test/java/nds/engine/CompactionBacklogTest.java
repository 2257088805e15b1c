package nds.engine;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import nds.engine.types.StringValue;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Isolated;
import org.rocksdb.Env;
import org.rocksdb.Priority;

/** Checkpoints while no compaction runs. It takes the whole process's compaction threads away. */
@Isolated
class CompactionBacklogTest {
  private static final long PATIENCE_NANOS = 15_000_000_000L;
  private static final byte[] KEY = "key".getBytes(US_ASCII);

  @TempDir Path directory;

  @Test
  void aCheckpointWaitsForNoCompactionWhileCommitsAreDelayed() {
    checkpointBehind(22);
  }

  @Test
  void aCheckpointWaitsForNoCompactionWhileOtherFlushesAreStalled() {
    checkpointBehind(32);
  }

  private void checkpointBehind(int levelZeroFiles) {
    Path data = directory.resolve("data");
    Path checkpoint = directory.resolve("checkpoint");
    // A timed flush could split one of those below into two that are too small to be ingested.
    EngineOptions options = new EngineOptions(data).maxMemoryBytes(32 << 20).savePoints(List.of());
    try (Engine engine = Engine.open(options)) {
      int threads = Env.getDefault().getBackgroundThreads(Priority.LOW);
      Env.getDefault().setBackgroundThreads(0, Priority.LOW);
      try {
        // Each flush is large enough to be ingested, and overlaps the one before it.
        // The first goes to the last level.
        for (int file = 0; file <= levelZeroFiles; file++) {
          set(engine, KEY, new byte[8000]);
          for (int i = 0; i < 140; i++) {
            set(engine, ("filler" + i).getBytes(US_ASCII), new byte[8000]);
          }
          assertThat(runUntil(engine, engine.flush()::isDone)).isTrue();
        }
        assertThat(tablesIn(data.resolve("freezer"))).isGreaterThan(levelZeroFiles);
        set(engine, "small".getBytes(US_ASCII), KEY);
        CompletableFuture<?> small = engine.flush();
        engine.runPending();

        CompletableFuture<?> made =
            engine.withCheckpoints(
                maker -> {
                  maker.accept(checkpoint);
                  return true;
                });
        runUntil(engine, made::isDone);
        assertThat(made).isCompleted();
        assertThat(runUntil(engine, small::isDone)).isTrue();
      } finally {
        Env.getDefault().setBackgroundThreads(threads, Priority.LOW);
      }
    }
    try (Engine copy = Engine.openReadOnly(new EngineOptions(checkpoint))) {
      assertThat(copy.call(() -> copy.database(0).size().keys())).isEqualTo(142);
    }
  }

  /** Returns false if it has given up. */
  private static boolean runUntil(Engine engine, BooleanSupplier condition) {
    long startNanos = System.nanoTime();
    while (!condition.getAsBoolean() && System.nanoTime() - startNanos < PATIENCE_NANOS) {
      engine.runPending();
      LockSupport.parkNanos(1_000_000);
    }
    return condition.getAsBoolean();
  }

  private static long tablesIn(Path freezer) {
    File[] tables = freezer.toFile().listFiles((parent, name) -> name.endsWith(".sst"));
    return Objects.requireNonNull(tables).length;
  }

  private static void set(Engine engine, byte[] key, byte[] value) {
    engine.run(() -> StringValue.set(engine.database(0), key, value, Database.NO_EXPIRY));
  }
}
