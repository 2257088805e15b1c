package nds.engine.internal.flush;

import nds.engine.StorageException;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.RowStore;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Builds the key directory of data from format 1, and builds or clears slot indexes, a {@link
 * Slice} with each flush. A slice is committed together with the catalog that records it, so the
 * work resumes after a crash.
 */
final class Backfill {
  private static final long PAUSE_MILLIS = 50;
  private static final long RETRY_MILLIS = 60_000;

  private final RowStore store;
  private long lastSliceMillis;
  private long pauseMillis;

  /** False once a search has found no work, which spares each later flush that search. */
  private boolean mayHaveWork = true;

  Backfill(RowStore store) {
    this.store = store;
  }

  /** Called when the data has been replaced. */
  void restart() {
    mayHaveWork = true;
    pauseMillis = 0;
  }

  /** Returns the column family that the next flush should add a slice to, if any. */
  @Nullable ColumnFamily due(long nowMillis) {
    if (!mayHaveWork
        || Math.abs(nowMillis - lastSliceMillis) < pauseMillis
        || store.freezer.condition().growthRefusal() != null) {
      return null;
    }
    ColumnFamily family = firstIncomplete();
    mayHaveWork = family != null;
    return family;
  }

  void noteCommitted(Slice slice, long nowMillis) {
    boolean endsPhase = slice.noteCommitted();
    lastSliceMillis = nowMillis;
    pauseMillis = endsPhase ? 0 : PAUSE_MILLIS;
    if (!endsPhase) {
      return;
    }
    if (slice instanceof SlotIndexSlice slots) {
      LoggerFactory.getLogger(Backfill.class)
          .info("The slot index is {}", slots.deletes() ? "deleted" : "complete");
    } else if (store.catalog.columnFamilies().stream().allMatch(ColumnFamily::hasDirectory)) {
      LoggerFactory.getLogger(Backfill.class)
          .info("The key directory is complete, which ends the upgrade of the storage format");
    }
  }

  void noteFailure(StorageException failure, long nowMillis) {
    lastSliceMillis = nowMillis;
    pauseMillis = RETRY_MILLIS;
    LoggerFactory.getLogger(Backfill.class)
        .warn(
            "Building the key directory or the slot index is put off for a minute: {}",
            failure.getMessage());
  }

  private @Nullable ColumnFamily firstIncomplete() {
    for (ColumnFamily family : store.catalog.columnFamilies()) {
      if (!family.hasDirectory() || family.slotIndex().hasWork()) {
        return family;
      }
    }
    return null;
  }
}
