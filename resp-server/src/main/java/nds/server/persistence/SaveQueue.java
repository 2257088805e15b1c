package nds.server.persistence;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.engine.StorageException;
import nds.server.config.Settings;
import nds.server.core.Node;
import nds.snapshot.Checkpoint;
import nds.snapshot.Scratch;
import nds.snapshot.rdb.RdbProgress;
import org.jspecify.annotations.Nullable;

/**
 * Writes files from checkpoints on another thread. It writes one at a time, since each needs memory
 * beyond {@code maxmemory}. Only the command thread uses it, outside any engine command.
 */
final class SaveQueue {
  private static final long READER_MEMORY_BYTES = 16 << 20;

  enum Kind {
    /** Counts in the {@code rdb_*} fields, and takes its own checkpoint. */
    REGULAR_RDB,
    OTHER_RDB,
    AOF
  }

  /** One file to write. */
  abstract static class Job<T> {
    final Kind kind;

    /** Completes on the command thread. It fails with a {@link StorageException}. */
    final CompletableFuture<T> done = new CompletableFuture<>();

    private final @Nullable Checkpoint given;
    private volatile boolean cancelled;

    /** With no checkpoint, one is taken when its turn comes. A given one is closed after use. */
    Job(Kind kind, @Nullable Checkpoint given) {
      this.kind = kind;
      this.given = given;
    }

    /** On the command thread, when its turn has come. */
    void started() {}

    /** On the writing thread. It must report its progress, which is how it is stopped. */
    abstract T write(Engine source, RdbProgress progress) throws IOException;

    /** On the command thread, before {@link #done} completes. */
    abstract void ended(@Nullable StorageException failure);
  }

  private final Node node;
  private final ArrayDeque<Job<?>> waiting = new ArrayDeque<>();
  private @Nullable Job<?> running;
  private @Nullable Scratch scratch;
  private CompletableFuture<?> writing = CompletableFuture.completedFuture(null);

  SaveQueue(Node node) {
    this.node = node;
    node.onStop(this::cancelRunning);
    // Only a closed engine is sure to have finished the checkpoint that it was asked for.
    node.onEngineClosed(this::removeCheckpoints);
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

  /** It starts once the running command or transaction is over, and those before it are done. */
  void schedule(Job<?> job) {
    waiting.add(job);
    node.post(this::startNext);
  }

  /** Starts the first of those waiting, unless one is running. */
  void startNext() {
    if (running == null && !waiting.isEmpty() && !node.isStopping()) {
      start(waiting.removeFirst());
    }
  }

  /** Holds up the server for a job with no checkpoint. The one that was running fails. */
  void runAndWait(Job<?> job) {
    cancelRunning();
    job.started();
    try (Scratch own = Scratch.in(node.config().get(Settings.DIR))) {
      node.engine().checkpointAndWait(own.freezer());
      write(job, own.freezer());
    } catch (RuntimeException e) {
      StorageException failure = explain(e);
      job.ended(failure);
      throw failure;
    }
    job.ended(null);
  }

  private <T> void start(Job<T> job) {
    running = job;
    job.started();
    if (job.given != null) {
      writeAside(job, job.given.path(), job.given::close);
      return;
    }
    Scratch own;
    try {
      own = Scratch.in(node.config().get(Settings.DIR));
    } catch (StorageException e) {
      node.post(() -> finish(job, CompletableFuture.failedFuture(e)));
      return;
    }
    scratch = own;
    var unused =
        node.engine()
            .withCheckpoints(
                maker -> {
                  maker.accept(own.freezer());
                  return own.freezer();
                })
            .whenComplete(
                (freezer, failure) -> {
                  if (failure == null) {
                    writeAside(job, freezer, own::close);
                  } else {
                    node.post(() -> finish(job, CompletableFuture.failedFuture(failure)));
                    own.close();
                  }
                });
  }

  private <T> void writeAside(Job<T> job, Path freezer, Runnable removeFreezer) {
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
              node.post(() -> finish(job, outcome));
              return true;
            });
  }

  private <T> T write(Job<T> job, Path freezer) {
    try (Engine source = openSource(freezer, node.config().get(Settings.DATABASES))) {
      return job.write(
          source,
          (bytes, keys) -> {
            if (job.cancelled) {
              throw new CancellationException("the server was told to stop");
            }
          });
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private <T> void finish(Job<T> job, CompletableFuture<T> outcome) {
    running = null;
    scratch = null;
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

  private void cancelRunning() {
    if (running != null) {
      running.cancelled = true;
    }
    writing.join();
  }

  private void removeCheckpoints() {
    if (scratch != null) {
      scratch.close();
    }
    for (Job<?> job : waiting) {
      if (job.given != null) {
        job.given.close();
      }
    }
  }

  private static StorageException explain(Throwable thrown) {
    Throwable cause = thrown;
    while ((cause instanceof CompletionException || cause instanceof UncheckedIOException)
        && cause.getCause() != null) {
      cause = cause.getCause();
    }
    return new StorageException("cannot save", cause);
  }
}
