package nds.engine.internal.value;

import java.nio.file.Path;
import nds.engine.internal.flush.Flusher;
import nds.engine.internal.format.StoredCatalog;
import nds.engine.internal.rows.RowStore;
import nds.engine.internal.store.FreezerReader;
import nds.engine.internal.store.rocks.ReadOnlyFreezer;
import org.jspecify.annotations.Nullable;

/** Swaps all data for that of another freezer, on the owner thread and outside a transaction. */
public final class DataReplacement {
  private DataReplacement() {}

  /** Opens the new freezer first, so that one that is unusable leaves the old data in service. */
  public static void run(Values values, Path freezer, @Nullable Path keepOldAs) {
    RowStore store = values.store;
    Flusher flusher = values.txn.flusher;
    values.forgetPaths();
    store.cache.hints().clear();
    store.catalog.requireWritable();
    StoredCatalog incoming;
    Path directory;
    try (ReadOnlyFreezer trial =
        ReadOnlyFreezer.open(freezer, ReadOnlyFreezer.SMALL_MEMORY_BYTES)) {
      incoming = FreezerReader.catalogOf(trial);
      incoming.requireFits(store.catalog.databases());
      directory = trial.directory();
    }
    values.txn.slices.invalidateAll();
    flusher.flushAndWait();
    store.interruptReads();
    // Answers still in the mailbox name dropped column families, which every receiver allows for.
    store
        .writableFreezer()
        .replace(
            directory,
            keepOldAs,
            () -> {
              store.catalog.columnFamilies().forEach(flusher.housekeeper::drop);
              store.catalog.load(incoming);
              flusher.adoptData();
            });
  }
}
