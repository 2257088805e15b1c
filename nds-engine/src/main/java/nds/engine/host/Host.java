package nds.engine.host;

import java.util.function.Consumer;
import nds.engine.internal.keyspace.Step;
import nds.engine.internal.tier.Tier;
import nds.engine.internal.value.Values;

/** The engine as a server drives it: explicit transactions, and batches of them. */
public final class Host {
  private final Tier tier;
  private final Step step;
  private final Values values;
  private final ChangeRecorder recorder = new ChangeRecorder();
  private Consumer<Runnable> expiryRunner;
  private boolean pauseExpiryAfterBatch;

  /** Only the engine calls this: see {@link nds.engine.Engine#host}. */
  public Host(Tier tier, Values values, Consumer<Runnable> expiryRunner) {
    this.tier = tier;
    this.step = values.step;
    this.values = values;
    this.expiryRunner = expiryRunner;
  }

  public Transaction begin(DiskAccess access) {
    tier.catalog.requireOpen();
    step.begin(access == DiskAccess.NON_BLOCKING);
    return new Transaction(values, recorder);
  }

  /**
   * Starts a flush if enough is dirty or a checkpoint was asked for. Call it after each
   * transaction. Inside a batch it does nothing.
   */
  public void startFlushIfNeeded() {
    if (step.isIdle() && !isClosed()) {
      tier.flusher.sealForCheckpoints();
      tier.flusher.startIfPressed();
    }
  }

  /**
   * Begins a run of transactions that see one instant and reach the disk together. Each still
   * commits or rolls back by itself.
   */
  public void beginBatch() {
    tier.catalog.requireOpen();
    step.beginGroup();
  }

  /**
   * Begins a batch that {@link #rollbackBatch} can undo as a whole. Its transactions cannot be
   * undone one by one, so if one rolls back after it may have written, the batch must be rolled
   * back too.
   */
  public void beginUndoableBatch() {
    tier.catalog.requireOpen();
    step.beginAtomicGroup();
  }

  public void commitBatch() {
    step.endGroup();
    afterBatch();
  }

  public void rollbackBatch() {
    step.rollbackGroup();
    values.pageCache.clear();
    afterBatch();
  }

  public boolean isInBatch() {
    return step.isInGroup();
  }

  /**
   * While expiry is paused, expired keys look absent but are not deleted. A pause that is set
   * inside a batch begins after it, because the batch goes on writing and must delete the expired
   * keys that it meets.
   */
  public void setExpiryPaused(boolean paused) {
    pauseExpiryAfterBatch = paused && isInBatch();
    if (!pauseExpiryAfterBatch) {
      values.keyspace.setExpiryPaused(paused || tier.readOnly);
    }
  }

  /**
   * Lets the server run active expiry in transactions of its own, so that it gets their change
   * sets. The runner is given one look-up at a time, outside any transaction.
   */
  public void setExpiryRunner(Consumer<Runnable> runner) {
    expiryRunner = runner;
  }

  /** Runs the look-up that deletes an expired key. Only the engine calls this. */
  public void runExpiry(Runnable lookUp) {
    expiryRunner.accept(lookUp);
  }

  public boolean isClosed() {
    return tier.catalog.isClosed();
  }

  private void afterBatch() {
    if (pauseExpiryAfterBatch) {
      setExpiryPaused(true);
    }
  }
}
