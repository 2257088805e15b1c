package nds.engine.internal.txn;

import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import nds.engine.internal.rows.SlicedReader;
import org.jspecify.annotations.Nullable;

/** The work of one transaction that runs in slices, and what it needs between two of them. */
public final class SlicedWork {
  final Coroutine coroutine;
  final UsedKeys usedKeys = new UsedKeys();

  /** The ids of the values whose pages it has begun to copy. */
  final Set<Long> copiedValues = new HashSet<>();

  final SlicedReader reader;
  final long stepsPerSlice;

  /** Makes the rows that the slice has written safe to flush. */
  final Runnable beforePause;

  /** Rolls the transaction back while it is suspended. */
  final Runnable abort;

  /** The disk read that the next slice needs. */
  @Nullable CompletableFuture<?> awaited;

  boolean invalidated;

  /** Whether it may no longer be suspended. */
  public boolean inOnePiece;

  SlicedWork(
      Coroutine coroutine,
      SlicedReader reader,
      long stepsPerSlice,
      Runnable beforePause,
      Runnable abort) {
    this.coroutine = coroutine;
    this.reader = reader;
    this.stepsPerSlice = stepsPerSlice;
    this.beforePause = beforePause;
    this.abort = abort;
  }

  public boolean uses(int database, byte[] key) {
    return usedKeys.contains(database, key);
  }

  /** Makes the next slice throw. */
  public void invalidate() {
    invalidated = true;
  }

  public @Nullable CompletableFuture<?> awaitedRead() {
    return awaited;
  }
}
