package nds.engine;

import java.util.function.LongConsumer;
import java.util.function.ToLongFunction;
import nds.engine.internal.flush.Flusher;
import nds.engine.internal.format.DirectoryProgress;
import nds.engine.internal.format.KeyCounts;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.EngineCounters;
import nds.engine.internal.rows.RowStore;
import nds.engine.internal.value.Values;

/**
 * A live view of an engine's counters, for its owner thread. Only the counts of keys on disk may
 * wait for the disk, and only after blind writes: see {@link Host#prepareToCountKeys}. If the disk
 * then fails, they are too high.
 */
public final class EngineStats {
  private final RowStore store;
  private final EngineCounters counters;
  private final Flusher flusher;
  private final Values values;

  EngineStats(Values values) {
    this.values = values;
    store = values.store;
    counters = store.counters;
    flusher = values.txn.flusher;
  }

  /** Look-ups of keys that memory answered. */
  public long cacheHits() {
    return counters.cacheHits;
  }

  /** Look-ups of keys that needed the disk, whether or not it had them. */
  public long cacheMisses() {
    return counters.cacheMisses;
  }

  /** Look-ups that found a key, except in transactions that rolled back. It is never cleared. */
  public long keysFound() {
    return counters.keysFound + (values.txn.isRunning() ? values.txn.changes().keysFound : 0);
  }

  /** Look-ups that found no key, counted like {@link #keysFound}. */
  public long keysNotFound() {
    return counters.keysNotFound + (values.txn.isRunning() ? values.txn.changes().keysNotFound : 0);
  }

  /** Pages of large values that commands asked for, in memory or on disk. It is never cleared. */
  public long pagesTouched() {
    return counters.pagesTouched;
  }

  /**
   * Rows from the disk that commands have used, each counted at its first use, whether it came from
   * a blocking read or a prefetch. It is never cleared.
   */
  public long coldRowsUsed() {
    return counters.coldRowsUsed;
  }

  /**
   * The collections and long strings that the last transaction looked up, as it found them. The
   * next command reuses the object.
   */
  public LargestValues valuesFound() {
    return values.txn.costs.values;
  }

  public long expiredKeys() {
    return counters.expiredKeys;
  }

  /** The keys that were deleted to keep the limit on disk space. */
  public long evictedKeys() {
    return counters.evictedKeys;
  }

  public long expiredFields() {
    return counters.expiredFields;
  }

  /** The hashes of a database in which any field has an expiry. */
  public long hashesWithFieldExpiries(int database) {
    return countsOf(database).keysWithExpiringFields();
  }

  /** Like {@link Database#size}, but it does not fail with the disk. */
  public DatabaseSize sizeOf(int database) {
    return countsOf(database).sizeAt(values.txn.nowMillis());
  }

  /** The keys of all numbered databases, in memory or on disk. */
  public long keys() {
    resolveBlindWrites();
    return sumOverDatabases(ColumnFamily::keys);
  }

  /** Writes that replaced a cold key without reading it. */
  public long blindWrites() {
    return counters.blindWrites;
  }

  /** The resolved {@link #blindWrites} whose key existed. */
  public long blindOverwrites() {
    return counters.blindOverwrites;
  }

  /** The resolved {@link #blindWrites} whose key did not exist. */
  public long blindCreations() {
    return counters.blindCreations;
  }

  /** Whether the key directory of data from an earlier storage format is still being built. */
  public boolean isUpgrading() {
    return !store.catalog.columnFamilies().stream().allMatch(ColumnFamily::hasDirectory);
  }

  /** About how many keys of the numbered databases the key directory covers. */
  public long keysUpgraded() {
    return sumOverDatabases(
        family -> {
          DirectoryProgress progress = family.backfill();
          return Math.min(progress == null ? Long.MAX_VALUE : progress.keysDone(), family.keys());
        });
  }

  /** The keys of the numbered databases that are in memory. Scripts and functions do not count. */
  public long keysInMemory() {
    return sumOverDatabases(family -> family.heads().presentRows());
  }

