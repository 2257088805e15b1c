package nds.engine.internal.rows;

import nds.eviction.MemoryBudget;
import org.slf4j.LoggerFactory;

/** Keeps the row cache and the freezer at their shares of a limit that can change. */
public final class MemoryGovernor {
  /** A resize that a long scan blocks also delays cold reads, so it is not retried at once. */
  private static final int CALLS_BETWEEN_RESIZES = 30;

  private final RowStore store;
  private MemoryBudget budget;
  private long externalBytes;
  private long freezerBytes;
  private int callsUntilResize;
  private boolean resizing;
  private boolean reclaiming;

  public MemoryGovernor(RowStore store, MemoryBudget budget) {
    this.store = store;
    this.budget = budget;
    freezerBytes = budget.diskTierBytes();
  }

  public void setBudget(MemoryBudget budget) {
    this.budget = budget;
    applyRowShare();
  }

  public void setExternalBytes(long bytes) {
    externalBytes = bytes;
    applyRowShare();
  }

  /** The row cache's share under another limit. */
  public long rowBytesAt(long maxMemoryBytes) {
    return new MemoryBudget(maxMemoryBytes).rowBytes(externalBytes);
  }

  public void maintain() {
    if (!reclaiming) {
      reclaim();
    }
    if (!resizing && freezerBytes != budget.diskTierBytes() && --callsUntilResize <= 0) {
      resizeFreezer(budget.diskTierBytes());
    }
  }

  private void applyRowShare() {
    store.cache.setCapacityBytes(budget.rowBytes(externalBytes));
  }

  /** Evicts a little at a time through the mailbox, so that commands run in between. */
  private void reclaim() {
    reclaiming = store.cache.reclaimStep();
    if (reclaiming) {
      store.workers.post(this::reclaim);
    }
  }

  private void resizeFreezer(long bytes) {
    resizing = true;
    var unused =
        store
            .workers
            .betweenFlushes(() -> store.writableFreezer().resize(bytes))
            .whenComplete(
                (resized, failure) -> {
                  resizing = false;
                  // After a failure, the next flush reopens the freezer with the new size.
                  if (failure != null || resized) {
                    freezerBytes = bytes;
                  } else {
                    callsUntilResize = CALLS_BETWEEN_RESIZES;
                  }
                  if (failure != null) {
                    LoggerFactory.getLogger(MemoryGovernor.class)
                        .warn("Resizing the freezer's cache failed: {}", failure.getMessage());
                  }
                });
  }
}
