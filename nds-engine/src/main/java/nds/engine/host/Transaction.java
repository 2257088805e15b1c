package nds.engine.host;

import nds.engine.KeyListener;
import nds.engine.internal.value.Values;

/**
 * One command's use of the data. It sees one instant of the clock, and takes effect whole or not at
 * all. Only one transaction runs at a time, and the engine's databases and values work inside it.
 */
public final class Transaction {
  private final Values values;
  private final ChangeRecorder recorder;
  private final KeyListener libraryListener;
  private final long keysFoundBefore;
  private final long keysNotFoundBefore;

  Transaction(Values values, ChangeRecorder recorder) {
    this.values = values;
    this.recorder = recorder;
    libraryListener = values.keyspace.listener();
    values.keyspace.setListener(recorder);
    keysFoundBefore = values.keyspace.keysFound();
    keysNotFoundBefore = values.keyspace.keysNotFound();
  }

  /**
   * Declares that this transaction repeats one that committed elsewhere, such as on a master.
   * Expired keys then look alive, and {@link nds.engine.Engine#setMaxUnflushableBytes} does not
   * apply.
   */
  public void markAsReplay() {
    values.step.markAsReplay();
  }

  /** Returns what the transaction has done so far. The set grows until the transaction ends. */
  public ChangeSet changes() {
    return recorder.changes();
  }

  /** Counts the look-ups that found their key. */
  public long keysFound() {
    return values.keyspace.keysFound() - keysFoundBefore;
  }

  /** Counts the look-ups that found no key. */
  public long keysNotFound() {
    return values.keyspace.keysNotFound() - keysNotFoundBefore;
  }

  /**
   * Keeps the changes and returns them. No flush sees them before {@link Host#startFlushIfNeeded}
   * or the engine's next background work. If this throws, the transaction must be rolled back.
   */
  public ChangeSet commit() {
    values.commit();
    return end();
  }

  /**
   * Undoes the changes and returns them. A transaction that builds a large value may flush in its
   * middle, and the keys that expired before such a flush stay deleted.
   */
  public ChangeSet rollback() {
    values.rollback();
    return end();
  }

  private ChangeSet end() {
    values.keyspace.setListener(libraryListener);
    return recorder.take();
  }
}