  /** Keys whose newest change is not durable yet. */
  public long dirtyKeys() {
    return flusher.dirtyKeys();
  }

  public long dirtyBytes() {
    return store.cache.dirtyBytes();
  }

  public long oldestUnflushedAgeMillis() {
    return flusher.oldestUnflushedAgeMillis();
  }

  public boolean isFlushing() {
    return flusher.isRunning();
  }

  public long flushSuccesses() {
    return counters.flushSuccesses;
  }

  public long flushFailures() {
    return counters.flushFailures;
  }

  /** The observer gets, on the owner thread, the nanoseconds of each flush that succeeds. */
  public void onFlushNanos(LongConsumer observer) {
    flusher.onFlushNanos(observer);
  }

  /** Searches of the row cache for a key or a page. It is never cleared. */
  public long rowLookups() {
    return store.cache.lookups();
  }

  public long rowsRead() {
    return counters.rowsRead.sum();
  }

  /** How often rows were handed to the reader threads. A fetch has a round for each level. */
  public long fetchRounds() {
    return counters.fetchRounds;
  }

  /** The lone cold keys that the owner thread read itself, while reads took microseconds. */
  public long inlineReads() {
    return counters.inlineReads;
  }

  public long rowsWritten() {
    return counters.rowsWritten;
  }

  /** Rows that left memory and stay on disk. */
  public long rowsEvicted() {
    return store.cache.evictedRows();
  }

  /** The freezer's size, measured once a second, as are its memtables and block cache. */
  public long diskBytes() {
    return flusher.housekeeper.usage().diskBytes();
  }

  public long memtableBytes() {
    return flusher.housekeeper.usage().memtableBytes();
  }

  public long blockCacheBytes() {
    return flusher.housekeeper.usage().blockCacheBytes();
  }

  public long rowBytes() {
    return store.cache.rowBytes();
  }

  /** The part of {@link #rowBytes} that holds no current row. */
  public long deadRowBytes() {
    return store.cache.deadBytes();
  }

  /** The index of the rows, the filter of evicted keys, and the hints of hot elements. */
  public long indexBytes() {
    return store.cache.indexBytes();
  }

  /** Scan cursors, and the counts of keys that RANDOMKEY keeps. */
  public long decodedBytes() {
    return values.decodedBytes();
  }

  public long usedMemoryBytes() {
    return rowBytes() + indexBytes() + decodedBytes() + memtableBytes() + blockCacheBytes();
  }

  /** Sets the counts of events to zero. */
  public void clear() {
    counters.cacheHits = 0;
    counters.cacheMisses = 0;
    counters.blindWrites = 0;
    counters.blindOverwrites = 0;
    counters.blindCreations = 0;
    counters.expiredKeys = 0;
    counters.evictedKeys = 0;
    counters.expiredFields = 0;
    counters.flushSuccesses = 0;
    counters.flushFailures = 0;
    counters.rowsWritten = 0;
    store.cache.clearStats();
    counters.rowsRead.reset();
    counters.fetchRounds = 0;
    counters.inlineReads = 0;
  }

  private KeyCounts countsOf(int database) {
    resolveBlindWrites();
    ColumnFamily family = store.catalog.columnFamily(database);
    return family == null ? KeyCounts.NONE : family.resolvedCounts();
  }

  private void resolveBlindWrites() {
    try {
      if (!store.cache.isClosed()) {
        flusher.blindWrites.resolveNow();
      }
    } catch (StorageException e) {
      // The flush of those writes meets the same failure, and reports it.
    }
  }

  private long sumOverDatabases(ToLongFunction<ColumnFamily> count) {
    long sum = 0;
    for (int database = 0; database < store.catalog.databases(); database++) {
      ColumnFamily family = store.catalog.columnFamily(database);
      sum += family == null ? 0 : count.applyAsLong(family);
    }
    return sum;
  }
}
