package nds.engine.internal.txn;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import nds.engine.host.TooMuchWorkException;
import nds.engine.host.TransactionAbortedException;
import nds.engine.internal.rows.SlicedReader;
import org.jspecify.annotations.Nullable;

/**
 * Measures the work of transactions, and suspends those that run in slices.
 *
 * <p>Work is counted in <i>steps</i>, of which one is about the cost of looking up a key in memory.
 * A transaction is suspended only while it has changed nothing that a client could see. So it needs
 * no locks: if another transaction changes a key that it has used, it is invalidated.
 */
public final class Slices implements SlicedReader.Waiter {
  /** The cost of walking through a page, and doing something with each of its entries. */
  public static final int STEPS_PER_PAGE = 32;

  private static final int SLICES_PER_LIMIT = 4;
  private static final long IDLE_THREAD_SECONDS = 10;

  private final TransactionManager txn;

  /** Those that have begun and not ended, including the running one. */
  private final List<SlicedWork> unfinished = new ArrayList<>();

  /** Created at first use. */
  private @Nullable ExecutorService threads;

  /** Set only while a slice runs. */
  private @Nullable SlicedWork running;

  private boolean limited;
  private long stepsLeft = Long.MAX_VALUE;

  Slices(TransactionManager txn) {
    this.txn = txn;
  }

  /** Counts work. It may end the slice, so the caller must not be holding a {@link Row}. */
  public void charge(int steps) {
    stepsLeft -= steps;
    if (stepsLeft < 0) {
      if (limited) {
        throw new TooMuchWorkException();
      }
      endSlice();
    }
  }

  /** Makes the running transaction throw once it has done the work of walking so many pages. */
  public void limitWork(long pages) {
    limited = true;
    stepsLeft = pages * STEPS_PER_PAGE;
  }

  /** Returns how much of its limit the running transaction has left, in pages. */
  public long pagesLeft() {
    return Math.max(0, stepsLeft) / STEPS_PER_PAGE;
  }

  public boolean isLimited() {
    return limited;
  }

  /** Whether the caller runs inside a slice. */
  public boolean isSliced() {
    return running != null;
  }

  /** Counts the transactions that run in slices and have not ended. */
  public int unfinishedCount() {
    return unfinished.size();
  }

  /** Whether a change to the key would make a suspended transaction start again. */
  public boolean isInUse(int database, byte[] key) {
    return unfinished.stream().anyMatch(work -> work.uses(database, key));
  }

  /** Prepares work for the running transaction. A slice is a fraction of {@code pages}. */
  public SlicedWork begin(Runnable body, long pages, Runnable beforePause, Runnable abort) {
    SlicedWork work =
        new SlicedWork(
            new Coroutine(threads(), body),
            new SlicedReader(txn.store, this),
            pages * STEPS_PER_PAGE / SLICES_PER_LIMIT,
            beforePause,
            abort);
    unfinished.add(work);
    return work;
  }

  /** Runs one slice. Returns whether the work has ended, or throws what it threw. */
  public boolean run(SlicedWork work) {
    boolean ended = true;
    running = work;
    stepsLeft = work.stepsPerSlice;
    txn.store.setSlicedReader(work.reader);
    try {
      ended = work.coroutine.resume();
      return ended;
    } finally {
      txn.store.setSlicedReader(null);
      running = null;
      stepsLeft = Long.MAX_VALUE;
      if (ended) {
        unfinished.remove(work);
      }
    }
  }

  @Override
  public boolean mayWait() {
    return running != null && !running.inOnePiece && txn.mayFlushMidway();
  }

  @Override
  public void await(CompletableFuture<?> read) {
    SlicedWork work = requireNonNull(running);
    work.awaited = read;
    try {
      pause(work);
    } finally {
      work.awaited = null;
    }
  }

  /** Called before a key is looked up. */
  public void noteRead(int database, byte[] key) {
    if (running != null) {
      running.usedKeys.add(database, key);
    }
  }

  /** Rolls back all suspended transactions, and ends their threads. */
  public void close() {
    List.copyOf(unfinished).forEach(work -> work.abort.run());
    if (threads != null) {
      threads.shutdown();
    }
  }

  /** Called before pages are written to a database, which may be before any key is looked up. */
  public void noteUse(int database) {
    if (running != null) {
      running.usedKeys.addDatabase(database);
    }
  }

  /** Called when a database is emptied or swapped. */
  void invalidateUsersOf(int database) {
    for (SlicedWork work : unfinished) {
      work.invalidated |= work != running && work.usedKeys.containsDatabase(database);
    }
  }

  /** Called when all data is replaced. */
  public void invalidateAll() {
    for (SlicedWork work : unfinished) {
      work.invalidated |= work != running;
    }
  }

  void noteChange(int database, byte[] key) {
    for (int i = 0; i < unfinished.size(); i++) {
      SlicedWork work = unfinished.get(i);
      work.invalidated |= work != running && work.uses(database, key);
    }
  }

  /**
   * Called when the running transaction begins to copy a value's pages. An abandoned change is
   * deleted as a range of page ids, so no other change to that value may take ids in its middle.
   */
  void noteCopyOnWrite(long valueId) {
    for (SlicedWork work : unfinished) {
      work.invalidated |= work != running && work.copiedValues.contains(valueId);
    }
    if (running != null) {
      running.copiedValues.add(valueId);
    }
  }

  /** Called when a change that was copied on write has become part of its value. */
  void endCopyOnWrite(long valueId) {
    if (running != null) {
      running.copiedValues.remove(valueId);
    }
  }

  /** Does nothing outside a slice, or once the transaction can no longer be suspended. */
  void endSlice() {
    if (mayWait()) {
      pause(requireNonNull(running));
    } else {
      stepsLeft = Long.MAX_VALUE;
    }
  }

  void endTransaction() {
    limited = false;
    stepsLeft = Long.MAX_VALUE;
  }

  private void pause(SlicedWork work) {
    if (!work.invalidated) {
      work.beforePause.run();
      work.coroutine.pause();
    }
    if (work.invalidated) {
      throw new TransactionAbortedException();
    }
  }

  private ExecutorService threads() {
    if (threads == null) {
      threads =
          new ThreadPoolExecutor(
              0,
              Integer.MAX_VALUE,
              IDLE_THREAD_SECONDS,
              TimeUnit.SECONDS,
              new SynchronousQueue<>(),
              task -> {
                Thread thread = new Thread(task, "nds-slice");
                thread.setDaemon(true);
                return thread;
              });
    }
    return threads;
  }
}
