package nds.engine.internal.txn;

import java.util.function.Supplier;
import nds.engine.LargestValues;
import nds.engine.internal.rows.RowStore;
import nds.eviction.Row;
import nds.eviction.RowHandle;
import org.jspecify.annotations.Nullable;

/**
 * Counts the look-ups and disk reads of transactions. A row from disk is charged to the first
 * transaction that uses it, because one prefetch brings the rows of a whole pipeline.
 *
 * <p>A transaction that is retried after a miss repeats its look-ups in the same order. They are
 * numbered, so that each is counted only by the first attempt that reaches it.
 */
public final class TransactionCosts {
  /** The largest values that the running transaction, or else the last one, has found. */
  public final LargestValues values = new LargestValues();

  private final RowStore store;

  private long lookups;
  private long lookupsCountedBefore;
  private long lookupsOfLastTransaction;

  TransactionCosts(RowStore store) {
    this.store = store;
  }

  public long countedLookups() {
    return lookupsOfLastTransaction;
  }

  public void skipCountedLookups(long count) {
    lookupsCountedBefore = count;
  }

  /** Numbers a look-up of a key or page. Returns false if an earlier attempt has counted it. */
  public boolean isNewLookup() {
    return ++lookups > lookupsCountedBefore;
  }

  /** Numbers several look-ups, and returns how many of them no earlier attempt has counted. */
  public long countNewLookups(int count) {
    lookups += count;
    return Math.max(0, Math.min(count, lookups - lookupsCountedBefore));
  }

  /** Returns what brings the counts of a transaction back after its suspension. */
  Runnable suspend() {
    long lookupsSoFar = lookups;
    long countedBefore = lookupsCountedBefore;
    LargestValues found = new LargestValues();
    found.addAll(values);
    return () -> {
      lookups = lookupsSoFar;
      lookupsCountedBefore = countedBefore;
      values.addAll(found);
    };
  }

  public void endTransaction() {
    lookupsOfLastTransaction = Math.max(lookups, lookupsCountedBefore);
    lookups = 0;
    lookupsCountedBefore = 0;
  }

  /**
   * Counts an access to the page that the latest look-up found. The previous attempt's last look-up
   * was the one that missed, so its row has not been counted yet.
   */
  public void usePage(Row row) {
    if (lookups >= lookupsCountedBefore) {
      use(row);
    }
  }

  /** Like {@link #usePage(Row)}. The miss model sees an inner page only when it was cold. */
  public void usePage(RowHandle row, boolean isLeaf) {
    if (lookups < lookupsCountedBefore) {
      return;
    }
    if (isLeaf || row.isUnused()) {
      store.counters.coldRowsUsed += store.cache.markUsed(row) ? 1 : 0;
    } else {
      store.cache.touch(row);
    }
  }

  /** Records an access to a row, and returns whether it is the first since a read from disk. */
  public boolean use(Row row) {
    boolean cold = store.cache.markUsed(row);
    store.counters.coldRowsUsed += cold ? 1 : 0;
    return cold;
  }

  /** Counts the rows of a blocking range read, and any that reader threads fetch meanwhile. */
  public <T extends @Nullable Object> T ofRange(Supplier<T> read) {
    long before = store.counters.rowsRead.sum();
    T result = read.get();
    store.counters.coldRowsUsed += store.counters.rowsRead.sum() - before;
    return result;
  }
}
