package nds.engine.internal.rows;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import nds.engine.KeyAccess;
import nds.engine.Prefetch;
import nds.engine.internal.format.Head;
import nds.engine.internal.format.RowKind;
import org.jspecify.annotations.Nullable;

/**
 * Rows to bring into memory on reader threads. It may deliver fewer than were asked for: a row that
 * is over the budget, cannot be read or was overtaken by a write is left to whoever needs it.
 *
 * <p>A fetch with a {@link Planner} takes several rounds. Each round's rows are cached before the
 * planner names the next ones, so the planner sees unflushed writes as any reader does.
 */
public final class RowFetch implements Prefetch {
  // The limits on the bytes that have been read, and wait on the heap to be cached.
  private static final long MAX_BYTES_OF_ROUND = 2 * 1024 * 1024;
  private static final long MAX_BYTES_OF_ALL_FETCHES = 8 * 1024 * 1024;

  /** Enough for three trees in a row, of which each names the keys of the next. */
  private static final int MAX_ROUNDS = 16;

  /** All rounds together fill at most this part of the cache, or they would evict each other. */
  private static final int CACHE_SHARE = 4;

  /** A row that is asked for takes about 100 bytes of heap, so all plans share a limit. */
  private static final int MAX_ROWS_OF_ALL_FETCHES = 32 * 1024;

  /** A round may always have this many pages, so that every client makes progress. */
  private static final int MIN_PAGES_OF_ROUND = 16;

  private static final int RECENT_ROWS = 64;

  /** Maps a row to the key of the next one to read, or to null. It runs on a reader thread. */
  public interface Chain {
    byte @Nullable [] nextKey(byte[] row);
  }

  /** Names the rows of a fetch's later rounds. It runs on the owner thread. */
  public interface Planner {
    /**
     * Adds the rows that can be named from what is now in memory.
     *
     * @param wasCutShort whether the last round left rows unread
     */
    void addNextRound(boolean wasCutShort);

    /** Drops the pages that it has decoded, which would otherwise wait on the heap. */
    void endPlanning();
  }

  private final RowStore store;
  private final CompletableFuture<Boolean> done;
  final List<WantedRow> wanted = new ArrayList<>();

  /** Some of the wanted rows, by their hash, so that most repeats are read only once. */
  private @Nullable WantedRow @Nullable [] recent;

