package nds.server.backup;

import io.netty.util.concurrent.DefaultThreadFactory;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.Supplier;
import nds.engine.Engine;
import nds.server.base.BackgroundThreads;
import nds.server.base.Clock;
import nds.server.base.CommandThread;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.stats.Metric;
import nds.server.stats.StatsSink;
import nds.snapshot.Manifest;
import nds.snapshot.SnapshotCandidate;
import nds.snapshot.Snapshots;
import nds.snapshot.TemporaryDirectory;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Takes, lists and drops snapshots. It is called, and completes futures, on the command thread. */
final class SnapshotKeeper {
  private static final long STOP_PATIENCE_SECONDS = 5;

  /** A snapshot, with its manifest or else the reason that it has none. */
  record Listed(String name, @Nullable Manifest manifest, String fault) {}

  private final Config config;
  private final Clock clock;
  private final CommandThread thread;
  private final Engine engine;
  private final Path directory;
  private final ExecutorService clerk = thread("nds-snapshots");
  private final ExecutorService deleter = thread("nds-snapshot-delete");
  private final Schedule schedule;
  private int running;
  private boolean lastFailed;
  private String lastName = "";
  private long lastEndMillis;
  private long lastDurationMillis = -1;

  SnapshotKeeper(Config config, Clock clock, CommandThread thread, Engine engine) {
    this.config = config;
    this.clock = clock;
    this.thread = thread;
    this.engine = engine;
    directory = config.get(Settings.DIR);
    schedule = new Schedule(() -> Snapshots.timeOfNewestUnnamed(directory));
  }

  /** Throws IllegalArgumentException for a name that is not allowed or is in use. */
  CompletableFuture<?> take(@Nullable String name) {
    long startNanos = clock.nanos();
    CompletableFuture<Path> taking = Snapshots.take(engine, directory, name);
    running++;
    return taking
        .whenComplete((path, failure) -> noteEnd(path, failure, startNanos))
        .thenCompose(path -> name == null ? prune() : CompletableFuture.completedFuture(null));
  }

  void takeIfDue(long nowMillis) {
    long intervalMillis = config.get(Settings.SNAPSHOT_INTERVAL) * 1000L;
    if (running == 0 && schedule.isDue(nowMillis, intervalMillis)) {
      var unused = take(null).whenComplete((done, failure) -> schedule.noteRun(failure == null));
    }
  }

  CompletableFuture<List<Listed>> list() {
    return aside(() -> Snapshots.names(directory).stream().map(this::read).toList());
  }

  /** Completes with false if there is no such snapshot. */
  CompletableFuture<Boolean> drop(String name) {
    // On a full disk not even the bin can be made.
    return discarding(bin -> Snapshots.drop(directory, name, bin))
        .exceptionallyCompose(failure -> aside(() -> Snapshots.deleteInPlace(directory, name)));
  }

  boolean lastFailed() {
    return lastFailed;
  }

  void describe(StatsSink sink) {
    sink.addFlag("nds_snapshot_in_progress", running > 0)
        .addStatus("nds_last_snapshot_status", lastFailed, Metric.NDS_LAST_SNAPSHOT_FAILED)
        .add("nds_last_snapshot_name", lastName)
        .add(
            "nds_last_snapshot_time",
            lastEndMillis / 1000,
            Metric.NDS_LAST_SNAPSHOT_TIMESTAMP_SECONDS)
        .add("nds_last_snapshot_duration_ms", lastDurationMillis)
        .sample(Metric.NDS_SNAPSHOT_INTERVAL_SECONDS, config.get(Settings.SNAPSHOT_INTERVAL));
  }

  /** What is not deleted in time goes at the next start. */
  void stop() {
    try {
      for (ExecutorService thread : List.of(clerk, deleter)) {
        thread.shutdown();
        thread.awaitTermination(STOP_PATIENCE_SECONDS, TimeUnit.SECONDS);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void noteEnd(@Nullable Path snapshot, @Nullable Throwable failure, long startNanos) {
    running--;
    lastFailed = failure != null;
    if (failure != null) {
      warn("A snapshot failed", failure);
    } else if (snapshot != null) {
      lastName = Snapshots.nameOf(snapshot);
      lastEndMillis = clock.millis();
      lastDurationMillis = TimeUnit.NANOSECONDS.toMillis(clock.nanos() - startNanos);
      log().info("Made the snapshot {}", snapshot);
    }
  }

  /** A failure here does not undo the snapshot that was just taken. */
  private CompletableFuture<Void> prune() {
    int keep = config.get(Settings.SNAPSHOT_KEEP);
    return discarding(bin -> Snapshots.prune(directory, keep, bin))
        .thenAccept(names -> names.forEach(name -> log().info("Dropped the old snapshot {}", name)))
        .exceptionally(failure -> warn("Old snapshots stay", failure));
  }

  private Listed read(String name) {
    SnapshotCandidate snapshot = SnapshotCandidate.at(Snapshots.pathOf(directory, name));
    return new Listed(name, snapshot.manifest(), snapshot.fault());
  }

  /** Gives the task a directory, which is deleted later with all that the task moves there. */
  private <T> CompletableFuture<T> discarding(Function<Path, T> task) {
    return aside(
        () -> {
          TemporaryDirectory bin = TemporaryDirectory.in(directory);
          try {
            return task.apply(bin.path());
          } finally {
            var unused =
                CompletableFuture.runAsync(bin::close, deleter)
                    .exceptionally(
                        failure -> warn("A dropped snapshot still takes space", failure));
          }
        });
  }

  private <T> CompletableFuture<T> aside(Supplier<T> task) {
    return CompletableFuture.supplyAsync(task, clerk)
        .whenCompleteAsync((result, failure) -> {}, thread::post);
  }

  @SuppressWarnings("NullAway") // Void has no other value.
  private static Void warn(String what, Throwable thrown) {
    Throwable failure = BackgroundThreads.unwrap(thrown);
    log().warn("{}: {}", what, failure.getMessage());
    return null;
  }

  private static Logger log() {
    return LoggerFactory.getLogger(SnapshotKeeper.class);
  }

  private static ExecutorService thread(String name) {
    return Executors.newSingleThreadExecutor(new DefaultThreadFactory(name, true));
  }
}
