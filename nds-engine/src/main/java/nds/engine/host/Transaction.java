package nds.engine.host;

import nds.engine.KeyListener;
import nds.engine.internal.txn.ChangeRecorder;
import nds.engine.internal.value.Values;

/**
 * One command's use of the data. It sees one instant of the clock, and takes effect whole or not at
 * all. Only one transaction runs at a time, and the engine's databases and values work inside it.
 * Until its first write it is only a view, and ending it costs next to nothing. The object of such
 * a transaction may be given out again for the next one.
 */
public final class Transaction {
  private final Values values;
  private final ChangeRecorder changes;

  Transaction(Values values) {
    this.values = values;
    changes = values.txn.changes();
  }

  /**
   * Declares that this transaction repeats one that committed elsewhere, such as on a master.
   * Expired keys then look alive, and {@link Host#setMaxUnflushableBytes} does not apply.
   */
  public void markAsReplay() {
    running().txn.markAsReplay();
  }

  /** Keeps the reads of this transaction from delaying the eviction of their rows. */
  public void skipTouching() {
    running().txn.skipTouching();
  }

  /** Keeps no event for a key that is not found. Each would take heap until the commit. */
  public void skipMisses() {
    changes.skipMisses();
  }

  /**
   * Makes the transaction throw {@link TooMuchWorkException} once it has done about as much work as
   * walking through so many pages. Until then it never waits for a flush.
   */
  public void limitWork(long pages) {
    running().txn.slices.limitWork(pages);
  }

  /** Returns what is left of the {@link #limitWork}, so that a retry can be given only that. */
  public long pagesLeft() {
    return running().txn.slices.pagesLeft();
  }

  /**
   * Prepares to run all of this transaction's work in slices, each of which does a quarter of the
   * work that {@link #limitWork} would allow. Run the first slice at once. Not inside a batch.
   */
  public SlicedTransaction inSlices(Runnable work, long pages) {
    if (running().txn.isInBatch()) {
      throw new IllegalStateException("a transaction inside a batch cannot run in slices");
    }
    return new SlicedTransaction(values, work, pages);
  }

  /** Passes each event to a listener as it happens, in place of keeping it in the change set. */
  public void streamEventsTo(KeyListener listener) {
    changes.streamTo(listener);
  }

  /** Returns what the transaction has done so far. The set grows until the transaction ends. */
  public ChangeSet changes() {
    return changes;
  }

  /** Counts the look-ups that found their key. */
  public long keysFound() {
    return changes.keysFound;
  }

  /** Counts the look-ups that found no key. */
  public long keysNotFound() {
    return changes.keysNotFound;
  }

  /** Keeps a retry from counting the previous attempt's {@link Host#countedLookups} again. */
  public void skipCountedLookups(long lookups) {
    running().txn.costs.skipCountedLookups(lookups);
  }

  /**
   * Keeps the changes and returns them. No flush sees them before {@link Host#startFlushIfNeeded}
   * or the engine's next background work. If this throws, the transaction must be rolled back.
   */
  public ChangeSet commit() {
    running().commit();
    return changes.result();
  }

  /**
   * Undoes the changes and returns them. A transaction that builds a large value may flush in its
   * middle, and the keys that expired before such a flush stay deleted.
   */
  public ChangeSet rollback() {
    running().rollback();
    return changes.result();
  }

  /** Whether this object stands for the running transaction. */
  boolean isCurrent() {
    return values.txn.isRunning() && values.txn.changes() == changes;
  }

  private Values running() {
    if (!isCurrent()) {
      throw new IllegalStateException("this transaction has ended");
    }
    return values;
  }
}
