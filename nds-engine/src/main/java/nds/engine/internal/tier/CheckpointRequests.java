package nds.engine.internal.tier;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import nds.engine.StorageException;
import nds.engine.internal.freezer.Freezer;
import nds.engine.internal.freezer.PinnedCommit;

/**
 * The checkpoints whose data has yet to reach the disk. Each is tied to the generation that ends at
 * its instant, and the freezer's files are pinned between that generation's flush and the next.
 * Only the owner thread uses this. Its futures complete on any thread, and never need the mailbox.
 */
final class CheckpointRequests {
  private record Request(long generation, CompletableFuture<PinnedCommit> pinned) {}

  private final Freezer freezer;
  private final Executor flushThread;

  /** Made by the running command or transaction, whose end is their instant. */
  private final List<CompletableFuture<PinnedCommit>> unassigned = new ArrayList<>();

  private final ArrayDeque<Request> awaitingFlush = new ArrayDeque<>();

  CheckpointRequests(Freezer freezer, Executor flushThread) {
    this.freezer = freezer;
    this.flushThread = flushThread;
  }

  CompletableFuture<PinnedCommit> add() {
    CompletableFuture<PinnedCommit> pinned = new CompletableFuture<>();
    unassigned.add(pinned);
    return pinned;
  }

  boolean hasUnassigned() {
    return !unassigned.isEmpty();
  }

  void assignTo(long generation) {
    unassigned.forEach(pinned -> awaitingFlush.add(new Request(generation, pinned)));
    freezer.setCheckpointWaiting(true);
    unassigned.clear();
  }

  void failUnassigned(StorageException cause) {
    unassigned.forEach(pinned -> pinned.completeExceptionally(cause));
    unassigned.clear();
  }

  /** Must be called before the next flush is handed to the flush thread. */
  void pinUpTo(long flushedGeneration) {
    while (!awaitingFlush.isEmpty() && awaitingFlush.getFirst().generation <= flushedGeneration) {
      var unused =
          awaitingFlush.removeFirst().pinned.completeAsync(freezer::pinLastCommit, flushThread);
      if (awaitingFlush.isEmpty()) {
        freezer.setCheckpointWaiting(false);
      }
    }
  }

  void failAwaitingFlush(StorageException cause) {
    awaitingFlush.forEach(request -> request.pinned.completeExceptionally(cause));
    awaitingFlush.clear();
    freezer.setCheckpointWaiting(false);
  }
}
