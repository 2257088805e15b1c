package nds.engine.internal.tier;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import nds.engine.Prefetch;
import nds.engine.StorageException;
import org.jspecify.annotations.Nullable;

/**
 * Rows to bring into memory on a reader thread. It may deliver fewer than were asked for: a row
 * that is over the budget, cannot be read or was overtaken by a write is left to whoever needs it.
 */
public final class RowFetch implements Prefetch {
  private static final long MAX_BYTES = 2 * 1024 * 1024;
  private static final long MAX_BYTES_OF_ALL_FETCHES = 8 * 1024 * 1024;

  /**
   * Given a row, names the next one of the same kind to read, or null. It runs on a reader thread.
   */
  public interface Trail {
    byte @Nullable [] nextKey(byte[] row);
  }

  private final Tier tier;
  final List<WantedRow> wanted = new ArrayList<>();
  private final long ticket;
  private @Nullable Trail trail;
  private final CompletableFuture<Boolean> done;
  private boolean wasRead;
  private int delivered;
  private int found;
  private long bytes;

  public RowFetch(Tier tier) {
    this.tier = tier;
    this.done = new EngineFuture<>(tier.workers);
    this.ticket = tier.rows.readTicket();
  }

  @Override
  public void add(int database, byte[] key) {
    tier.catalog.requireOpen();
    Family family = tier.catalog.family(database);
    if (family != null) {
      add(family, RowKind.HEAD, key);
    }
  }

  public void add(Family family, RowKind kind, byte[] key) {
    if (!tier.isInMemory(family.space(kind), key)) {
      wanted.add(new WantedRow(family, kind, key));
    }
  }

  /** Has the trail followed from the first row, before the others are read. */
  public void follow(Trail trail) {
    this.trail = trail;
  }

  @Override
  public int size() {
    tier.catalog.requireOpen();
    return wanted.size();
  }

  @Override
  public CompletableFuture<Boolean> start() {
    tier.catalog.requireOpen();
    tier.fetches.add(this);
    return done;
  }

  /** For a reader thread that finds out what is wanted only as it goes. */
  public void addHeadUnchecked(Family family, byte[] key) {
    wanted.add(new WantedRow(family, RowKind.HEAD, key));
  }

  /** Runs on a reader thread. Returns whether the budget covered everything. */
  public boolean read() {
    return read(true);
  }

  /** One client's unreadable row must not fail the others of a batch. */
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

  private boolean read(boolean inBatches) {
    int batchEnd = 0;
    while (delivered < wanted.size()) {
      if (inBatches && trail == null && delivered >= batchEnd) {
        batchEnd = Math.min(delivered + FetchBatches.ROWS, wanted.size());
        WantedRow.readTogether(tier.freezer, wanted.subList(delivered, batchEnd));
      }
      WantedRow row = wanted.get(delivered);
      tier.diskReads.increment();
      if (row.value == null) {
        row.value = tier.freezer.get(row.family.id(), row.kind.diskKey(row.key));
      }
      byte[] value = row.value;
      delivered++;
      byte[] nextKey = trail == null || value == null ? null : trail.nextKey(value);
      if (nextKey == null) {
        trail = null;
      } else {
        wanted.add(delivered, new WantedRow(row.family, row.kind, nextKey));
      }
      if (value != null) {
        found++;
        bytes += value.length;
        if (tier.fetchedBytes.addAndGet(value.length) > MAX_BYTES_OF_ALL_FETCHES
            || bytes > MAX_BYTES) {
          break;
        }
      }
    }
    return delivered == wanted.size();
  }

  /** How many rows {@link #read} has got, also if it threw. */
  public int delivered() {
    return delivered;
  }

  int found() {
    return found;
  }

  /** Must follow every {@link #read}. Returns false if the rows were overtaken, and discarded. */
  public boolean install() {
    tier.fetchedBytes.addAndGet(-bytes);
    for (WantedRow row : wanted.subList(0, delivered)) {
      if (!tier.rows.mayFill(ticket)) {
        return false;
      }
      if (!row.family.isDropped()) {
        tier.rows.fill(row.family.space(row.kind), row.key, row.value);
      }
    }
    return true;
  }
}
