package nds.engine.internal.flush;

import nds.engine.StorageException;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.RowStore;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Builds the key directory of data from format 1, a {@link DirectorySlice} with each flush. A slice
 * is committed together with the catalog that records it, so the work resumes after a crash.
 */
final class DirectoryBackfill {
  private static final long PAUSE_MILLIS = 50;
  private static final long RETRY_MILLIS = 60_000;

  private final RowStore store;
  private long lastSliceMillis;
  private long pauseMillis;

  /** False once a search has found no work, which spares each later flush that search. */
  private boolean mayHaveWork = true;

  DirectoryBackfill(RowStore store) {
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

  void noteCommitted(DirectorySlice slice, long nowMillis) {
    slice.family().setBackfill(slice.progress());
    lastSliceMillis = nowMillis;
    pauseMillis = slice.progress() == null ? 0 : PAUSE_MILLIS;
    if (firstIncomplete() == null) {
      LoggerFactory.getLogger(DirectoryBackfill.class)
          .info("The key directory is complete, which ends the upgrade of the storage format");
    }
  }

  void noteFailure(StorageException failure, long nowMillis) {
    lastSliceMillis = nowMillis;
    pauseMillis = RETRY_MILLIS;
    LoggerFactory.getLogger(DirectoryBackfill.class)
        .warn("Building the key directory is put off for a minute: {}", failure.getMessage());
  }

  private @Nullable ColumnFamily firstIncomplete() {
    for (ColumnFamily family : store.catalog.columnFamilies()) {
      if (!family.hasDirectory()) {
        return family;
      }
    }
    return null;
  }
}
