package nds.engine.internal.tier;

import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.LongSupplier;
import nds.engine.internal.freezer.Freezer;
import nds.engine.internal.freezer.FreezerCursor;
import nds.engine.internal.freezer.PinnedCommit;
import nds.engine.internal.freezer.ReadOnlyFreezer;
import nds.eviction.Row;
import nds.eviction.RowCache;
import nds.eviction.RowSpace;
import org.jspecify.annotations.Nullable;

/** Rows wherever they are. It owns the row cache, the freezer and the threads between them. */
public final class Tier implements AutoCloseable {
  /** A command that reads more pages than this from disk is a sweep, and promotes no more. */
  private static final int MAX_PROMOTED_PAGES = 512;

  public final boolean readOnly;
  public final RowCache rows;
  public final Freezer freezer;
  public final Workers workers;
  public final Catalog catalog;
  public final Flusher flusher;
  public final Housekeeper housekeeper;

  /** Rows read from disk, by any thread. */
  public final LongAdder diskReads = new LongAdder();

  /** What reader threads have fetched and the owner has yet to take. */
  final AtomicLong fetchedBytes = new AtomicLong();

  final FetchBatches fetches = new FetchBatches(this);

  private long readInterruptions;
  private boolean mayPark;
  private int promotedPages;

  /** Takes over the freezer, and closes it on failure. */
  public Tier(
      Freezer freezer, int databases, long rowBytes, LongSupplier clockMillis, Runnable wakeOwner) {
    this.freezer = freezer;
    readOnly = freezer instanceof ReadOnlyFreezer;
    rows = new RowCache(rowBytes);
    workers = new Workers(wakeOwner);
    try {
      StoredCatalog stored = StoredCatalog.of(freezer);
      catalog =
          new Catalog(
              rows, readOnly ? Math.max(databases, stored.databasesNeeded()) : databases, readOnly);
      catalog.load(stored);
    } catch (RuntimeException e) {
      rows.close();
      freezer.close();
      throw e;
    }
    housekeeper = new Housekeeper(freezer, rows, workers, catalog, clockMillis);
    flusher = new Flusher(freezer, rows, workers, catalog, clockMillis);
    flusher.onFlushed(housekeeper::noteFlush);
    if (!readOnly) {
      housekeeper.adoptData();
    }
  }

  /**
   * Swaps in another freezer. Answers that are still in the mailbox belong to families that are
   * dropped here, which every receiver allows for.
   */
  public void replaceData(Path incoming, @Nullable Path keepOldAs) {
    catalog.requireWritable();
    StoredCatalog stored;
    try (ReadOnlyFreezer trial =
        ReadOnlyFreezer.open(incoming, ReadOnlyFreezer.SMALL_MEMORY_BYTES)) {
      stored = StoredCatalog.of(trial);
      stored.requireFits(catalog.databases());
      incoming = trial.directory();
    }
    flusher.flushAndWait();
    readInterruptions++;
    try {
      workers.awaitIdle(() -> freezer.setInterrupted(true));
    } finally {
      freezer.setInterrupted(false);
    }
    freezer.replace(
        incoming,
        keepOldAs,
        () -> {
          catalog.families().forEach(this::drop);
          catalog.load(stored);
          housekeeper.adoptData();
        });
  }

  /** How often {@link #replaceData} has made running scans fail, whether or not it succeeded. */
  public long readInterruptions() {
    return readInterruptions;
  }

  /**
   * See {@link nds.engine.Engine#withCheckpoints}. The instant is the next call of {@link
   * Flusher#sealForCheckpoints}.
   */
  public <T> CompletableFuture<T> withCheckpoints(Function<Consumer<Path>, T> task) {
    CompletableFuture<PinnedCommit> pinning = flusher.requestCheckpoint();
    return workers.forCheckpoints(
        () -> {
          try (CheckpointMaker maker = new CheckpointMaker(join(pinning))) {
            return task.apply(maker);
          }
        });
  }

