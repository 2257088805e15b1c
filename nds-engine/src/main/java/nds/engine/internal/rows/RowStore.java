package nds.engine.internal.rows;

import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiConsumer;
import java.util.function.BiPredicate;
import java.util.function.Predicate;
import nds.engine.KeyAccess;
import nds.engine.StorageException;
import nds.engine.internal.format.Head;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.format.StoredCatalog;
import nds.engine.internal.store.Freezer;
import nds.engine.internal.store.FreezerCursor;
import nds.engine.internal.store.FreezerReader;
import nds.eviction.Row;
import nds.eviction.RowCache;
import nds.eviction.RowSpace;
import org.jspecify.annotations.Nullable;

/** Reads rows from memory or else from disk. It owns the row cache, the freezer and the threads. */
public final class RowStore implements AutoCloseable {
  /** A transaction that reads more pages than this from disk is a scan, and caches no more. */
  private static final int MAX_PROMOTED_PAGES = 512;

  public final boolean readOnly;
  public final RowCache cache;
  public final FreezerReader freezer;
  public final Workers workers;
  public final Catalog catalog;
  public final EngineCounters counters = new EngineCounters();

  /** The bytes that reader threads have fetched and the owner has yet to cache. */
  final AtomicLong fetchedBytes = new AtomicLong();

  final FetchScheduler fetches = new FetchScheduler(this);

  private Predicate<ColumnFamily> acceptsBlindWrites = family -> false;
  private long readInterruptions;
  private boolean nonBlocking;
  private int promotedPages;
  private @Nullable SlicedReader slicedReader;

