package nds.engine.internal.tier;

import nds.eviction.MemoryBudget;
import org.slf4j.LoggerFactory;

/** Keeps the row cache and the freezer at their shares of a limit that can change. */
public final class MemoryGovernor {
  private final Tier tier;
  private MemoryBudget budget;
  private long heldElsewhereBytes;
  private long freezerBytes;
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

  public void step() {
    if (!reclaiming) {
      reclaim();
    }
    if (!resizing && freezerBytes != budget.diskTierBytes()) {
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
                  }
                  if (failure != null) {
                    LoggerFactory.getLogger(MemoryGovernor.class)
                        .warn("Resizing the freezer's cache failed: {}", failure.getMessage());
                  }
                });
  }
}