  /** Blocks for a checkpoint of the data as of now, which must be a point in history. */
  public void checkpointAndWait(Path directory) {
    CompletableFuture<PinnedCommit> pinning = flusher.requestCheckpoint();
    flusher.sealForCheckpoints();
    flusher.flushAndWait();
    try (PinnedCommit pinned = join(pinning)) {
      pinned.writeCheckpoint(directory);
    }
  }

  private void checkpointLastFlush(Path directory) {
    try (PinnedCommit pinned =
        join(CompletableFuture.supplyAsync(freezer::pinLastCommit, workers.flushThread()))) {
      pinned.writeCheckpoint(directory);
    }
  }

  /** Visits the keys that are on disk, each with its head in memory. */
  public void forEachStoredHead(Family family, BiConsumer<byte[], byte[]> visitor) {
    try (FreezerCursor heads = freezer.cursor(family.id(), RowKind.HEAD.endKey())) {
      for (boolean more = heads.seek(RowKind.HEAD.diskKey(new byte[0]));
          more;
          more = heads.next()) {
        byte[] key = RowKind.withoutPrefix(heads.key());
        byte[] head = heads.value(Integer.MAX_VALUE);
        diskReads.increment();
        rows.fill(family.heads(), key, head);
        visitor.accept(key, head);
        rows.evict(family.heads(), key);
      }
    }
  }

  /** Starts a command. If it may park, a miss throws {@link ColdRows} and reads nothing. */
  public void startCommand(boolean mayPark) {
    this.mayPark = mayPark;
    promotedPages = 0;
  }

  /** From here on, running the command again would cost more than reading in place. */
  public void forbidParking() {
    mayPark = false;
  }

  public boolean isInMemory(RowSpace space, byte[] key) {
    return space.isComplete() || rows.find(space, key) != null || rows.isRuledOut();
  }

  /** A key's row, which may be an absent one, or null if it is known to have none. */
  public @Nullable Row head(Family family, byte[] key) {
    Row row = rows.find(family.heads(), key);
    if (row != null || rows.isRuledOut()) {
      return row;
    }
    return rows.fill(family.heads(), key, readInPlace(family, RowKind.HEAD, key));
  }

  /** A copy of a page, or null if there is none. */
  public byte @Nullable [] page(Family family, byte[] key) {
    Row row = rows.find(family.pages(), key);
    if (row != null) {
      rows.markUsed(row);
      return row.isAbsent() ? null : row.valueFrom(0);
    }
    if (family.pages().isComplete()) {
      return null;
    }
    byte[] page = readInPlace(family, RowKind.PAGE, key);
    if (++promotedPages <= MAX_PROMOTED_PAGES) {
      rows.markUsed(rows.fill(family.pages(), key, page));
    }
    return page;
  }

  public void drop(Family family) {
    family.close(rows);
    housekeeper.noteDroppedFamily();
  }

  /** Unflushed writes are lost. */
  @Override
  public void close() {
    flusher.abandonCheckpoints();
    workers.stop(() -> freezer.setInterrupted(true));
    freezer.close();
    rows.close();
  }

  private static <T> T join(CompletableFuture<T> future) {
    try {
      return future.join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof RuntimeException cause ? cause : e;
    }
  }

  private byte @Nullable [] readInPlace(Family family, RowKind kind, byte[] key) {
    if (mayPark) {
      RowFetch fetch = new RowFetch(this);
      fetch.add(family, kind, key);
      throw new ColdRows(fetch);
    }
    diskReads.increment();
    return freezer.get(family.id(), kind.diskKey(key));
  }

  /** Unpins after the first checkpoint, so that a long task keeps no obsolete files on disk. */
  private final class CheckpointMaker implements Consumer<Path>, AutoCloseable {
    private @Nullable PinnedCommit pinned;

    CheckpointMaker(PinnedCommit pinned) {
      this.pinned = pinned;
    }

    @Override
    public synchronized void accept(Path directory) {
      if (pinned == null) {
        checkpointLastFlush(directory);
      } else {
        pinned.writeCheckpoint(directory);
        close();
      }
    }

    @Override
    public synchronized void close() {
      try (PinnedCommit released = pinned) {
        pinned = null;
      }
    }
  }
}
