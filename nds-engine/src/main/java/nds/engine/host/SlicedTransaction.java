package nds.engine.host;

import java.util.concurrent.CompletableFuture;
import nds.engine.internal.txn.ChangeRecorder;
import nds.engine.internal.txn.SlicedWork;
import nds.engine.internal.txn.TransactionManager;
import nds.engine.internal.value.Values;
import org.jspecify.annotations.Nullable;

/**
 * A transaction whose work runs in slices, between which other transactions run and flushes start.
 * They see nothing of it until it commits, so it is still one point in history.
 *
 * <p>The work runs on another thread, while the owner waits in {@link #runSlice}. It never waits
 * for the disk there, but ends its slice. The exception is work that has already written a key,
 * which runs to its end in one slice. The clock stands still for the work as a whole.
 *
 * <p>If another transaction changes a key that this one {@linkplain #uses uses}, or empties, swaps
 * or replaces a database that it uses, the next slice throws {@link TransactionAbortedException}.
 */
public final class SlicedTransaction {
  private final Values values;
  private final TransactionManager txn;
  private final ChangeRecorder changes;
  private final SlicedWork work;

  /** Null unless the transaction is suspended. */
  private @Nullable Runnable resume;

  private boolean wroteInLastSlice;

  SlicedTransaction(Values values, Runnable body, long pages) {
    this.values = values;
    txn = values.txn;
    changes = txn.changes();
    work = values.beginSlices(body, pages, this::abort);
  }

  /**
   * Runs the next slice. If this returns true or throws, the work has ended, and the transaction is
   * running and must be committed or rolled back. Otherwise it is suspended.
   */
  public boolean runSlice() {
    if (resume != null) {
      resume.run();
      resume = null;
    }
    long dirtyBytesBefore = txn.store.cache.openBytes();
    if (txn.slices.run(work)) {
      return true;
    }
    wroteInLastSlice = txn.store.cache.openBytes() > dirtyBytesBefore;
    resume = values.suspend();
    return false;
  }

  /**
   * Returns the keys and fields that the slices so far have found expired, and forgets them. Their
   * deletion is committed, so call this after each slice that ends in a suspension.
   */
  public ChangeSet takeExpiries() {
    return changes.takeExpiries();
  }

  /**
   * Completes when the next slice may run, and fails if it has waited for a flush that failed. Call
   * it after {@link Host#startFlushIfNeeded}. The work waits for flushes before other writers must.
   */
  public CompletableFuture<?> whenReady() {
    CompletableFuture<?> read = work.awaitedRead();
    CompletableFuture<?> ready =
        read == null ? CompletableFuture.completedFuture(true) : read.handle((row, error) -> true);
    if (wroteInLastSlice && (txn.flusher.needsFlush() || txn.flusher.isSaturated())) {
      return CompletableFuture.allOf(ready, txn.flusher.whenFlushEnds());
    }
    return ready;
  }

  /** Whether the work has looked the key up. After thousands of keys, a few others count too. */
  public boolean uses(int database, byte[] key) {
    return work.uses(database, key);
  }

  /** Makes the next slice the last. It reads the disk and waits for flushes in place. */
  public void runInOnePiece() {
    work.inOnePiece = true;
  }

  /** Ends the work and rolls it back, if it is suspended. Call it outside any transaction. */
  public void abort() {
    if (resume == null) {
      return;
    }
    txn.requireIdle();
    work.invalidate();
    try {
      runSlice();
    } catch (TransactionAbortedException expected) {
      // This is how the work's stack is unwound.
    } finally {
      values.rollback();
    }
  }
}
