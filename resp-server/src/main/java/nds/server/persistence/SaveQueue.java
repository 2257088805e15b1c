package nds.server.persistence;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.engine.StorageException;
import nds.server.base.BackgroundThreads;
import nds.server.base.CommandThread;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.persistence.SaveCheckpoints.Source;
import nds.snapshot.Checkpoint;
import nds.snapshot.TemporaryDirectory;
import nds.snapshot.rdb.RdbProgress;
import org.jspecify.annotations.Nullable;

/**
 * Writes files from checkpoints on another thread. It writes one at a time, since each needs memory
 * beyond {@code maxmemory}. A job takes its checkpoint when it is scheduled, so the time that it
 * waits here does not change its content. Only the command thread uses this class.
 */
final class SaveQueue {
  private static final long READER_MEMORY_BYTES = 16 << 20;

  enum Kind {
    /** Counts in the {@code rdb_*} fields, and is not for a replica. */
    REGULAR_RDB,
    OTHER_RDB,
    AOF
  }

  /** One file to write. */
  abstract static class Job<T> {
    final Kind kind;

    /** Completes on the command thread. It fails with a {@link StorageException}. */
    final CompletableFuture<T> done = new CompletableFuture<>();

    /** Null until it is scheduled. */
    private @Nullable Source source;

    private volatile boolean cancelled;

    /** Whether a client has cancelled it, in which case its end is no failure. */
    boolean withdrawn;

    Job(Kind kind) {
      this.kind = kind;
    }

    /** Runs on the command thread, when the job starts. */
    void started() {}

    /** Runs on the writing thread. It must report its progress, so that it can be cancelled. */
    abstract T write(Engine source, RdbProgress progress) throws IOException;

    /** Runs on the command thread, before {@link #done} completes. */
    abstract void ended(@Nullable StorageException failure);
  }

  private final Config config;
  private final CommandThread thread;
  private final Engine engine;
  final SaveCheckpoints checkpoints;
  private final ArrayDeque<Job<?>> waiting = new ArrayDeque<>();
  private @Nullable Job<?> running;
  private CompletableFuture<?> writing = CompletableFuture.completedFuture(null);

  SaveQueue(Config config, CommandThread thread, Engine engine) {
    this.config = config;
    this.thread = thread;
    this.engine = engine;

    checkpoints = new SaveCheckpoints(config, engine);
  }

  /** Opens a checkpoint, or any other freezer, to write a file from. */
  static Engine openSource(Path freezer, int databases) {
    return Engine.openReadOnly(
        new EngineOptions(freezer).maxMemoryBytes(READER_MEMORY_BYTES).databases(databases));
  }

  @Nullable Job<?> running() {
    return running;
  }

  @Nullable Job<?> waiting(Kind kind) {
    return waiting.stream().filter(job -> job.kind == kind).findFirst().orElse(null);
  }

  boolean isRunning(Kind kind) {
    return running != null && running.kind == kind;
  }

  boolean holds(Kind kind) {
    return isRunning(kind) || waiting(kind) != null;
  }

  boolean isIdle() {
    return running == null && waiting.isEmpty();
  }

  /**
   * Queues a job for the data as of now, or as of the end of the running batch. A job that is
   * already waiting keeps its position in the queue, and gets this newer data.
   */
  void schedule(Job<?> job) {
    enqueue(job, checkpoints.take());
  }

  /** Queues a job for a checkpoint, which is closed after use. */
  void schedule(Job<?> job, Checkpoint checkpoint) {
    enqueue(job, checkpoints.adopt(checkpoint));
  }

  /** Starts the first waiting job, unless one is running. */
  void startNext() {
    if (running == null && !waiting.isEmpty() && !thread.isStopping()) {
      start(waiting.removeFirst());
    }
  }

  /** Runs an unscheduled job on the command thread. A job that was running is cancelled. */
  void runAndWait(Job<?> job) {
    cancelRunning();
    // If the server goes on, their older data must not replace this job's file.
    waiting.stream()
        .filter(older -> older.kind == job.kind)
        .forEach(older -> older.cancelled = true);
    job.started();
    try (TemporaryDirectory own = TemporaryDirectory.in(config.get(Settings.DIR))) {
      engine.checkpointAndWait(own.freezer());
      write(job, own.freezer());
    } catch (RuntimeException e) {
      StorageException failure = explain(e);
      job.ended(failure);
      throw failure;
    }
    job.ended(null);
  }

  private void enqueue(Job<?> job, Source source) {
    Source older = job.source;
    job.source = source;
    job.cancelled = false;
    if (older == null) {
      waiting.add(job);
      thread.post(this::startNext);
    } else {
      older.discard();
    }
  }

  private <T> void start(Job<T> job) {
    running = job;
    job.started();
    Source source = requireNonNull(job.source);
    var unused =
        source.freezer.whenComplete(
            (freezer, failure) -> {
              if (failure == null) {
                writeInBackground(job, freezer, source::delete);
              } else {
                thread.post(() -> finish(job, CompletableFuture.failedFuture(failure)));
                source.discard();
              }
            });
  }

  private <T> void writeInBackground(Job<T> job, Path freezer, Runnable removeFreezer) {
    CompletableFuture<T> outcome =
        CompletableFuture.supplyAsync(
            () -> {
              try {
                return write(job, freezer);
              } finally {
                removeFreezer.run();
              }
            },
            task -> new Thread(task, "nds-save").start());
    writing =
        outcome.handle(
            (result, failure) -> {
              thread.post(() -> finish(job, outcome));
              return true;
            });
  }

  private <T> T write(Job<T> job, Path freezer) {
    requireWanted(job);
    try (Engine source = openSource(freezer, config.get(Settings.DATABASES))) {
      return job.write(source, (bytes, keys) -> requireWanted(job));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private <T> void finish(Job<T> job, CompletableFuture<T> outcome) {
    running = null;
    var unused =
        outcome.whenComplete(
            (result, thrown) -> {
              StorageException failure = thrown == null ? null : explain(thrown);
              job.ended(failure);
              if (failure == null) {
                job.done.complete(result);
              } else {
                job.done.completeExceptionally(failure);
              }
            });
    startNext();
  }

  /** Cancels a running or waiting job at a client's request, without waiting for it to end. */
  void withdraw(Job<?> job) {
    if (waiting.remove(job)) {
      requireNonNull(job.source).discard();
      job.source = null;
    } else {
      job.withdrawn = true;
      job.cancelled = true;
    }
  }

  void cancelRunning() {
    if (running != null) {
      running.cancelled = true;
    }
    writing.join();
  }

  private static void requireWanted(Job<?> job) {
    if (job.cancelled) {
      throw new CancellationException("the server was told to stop");
    }
  }

  private static StorageException explain(Throwable thrown) {
    Throwable cause = BackgroundThreads.unwrap(thrown);
    return new StorageException(
        "cannot save",
        cause instanceof UncheckedIOException io ? requireNonNull(io.getCause()) : cause);
  }
}