  /** Takes over the freezer, and closes it on failure. */
  public RowStore(
      FreezerReader freezer,
      int databases,
      boolean indexesSlots,
      long rowBytes,
      Runnable wakeOwner) {
    this.freezer = freezer;
    readOnly = !(freezer instanceof Freezer);
    cache = new RowCache(rowBytes);
    workers = new Workers(wakeOwner);
    try {
      StoredCatalog stored = FreezerReader.catalogOf(freezer);
      catalog =
          new Catalog(
              cache,
              readOnly ? Math.max(databases, stored.databasesNeeded()) : databases,
              readOnly,
              indexesSlots);
      catalog.load(stored);
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  public Freezer writableFreezer() {
    if (freezer instanceof Freezer writable) {
      return writable;
    }
    throw new StorageException("the freezer is open only for reading");
  }

  /** Closing the engine frees the memory of its rows, so going on could crash the JVM. */
  public void requireOpen() {
    if (cache.isClosed()) {
      throw new IllegalStateException("the engine is closed");
    }
  }

  /** In a non-blocking transaction, a miss throws {@link ColdRowsException} and reads nothing. */
  public void beginTransaction(boolean nonBlocking) {
    this.nonBlocking = nonBlocking;
    promotedPages = 0;
  }

  /** For a transaction that has done so much that a retry would cost more than a blocking read. */
  public void allowBlockingReads() {
    nonBlocking = false;
  }

  /** Set while a slice runs. That reader then gets all rows from the disk. */
  public void setSlicedReader(@Nullable SlicedReader reader) {
    slicedReader = reader;
  }

  public @Nullable SlicedReader slicedReader() {
    return slicedReader;
  }

  /** In a slice, reads those of a value's pages together that are cold. */
  public void readAhead(ColumnFamily family, long valueId, long... pageIds) {
    if (slicedReader != null) {
      slicedReader.readAhead(
          family, Arrays.stream(pageIds).mapToObj(id -> RowKind.pageKey(valueId, id)).toList());
    }
  }

  /** Called when a page is written, since a copy that was read ahead is then stale. */
  public void notePageWrite(byte[] key) {
    if (slicedReader != null) {
      slicedReader.forget(key);
    }
  }

  public void setAcceptsBlindWrites(Predicate<ColumnFamily> accepts) {
    requireOpen();
    acceptsBlindWrites = accepts;
  }

  /** Returns the kind of row to read for a cold key, or null if the access needs none. */
  public @Nullable RowKind kindToRead(ColumnFamily family, KeyAccess access) {
    return switch (access) {
      case VALUE -> RowKind.HEAD;
      case SUMMARY -> family.entryKind();
      case OVERWRITE -> acceptsBlindWrites.test(family) ? null : family.entryKind();
    };
  }

  /** Whether a row, or the fact that there is none, can be had without a disk read. */
  public boolean isInMemory(ColumnFamily family, RowKind kind, byte[] key) {
    RowSpace space = family.space(kind);
    return space.isComplete() || isAnswer(cache.find(space, key), kind);
  }

  /** Whether memory knows nothing of a key. {@code again} is as for {@link #head}. */
  public boolean isCold(ColumnFamily family, byte[] key, boolean again) {
    return !family.heads().isComplete()
        && !isAnswer(findHead(family, key, again), RowKind.DIRECTORY);
  }

  /**
   * Returns a key's row, which may be a tombstone, or null if the key is known to have none.
   *
   * @param kind {@link RowKind#HEAD}, or {@link RowKind#DIRECTORY} if a partial row will do
   * @param again whether to use {@link RowCache#findAgain}
   */
  public @Nullable Row head(ColumnFamily family, RowKind kind, byte[] key, boolean again) {
    Row row = findHead(family, key, again);
    if (isAnswer(row, kind)) {
      return row;
    }
    RowKind stored = kind == RowKind.HEAD ? kind : family.entryKind();
    return fill(family, stored, key, readFromDisk(family, stored, key));
  }

  /** Caches a row that was read from disk, or a tombstone for null. */
  Row fill(ColumnFamily family, RowKind kind, byte[] key, byte @Nullable [] value) {
    return kind == RowKind.DIRECTORY
        ? cache.fillPartial(family.heads(), key, value)
        : cache.fill(family.space(kind), key, value);
  }

  /** Returns a copy of a page, or null if there is none. */
  public byte @Nullable [] page(ColumnFamily family, byte[] key) {
    Row row = cache.findAgain(family.pages(), key);
    if (row != null) {
      cache.markUsed(row);
      return row.isAbsent() ? null : row.valueFrom(0);
    }
    if (family.pages().isComplete()) {
      return null;
    }
    byte[] page = readFromDisk(family, RowKind.PAGE, key);
    counters.coldRowsUsed++;
    if ((slicedReader == null ? ++promotedPages : ++slicedReader.pagesUsed) <= MAX_PROMOTED_PAGES) {
      cache.markUsed(cache.fill(family.pages(), key, page));
    }
    return page;
  }

  /** Visits the keys that are on disk. Each head is cached during its visit. */
  public void forEachStoredHead(ColumnFamily family, BiConsumer<byte[], byte[]> visitor) {
    try (FreezerCursor heads = freezer.cursor(family.id(), RowKind.HEAD.endKey())) {
      for (boolean more = heads.seek(RowKind.HEAD.startKey()); more; more = heads.next()) {
        byte[] key = RowKind.withoutPrefix(heads.key());
        byte[] head = heads.value(Integer.MAX_VALUE);
        counters.rowsRead.increment();
        cache.fill(family.heads(), key, head);
        visitor.accept(key, head);
        cache.evict(family.heads(), key);
      }
    }
  }

  /** Evicts the clean rows of some keys, with their pages. */
  public void evictKeys(ColumnFamily family, List<byte[]> keys) {
    Set<Long> valueIds = new HashSet<>();
    for (byte[] key : keys) {
      Row row = cache.find(family.heads(), key);
      if (row != null && !row.isAbsent() && Head.of(row).isPaged()) {
        valueIds.add(Head.of(row).valueId());
      }
      cache.evict(family.heads(), key);
    }
    if (!valueIds.isEmpty()) {
      evict(
          (space, row) ->
              space == family.pages() && valueIds.contains(RowKind.numberAt(row.key(), 0)));
    }
  }

  /** Evicts all clean rows that match. */
  public void evict(BiPredicate<RowSpace, Row> matches) {
    int position = 0;
    do {
      position = cache.evictStep(position, matches);
    } while (position != 0);
  }

  /** Makes running scans fail, and waits until no background task but a flush is running. */
  public void interruptReads() {
    readInterruptions++;
    try {
      workers.awaitIdle(() -> freezer.setInterrupted(true));
    } finally {
      freezer.setInterrupted(false);
    }
  }

  /** Counts the calls of {@link #interruptReads}. */
  public long readInterruptions() {
    return readInterruptions;
  }

  /** Unflushed writes are lost. */
  @Override
  public void close() {
    workers.stop(() -> freezer.setInterrupted(true));
    freezer.close();
    cache.close();
  }

  private @Nullable Row findHead(ColumnFamily family, byte[] key, boolean again) {
    return again ? cache.findAgain(family.heads(), key) : cache.find(family.heads(), key);
  }

  /** Whether the result of the cache's last look-up spares a read of that kind. */
  private boolean isAnswer(@Nullable Row cached, RowKind kind) {
    return cached == null ? cache.isRuledOut() : kind == RowKind.DIRECTORY || !cached.isPartial();
  }

  private byte @Nullable [] readFromDisk(ColumnFamily family, RowKind kind, byte[] key) {
    if (slicedReader != null) {
      return slicedReader.read(family, kind, key);
    }
    if (nonBlocking) {
      RowFetch fetch = new RowFetch(this);
      fetch.add(family, kind, key);
      throw new ColdRowsException(fetch);
    }
    counters.rowsRead.increment();
    return freezer.get(family.id(), kind.diskKey(key));
  }
}
