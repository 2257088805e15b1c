package nds.engine.internal.rows;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import nds.engine.KeyAccess;
import nds.engine.Prefetch;
import nds.engine.StorageException;
import nds.engine.internal.format.RowKind;
import org.jspecify.annotations.Nullable;

/**
 * Rows to bring into memory on a reader thread. It may deliver fewer than were asked for: a row
 * that is over the budget, cannot be read or was overtaken by a write is left to whoever needs it.
 */
public final class RowFetch implements Prefetch {
  private static final long MAX_BYTES = 2 * 1024 * 1024;
  private static final long MAX_BYTES_OF_ALL_FETCHES = 8 * 1024 * 1024;

  /** Maps a row to the key of the next one to read, or to null. It runs on a reader thread. */
  public interface Chain {
    byte @Nullable [] nextKey(byte[] row);
  }

  private final RowStore store;
  final List<WantedRow> wanted = new ArrayList<>();
  private final long ticket;
  private @Nullable Chain chain;
  private final CompletableFuture<Boolean> done;
  private boolean wasRead;
  private int delivered;
  private long bytes;

  public RowFetch(RowStore store) {
    this.store = store;
    this.done = new EngineFuture<>(store.workers);
    this.ticket = store.cache.readTicket();
  }

  @Override
  public void add(int database, byte[] key) {
    add(database, key, KeyAccess.VALUE);
  }

  @Override
  public void add(int database, byte[] key, KeyAccess access) {
    store.requireOpen();
    ColumnFamily family = store.catalog.columnFamily(database);
    RowKind kind = family == null ? null : store.kindToRead(family, access);
    if (family != null && kind != null) {
      add(family, kind, key);
    }
  }

  public void add(ColumnFamily family, RowKind kind, byte[] key) {
    if (!store.isInMemory(family, kind, key)) {
      wanted.add(new WantedRow(family, kind, key));
    }
  }

  /** Adds the rows of another fetch that this one lacks, but not its chain. */
  void addAll(RowFetch other) {
    for (WantedRow row : other.wanted) {
      if (wanted.stream()
          .noneMatch(
              known ->
                  known.family == row.family
                      && known.kind == row.kind
                      && Arrays.equals(known.key, row.key))) {
        wanted.add(row);
      }
    }
  }

  /** Makes the fetch follow a chain of rows from its first one, before it reads the others. */
  public void followChain(Chain chain) {
    this.chain = chain;
  }

  @Override
  public int size() {
    store.requireOpen();
    return wanted.size();
  }

  @Override
  public CompletableFuture<Boolean> start() {
    store.requireOpen();
    store.fetches.add(this);
    return done;
  }

  /** Adds a row without consulting the cache, so a reader thread may call it. */
  public void addUnchecked(ColumnFamily family, RowKind kind, byte[] key) {
    wanted.add(new WantedRow(family, kind, key));
  }

  /** Reads without throwing, so that one client's unreadable row fails no other client's fetch. */
  void readOrNoteFailure(boolean inBatches) {
    try {
      read(inBatches);
      wasRead = true;
    } catch (StorageException e) {
      // The command that needs the row reads it again, and gets the error.
    }
  }

  void finish() {
    try {
      done.complete(install() && wasRead);
    } catch (RuntimeException | OutOfMemoryError e) {
      done.completeExceptionally(e);
    }
  }

  /** Runs on a reader thread, and stops early once the budget is used up. */
  public void read(boolean inBatches) {
    int batchEnd = 0;
    while (delivered < wanted.size()) {
      if (inBatches && chain == null && delivered >= batchEnd) {
        batchEnd = Math.min(delivered + FetchScheduler.ROWS, wanted.size());
        WantedRow.readTogether(store.freezer, wanted.subList(delivered, batchEnd));
      }
      WantedRow row = wanted.get(delivered);
      store.counters.rowsRead.increment();
      if (!row.isRead) {
        row.value = store.freezer.get(row.family.id(), row.kind.diskKey(row.key));
      }
      byte[] value = row.value;
      delivered++;
      byte[] nextKey = chain == null || value == null ? null : chain.nextKey(value);
      if (nextKey == null) {
        chain = null;
      } else {
        wanted.add(delivered, new WantedRow(row.family, row.kind, nextKey));
      }
      if (value != null) {
        bytes += value.length;
        if (store.fetchedBytes.addAndGet(value.length) > MAX_BYTES_OF_ALL_FETCHES
            || bytes > MAX_BYTES) {
          break;
        }
      }
    }
  }

  /** The number of rows that {@link #read} has read, even if it threw. */
  public int delivered() {
    return delivered;
  }

  /** Caches the rows after each {@link #read}. Returns false if a write made them stale. */
  public boolean install() {
    store.fetchedBytes.addAndGet(-bytes);
    for (WantedRow row : wanted.subList(0, delivered)) {
      if (!store.cache.mayFill(ticket)) {
        return false;
      }
      if (!row.family.isDropped()) {
        store.fill(row.family, row.kind, row.key, row.value);
      }
    }
    return true;
  }
}
