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
import nds.server.stats.Condition;
import nds.server.stats.Info;
import nds.server.stats.Metric;
import nds.server.stats.StatsSink;
import nds.snapshot.SnapshotCandidate;
import nds.snapshot.Snapshots;
import nds.snapshot.TemporaryDirectory;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Takes, lists and drops snapshots. Its methods and their futures run on the command thread. */
public final class SnapshotKeeper {
  private static final long STOP_TIMEOUT_SECONDS = 5;

  private final Config config;
  private final Clock clock;
  private final CommandThread thread;
  private final Engine engine;
  private final Path directory;
  private final ExecutorService worker = thread("nds-snapshots");
  private final ExecutorService deleter = thread("nds-snapshot-delete");
  private final SnapshotSchedule schedule;
  private int running;
  private boolean lastFailed;
  private String lastName = "";
  private long lastEndMillis;
  private long lastDurationMillis = -1;

  public SnapshotKeeper(Config config, Clock clock, CommandThread thread, Engine engine) {
    this.config = config;
    this.clock = clock;
    this.thread = thread;
    this.engine = engine;
    directory = config.get(Settings.DIR);
    schedule = new SnapshotSchedule(() -> Snapshots.timeOfNewestUnnamed(directory));
  }

  /** Throws IllegalArgumentException for a name that is not allowed or is in use. */
  CompletableFuture<?> take(@Nullable String name) {
    long startNanos = clock.nanos();
    CompletableFuture<Path> taking = Snapshots.take(engine, directory, name);
    running++;
    return taking
        .whenComplete((path, failure) -> recordEnd(path, failure, startNanos))
        .thenCompose(path -> name == null ? prune() : CompletableFuture.completedFuture(null));
  }

  /** Takes a snapshot if {@code nds-snapshot-interval} has passed. */
  public void tick() {
    long intervalMillis = config.get(Settings.SNAPSHOT_INTERVAL) * 1000L;
    if (running == 0 && schedule.isDue(clock.tickMillis(), intervalMillis)) {
      var unused = take(null).whenComplete((done, failure) -> schedule.noteRun(failure == null));
    }
  }

  CompletableFuture<List<SnapshotCandidate>> list() {
    return async(() -> Snapshots.names(directory).stream().map(this::read).toList());
  }

  /** Completes with false if there is no such snapshot. */
  CompletableFuture<Boolean> drop(String name) {
    // On a full disk the trash directory cannot be made, so the files are deleted in place.
    return withTrash(trash -> Snapshots.drop(directory, name, trash))
        .exceptionallyCompose(failure -> async(() -> Snapshots.deleteInPlace(directory, name)));
  }

  public void register(Info info) {
    info.add("NDS", this::report);
    String message = "the last snapshot failed: see the log";
    info.conditions().register(Condition.SNAPSHOT_FAILED, () -> lastFailed, message);
  }

  private void report(StatsSink sink) {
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

  /** Waits briefly for deletions. The next start deletes any files that remain. */
  public void stop() {
    try {
      for (ExecutorService thread : List.of(worker, deleter)) {
        thread.shutdown();
        thread.awaitTermination(STOP_TIMEOUT_SECONDS, TimeUnit.SECONDS);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void recordEnd(@Nullable Path snapshot, @Nullable Throwable failure, long startNanos) {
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
    return withTrash(trash -> Snapshots.prune(directory, keep, trash))
        .thenAccept(names -> names.forEach(name -> log().info("Dropped the old snapshot {}", name)))
        .exceptionally(failure -> warn("Old snapshots stay", failure));
  }

  private SnapshotCandidate read(String name) {
    return SnapshotCandidate.at(Snapshots.pathOf(directory, name));
  }

  /** Runs a task that moves files to a trash directory, which is then deleted in the background. */
  private <T> CompletableFuture<T> withTrash(Function<Path, T> task) {
    return async(
        () -> {
          TemporaryDirectory trash = TemporaryDirectory.in(directory);
          try {
            return task.apply(trash.path());
          } finally {
            var unused =
                CompletableFuture.runAsync(trash::close, deleter)
                    .exceptionally(
                        failure -> warn("A dropped snapshot still takes space", failure));
          }
        });
  }

  private <T> CompletableFuture<T> async(Supplier<T> task) {
    return CompletableFuture.supplyAsync(task, worker)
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
