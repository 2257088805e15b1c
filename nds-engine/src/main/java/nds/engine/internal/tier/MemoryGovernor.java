package nds.engine.internal.tier;

import nds.eviction.MemoryBudget;
import org.slf4j.LoggerFactory;

/** Keeps the row cache and the freezer at their shares of a limit that can change. */
public final class MemoryGovernor {
  /** Each attempt that a long scan is in the way of holds up cold reads for a moment. */
  private static final int STEPS_BETWEEN_ATTEMPTS = 30;

  private final Tier tier;
  private MemoryBudget budget;
  private long heldElsewhereBytes;
  private long freezerBytes;
  private int stepsUntilResize;
  private boolean resizing;
  private boolean reclaiming;

  public MemoryGovernor(Tier tier, MemoryBudget budget) {
    this.tier = tier;
    this.budget = budget;
    freezerBytes = budget.diskTierBytes();
  }

  public void setBudget(MemoryBudget budget) {
    this.budget = budget;
    applyRowShare();
  }

  public void setHeldElsewhereBytes(long bytes) {
    heldElsewhereBytes = bytes;
    applyRowShare();
  }

  /** The row cache's share under another limit. */
  public long rowBytesAt(long maxMemoryBytes) {
    return new MemoryBudget(maxMemoryBytes).rowBytes(heldElsewhereBytes);
  }

  public void step() {
    if (!reclaiming) {
      reclaim();
    }
    if (!resizing && freezerBytes != budget.diskTierBytes() && --stepsUntilResize <= 0) {
      resizeFreezer(budget.diskTierBytes());
    }
  }

  private void applyRowShare() {
    tier.rows.setCapacityBytes(budget.rowBytes(heldElsewhereBytes));
  }

  /** In short steps through the mailbox, so that commands run in between. */
  private void reclaim() {
    reclaiming = tier.rows.reclaimStep();
    if (reclaiming) {
      tier.workers.post(this::reclaim);
    }
  }

  private void resizeFreezer(long bytes) {
    resizing = true;
    var unused =
        tier.workers
            .betweenFlushes(() -> tier.freezer.resize(bytes))
            .whenComplete(
                (resized, failure) -> {
                  resizing = false;
                  // After a failure, the next flush reopens the freezer with the new size.
                  if (failure != null || resized) {
                    freezerBytes = bytes;
                  } else {
                    stepsUntilResize = STEPS_BETWEEN_ATTEMPTS;
                  }
                  if (failure != null) {
                    LoggerFactory.getLogger(MemoryGovernor.class)
                        .warn("Resizing the freezer's cache failed: {}", failure.getMessage());
                  }
                });
  }
}
