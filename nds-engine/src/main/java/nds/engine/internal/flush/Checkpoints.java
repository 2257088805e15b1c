package nds.engine.internal.flush;

import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import nds.engine.StorageException;
import nds.engine.internal.rows.RowStore;
import nds.engine.internal.rows.Workers;
import nds.engine.internal.store.PinnedCommit;
import org.jspecify.annotations.Nullable;

/**
 * The requested checkpoints whose data has yet to reach the disk. Each waits for the generation
 * that was sealed for it, and the freezer's files are pinned between that flush and the next. Only
 * the owner thread calls this class, but its futures complete on any thread.
 */
public final class Checkpoints {
  private record Request(long generation, CompletableFuture<PinnedCommit> pinned) {}

  private final RowStore store;

  /** Requests made inside the running transaction or batch, which get a generation at its end. */
  private final List<CompletableFuture<PinnedCommit>> unassigned = new ArrayList<>();

  private final ArrayDeque<Request> awaitingFlush = new ArrayDeque<>();

  Checkpoints(RowStore store) {
    this.store = store;
  }

  /**
   * See {@link nds.engine.Engine#withCheckpoints}. The task's first checkpoint holds the data as of
   * the next {@link Flusher#sealForCheckpoints}.
   */
  public <T> CompletableFuture<T> run(Function<Consumer<Path>, T> task) {
    CompletableFuture<PinnedCommit> pinning = request();
    return store.workers.forCheckpoints(
        () -> {
          try (Writer writer = new Writer(Workers.join(pinning))) {
            return task.apply(writer);
          }
        });
  }

  /** Fails the checkpoints that wait for a flush, when the engine closes without one. */
  public void abandon() {
    StorageException closed = new StorageException("cannot make a checkpoint: the engine closed");
    failUnassigned(closed);
    failAwaitingFlush(closed);
  }

  CompletableFuture<PinnedCommit> request() {
    CompletableFuture<PinnedCommit> pinned = new CompletableFuture<>();
    unassigned.add(pinned);
    return pinned;
  }

  boolean hasUnassigned() {
    return !unassigned.isEmpty();
  }

  void assignTo(long generation) {
    unassigned.forEach(pinned -> awaitingFlush.add(new Request(generation, pinned)));
    updateWaiting();
    unassigned.clear();
  }

  void failUnassigned(StorageException cause) {
    unassigned.forEach(pinned -> pinned.completeExceptionally(cause));
    unassigned.clear();
  }

  /** Must be called before the next flush is handed to the flush thread. */
  void pinUpTo(long flushedGeneration) {
    while (!awaitingFlush.isEmpty() && awaitingFlush.getFirst().generation <= flushedGeneration) {
      pinOnFlushThread(awaitingFlush.removeFirst().pinned);
      updateWaiting();
    }
  }

  void failAwaitingFlush(StorageException cause) {
    awaitingFlush.forEach(request -> request.pinned.completeExceptionally(cause));
    awaitingFlush.clear();
    updateWaiting();
  }

  private void pinOnFlushThread(CompletableFuture<PinnedCommit> pinned) {
    Supplier<PinnedCommit> pin = () -> store.writableFreezer().pinLastCommit();
    var unused = pinned.completeAsync(pin, store.workers.flushThread());
  }

  private void updateWaiting() {
    if (!store.readOnly) {
      store.writableFreezer().setCheckpointWaiting(!awaitingFlush.isEmpty());
    }
  }

  /** Unpins after the first checkpoint, so that a long task keeps no obsolete files on disk. */
  private final class Writer implements Consumer<Path>, AutoCloseable {
    private @Nullable PinnedCommit pinned;

    Writer(PinnedCommit pinned) {
      this.pinned = pinned;
    }

    @Override
    public synchronized void accept(Path directory) {
      if (pinned != null) {
        pinned.writeCheckpoint(directory);
        close();
        return;
      }
      CompletableFuture<PinnedCommit> pinning = new CompletableFuture<>();
      pinOnFlushThread(pinning);
      try (PinnedCommit latest = Workers.join(pinning)) {
        latest.writeCheckpoint(directory);
      }
    }

    @Override
    public synchronized void close() {
      try (PinnedCommit released = pinned) {
        pinned = null;
      }
    }
  }
}
