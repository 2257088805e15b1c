package nds.engine.internal.keyspace;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.function.Consumer;
import nds.engine.StorageException;
import nds.engine.internal.flush.ColumnFamilyFlush;
import nds.engine.internal.format.KeyCounts;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.RowFetch;
import nds.engine.internal.rows.RowStore;
import nds.engine.internal.store.FreezerCursor;
import nds.engine.internal.txn.TransactionManager;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Active expiry. A reader thread reads entries of the expiry index and fetches their keys'
 * directory entries. The owner thread then looks each key up, which deletes it unless its expiry
 * has changed since. A hash with expired fields goes to the {@link FieldSweeper}.
 */
public final class ExpirySweeper {
  private static final int KEYS_PER_ROUND = 256;
  static final long RETRY_MILLIS = 10_000;
  private static final byte[] END = indexKeyAt(Long.MAX_VALUE);

  private static final class Progress {
    /** Every entry before this has been dealt with; starting here skips their tombstones. */
    byte[] nextEntry = indexKeyAt(0);

    /** The earliest time that flushes have added since {@code nextEntry} was worked out. */
    long earliestAddedMillis = Long.MAX_VALUE;

    long retryAtMillis;
  }

  private record Candidates(List<byte[]> entries, byte[] following) {}

  private final RowStore store;
  private final TransactionManager txn;
  private final Keyspace keyspace;
  private final FieldSweeper fields;
  private final Consumer<Runnable> runInTransaction;
  private final Map<ColumnFamily, Progress> progress = new WeakHashMap<>();
  private boolean sweeping;
  private int lastDatabase;

  public ExpirySweeper(
      TransactionManager txn,
      Keyspace keyspace,
      Consumer<Runnable> runInTransaction,
      FieldSweeper.Step fieldStep) {
    this.store = txn.store;
    this.txn = txn;
    this.keyspace = keyspace;
    this.runInTransaction = runInTransaction;
    fields = new FieldSweeper(txn, keyspace, runInTransaction, fieldStep);
    fields.setWhenEmpty(this::maintain);
    txn.flusher.onFlushed(this::noteFlush);
  }

  /** Starts on the next database that has expired keys, and goes on until none has. */
  public void maintain() {
    fields.maintain();
    if (sweeping || fields.isFull() || keyspace.isExpiryPaused() || txn.flusher.isSaturated()) {
      return;
    }
    long nowMillis = txn.nowMillis();
    for (int i = 0; i < store.catalog.databases() && !sweeping; i++) {
      lastDatabase = (lastDatabase + 1) % store.catalog.databases();
      ColumnFamily family = store.catalog.columnFamily(lastDatabase);
      KeyCounts counts = family == null ? KeyCounts.NONE : family.resolvedCounts();
      if (family != null && counts.expiringKeys() + counts.keysWithExpiringFields() > 0) {
        sweepIfExpired(lastDatabase, family, nowMillis);
      }
    }
  }

  /** Goes through the index again, for the keys that were passed over while they were hidden. */
  public void restart() {
    progress.clear();
  }

  private void noteFlush(ColumnFamilyFlush.Outcome outcome) {
    Progress known = progress.get(outcome.family());
    if (known != null) {
      known.earliestAddedMillis =
          Math.min(known.earliestAddedMillis, outcome.earliestExpiryMillis());
    }
    if (outcome.earliestExpiryMillis() < txn.nowMillis()) {
      store.workers.post(this::maintain);
    }
  }

  private void sweepIfExpired(int database, ColumnFamily family, long nowMillis) {
    Progress state = progress.computeIfAbsent(family, unused -> new Progress());
    if (state.earliestAddedMillis <= timeOf(state.nextEntry)) {
      state.nextEntry = indexKeyAt(state.earliestAddedMillis);
    }
    state.earliestAddedMillis = Long.MAX_VALUE;
    if (timeOf(state.nextEntry) >= nowMillis || state.retryAtMillis > nowMillis) {
      return;
    }
    sweeping = true;
    byte[] from = state.nextEntry;
    RowFetch heads = new RowFetch(store);
    RowKind kind = family.entryKind();
    var unused =
        store
            .workers
            .read(() -> readExpired(family, kind, from, nowMillis, heads))
            .whenComplete((candidates, failure) -> heads.install())
            .thenAccept(candidates -> expire(database, family, candidates, state))
            .whenComplete((done, failure) -> finish(state, family.isDropped() ? null : failure));
  }

  /** Runs on a reader thread. */
  private Candidates readExpired(
      ColumnFamily family, RowKind kind, byte[] from, long nowMillis, RowFetch heads) {
    List<byte[]> entries = new ArrayList<>();
    byte[] following = END;
    try (FreezerCursor index = store.freezer.cursor(family.id(), RowKind.EXPIRY.endKey())) {
      for (boolean more = index.seek(from); more; more = index.next()) {
        byte[] entry = index.key();
        if (entries.size() == KEYS_PER_ROUND || timeOf(entry) >= nowMillis) {
          following = entry;
          break;
        }
        entries.add(entry);
        heads.addUnchecked(family, kind, keyOf(entry));
      }
    } catch (StorageException e) {
      requireDamage(e);
      following = indexKeyAt(nowMillis);
    }
    try {
      heads.read();
      return new Candidates(entries, following);
    } catch (StorageException e) {
      requireDamage(e);
      byte[] unreadable = entries.get(heads.delivered());
      return new Candidates(
          entries.subList(0, heads.delivered()), Arrays.copyOf(unreadable, unreadable.length + 1));
    }
  }

  /** A damaged row is skipped, since a retry cannot help. Any other failure is retried later. */
  private void requireDamage(StorageException failure) {
    if (store.freezer.condition().damage() == null) {
      throw failure;
    }
  }

  private void expire(int database, ColumnFamily family, Candidates candidates, Progress state) {
    if (store.catalog.columnFamily(database) != family || keyspace.isExpiryPaused()) {
      return;
    }
    for (byte[] entry : candidates.entries) {
      byte[] key = keyOf(entry);
      state.nextEntry = entry;
      if (!store.isInMemory(family, RowKind.DIRECTORY, key) || timeOf(entry) >= txn.nowMillis()) {
        return;
      }
      runInTransaction.accept(
          () -> {
            LiveKey found = keyspace.peekEntry(database, key);
            if (found != null && found.head().hasExpiredFieldsAt(txn.nowMillis())) {
              fields.add(family, key);
            }
          });
    }
    state.nextEntry = candidates.following;
  }

  private void finish(Progress state, @Nullable Throwable failure) {
    sweeping = false;
    if (failure != null) {
      state.retryAtMillis = txn.nowMillis() + RETRY_MILLIS;
      LoggerFactory.getLogger(ExpirySweeper.class)
          .warn("Expiry in the background is put off: {}", failure.getMessage());
    }
    maintain();
  }

  private static byte[] indexKeyAt(long timeMillis) {
    return RowKind.EXPIRY.diskKey(RowKind.numberKey(timeMillis));
  }

  private static long timeOf(byte[] entry) {
    return RowKind.numberAt(entry, 1);
  }

  private static byte[] keyOf(byte[] entry) {
    return Arrays.copyOfRange(entry, 1 + Long.BYTES, entry.length);
  }
}