  private long ticket;
  private @Nullable Chain chain;
  private List<WantedRow> chained = List.of();
  private @Nullable Planner planner;
  private final AtomicLong roundBytes = new AtomicLong();
  private volatile boolean hasFailed;
  private long earlierBytes;
  private int plannedPages;
  private int rounds;
  private int delivered;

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
      want(family, kind, key);
    }
  }

  /**
   * Adds a page that is not in memory, and returns false if there is no room for it.
   *
   * @param isSmall whether it is known to have at most a few kilobytes
   */
  public boolean addColdPage(ColumnFamily family, byte[] key, boolean isSmall) {
    if (plannedPages >= MIN_PAGES_OF_ROUND
        && store.fetches.rowsUnderWay + wanted.size() >= MAX_ROWS_OF_ALL_FETCHES) {
      return false;
    }
    plannedPages++;
    want(family, RowKind.PAGE, key).isSmall |= isSmall;
    return true;
  }

  /** Adds a head that is not in memory. The test tells whether it was read, and has pages. */
  public BooleanSupplier addColdHead(ColumnFamily family, byte[] key) {
    WantedRow head = want(family, RowKind.HEAD, key);
    return () -> head.value != null && Head.isPaged(head.value);
  }

  /** Adds a row without consulting the cache, so a reader thread may call it. */
  public void addUnchecked(ColumnFamily family, RowKind kind, byte[] key) {
    wanted.add(new WantedRow(family, kind, key));
  }

  /** Adds the rows of another fetch, but not its chain. */
  void addAll(RowFetch other) {
    for (WantedRow row : other.wanted) {
      want(row.family, row.kind, row.key);
    }
  }

  /** Makes the fetch follow a chain of rows from its first one, on the thread that reads that. */
  public void followChain(Chain chain) {
    this.chain = chain;
  }

  public @Nullable Planner planner() {
    return planner;
  }

  public void setPlanner(Planner planner) {
    this.planner = planner;
  }

  @Override
  public int size() {
    store.requireOpen();
    return wanted.size();
  }

  @Override
  public boolean tryToReadInline() {
    WantedRow row = size() == 1 ? wanted.get(0) : null;
    return row != null
        && row.isSmall
        && store.fetches.tryToReadInline(row.family, row.kind, row.key);
  }

  @Override
  public CompletableFuture<Boolean> start() {
    store.requireOpen();
    startRound();
    return done;
  }

  /**
   * Reads the rows in order on the calling thread, which may be a reader, until the budget is used
   * up. {@link #install} must follow, even if this throws.
   */
  public void read() {
    for (; delivered < wanted.size() && (delivered == 0 || hasRoom()); delivered++) {
      if (delivered % FetchScheduler.ROWS == 0) {
        int end = Math.min(delivered + FetchScheduler.ROWS, wanted.size());
        WantedRow.readTogether(store.freezer, wanted.subList(delivered, end));
      }
      deliver(wanted.get(delivered));
    }
  }

  /** The number of rows that {@link #read} has read, even if it threw. */
  public int delivered() {
    return delivered;
  }

  /** Caches the rows that were read. Returns false if a write made them stale. */
  public boolean install() {
    long bytes = roundBytes.getAndSet(0);
    earlierBytes += bytes;
    store.fetchedBytes.addAndGet(-bytes);
    return install(wanted) && install(chained);
  }

  /** Whether a reader may take a row. The first is always read, so that a fetch makes progress. */
  boolean mayRead(WantedRow row) {
    return row == wanted.get(0) || (!hasFailed && hasRoom());
  }

  /**
   * Reads a row unless a batch has, and then its chain. It does not throw, so that one client's
   * unreadable row fails no other client's fetch. Several readers may call it at once.
   *
   * @return the number of rows that were read
   */
  int readOrNoteFailure(WantedRow row) {
    try {
      deliver(row);
      return chain != null && row == wanted.get(0) ? 1 + readChain(row, chain) : 1;
    } catch (RuntimeException | OutOfMemoryError e) {
      // The command that needs the row reads it again, and gets the error.
      hasFailed = true;
      return 1;
    }
  }

  /** Runs on the owner thread once all readers have left the round. */
  void finishRound() {
    store.fetches.rowsUnderWay -= wanted.size();
    try {
      boolean succeeded = install() && !hasFailed;
      if (succeeded && planNextRound()) {
        startRound();
      } else {
        done.complete(succeeded);
      }
    } catch (RuntimeException | OutOfMemoryError e) {
      // As after a failed read, the command that needs the rows meets the cause itself.
      done.complete(false);
    }
  }

  private void startRound() {
    if (planner != null) {
      planner.endPlanning();
    }
    rounds++;
    plannedPages = 0;
    store.fetches.rowsUnderWay += wanted.size();
    store.counters.fetchRounds++;
    store.fetches.add(this);
  }

  private boolean planNextRound() {
    long maxBytes = Math.max(MAX_BYTES_OF_ROUND, store.cache.capacityBytes() / CACHE_SHARE);
    if (planner == null || rounds == MAX_ROUNDS || earlierBytes >= maxBytes) {
      return false;
    }
    boolean wasCutShort = false;
    for (WantedRow row : wanted) {
      wasCutShort |= !row.isRead;
    }
    wanted.clear();
    recent = null;
    chain = null;
    chained = List.of();
    ticket = store.cache.readTicket();
    planner.addNextRound(wasCutShort);
    return !wanted.isEmpty();
  }

  private WantedRow want(ColumnFamily family, RowKind kind, byte[] key) {
    if (recent == null && !wanted.isEmpty()) {
      recent = new WantedRow[RECENT_ROWS];
      recent[slotOf(wanted.get(0).key)] = wanted.get(0);
    }
    int slot = recent == null ? 0 : slotOf(key);
    WantedRow row = recent == null ? null : recent[slot];
    if (row == null || !row.isAt(family, kind, key)) {
      row = new WantedRow(family, kind, key);
      wanted.add(row);
      if (recent != null) {
        recent[slot] = row;
      }
    }
    return row;
  }

  private static int slotOf(byte[] key) {
    return Arrays.hashCode(key) & (RECENT_ROWS - 1);
  }

  private boolean hasRoom() {
    return roundBytes.get() <= MAX_BYTES_OF_ROUND
        && store.fetchedBytes.get() <= MAX_BYTES_OF_ALL_FETCHES;
  }

  private void deliver(WantedRow row) {
    store.counters.rowsRead.increment();
    if (!row.isRead) {
      row.value = store.freezer.get(row.family.id(), row.kind.diskKey(row.key));
      row.isRead = true;
    }
    if (row.value != null) {
      roundBytes.addAndGet(row.value.length);
      store.fetchedBytes.addAndGet(row.value.length);
    }
  }

  private int readChain(WantedRow first, Chain links) {
    chained = new ArrayList<>();
    for (WantedRow row = first; row.value != null && hasRoom(); ) {
      byte[] nextKey = links.nextKey(row.value);
      if (nextKey == null) {
        break;
      }
      row = new WantedRow(row.family, row.kind, nextKey);
      chained.add(row);
      deliver(row);
    }
    return chained.size();
  }

  private boolean install(List<WantedRow> rows) {
    for (WantedRow row : rows) {
      if (row.isRead && !store.cache.mayFill(ticket)) {
        return false;
      }
      if (row.isRead && !row.family.isDropped()) {
        store.fill(row.family, row.kind, row.key, row.value);
      }
    }
    return true;
  }
}
