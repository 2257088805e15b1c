package nds.engine;

import java.util.function.LongConsumer;
import nds.engine.internal.tier.Family;
import nds.engine.internal.tier.Tier;
import nds.engine.internal.value.Values;

/** A live view of an engine's counters, for its owner thread. None of them waits for the disk. */
public final class EngineStats {
  private final Tier tier;
  private final Values values;

  EngineStats(Tier tier, Values values) {
    this.tier = tier;
    this.values = values;
  }

  /** Look-ups of keys that memory answered. */
  public long cacheHits() {
    return values.keyspace.cacheHits();
  }

  /** Look-ups of keys that needed the disk, whether or not it had them. */
  public long cacheMisses() {
    return values.keyspace.cacheMisses();
  }

  /** Look-ups that found a key, on either tier, but for those rolled back. It is never cleared. */
  public long keysFound() {
    return values.keyspace.keysFound();
  }

  /** Look-ups that found none. It is never cleared. */
  public long keysNotFound() {
    return values.keyspace.keysNotFound();
  }

  /** Pages of large values that commands asked for, on either tier. It is never cleared. */
  public long pagesTouched() {
    return values.pageCache.loads();
  }

  /**
   * Rows from the disk that commands have used, each counted at its first use, whether it was read
   * in place or prefetched. It is never cleared.
   */
  public long coldRowsUsed() {
    return values.step.costs.coldRows();
  }

  /**
   * The collections and long strings that the last command looked up, as it found them. The next
   * command reuses the object.
   */
  public LargestValues valuesFound() {
    return values.step.costs.values;
  }

  /**
   * The look-ups of keys and pages that the last command has counted, in all of its attempts. After
   * a {@link NotInMemoryException}, keep it for {@link #skipCountedLookups}.
   */
  public long countedLookups() {
    return values.step.costs.countedLookups();
  }

  /**
   * Keeps a command that runs again from counting its first so many look-ups a second time. Call it
   * right after the command has begun.
   */
  public void skipCountedLookups(long lookups) {
    values.step.requireRunning();
    values.step.costs.skipCountedLookups(lookups);
  }

  public long expiredKeys() {
    return values.keyspace.expiredKeys();
  }

  /** The keys of all numbered databases, on either tier. */
  public long keys() {
    long keys = 0;
    for (int database = 0; database < tier.catalog.databases(); database++) {
      Family family = tier.catalog.family(database);
      keys += family == null ? 0 : family.counts().keys();
    }
    return keys;
  }

  /** Of the numbered databases: scripts and functions are no keys to a user. */
  public long keysInMemory() {
    long keys = 0;
    for (int database = 0; database < tier.catalog.databases(); database++) {
      Family family = tier.catalog.family(database);
      keys += family == null ? 0 : family.heads().presentRows();
    }
    return keys;
  }

  /** Keys whose newest change is not durable yet. */
  public long dirtyKeys() {
    return tier.flusher.dirtyKeys();
  }

  public long dirtyBytes() {
    return tier.rows.dirtyBytes();
  }

  public long oldestUnflushedAgeMillis() {
    return tier.flusher.oldestUnflushedAgeMillis();
  }

  public boolean isFlushing() {
    return tier.flusher.isRunning();
  }

  public long flushSuccesses() {
    return tier.flusher.successes();
  }

  public long flushFailures() {
    return tier.flusher.failures();
  }

  /** The observer gets, on the owner thread, the nanoseconds of each flush that succeeds. */
  public void onFlushNanos(LongConsumer observer) {
    tier.flusher.onFlushNanos(observer);
  }

  public long rowsRead() {
    return tier.diskReads.sum();
  }

  public long rowsWritten() {
    return tier.flusher.rowsWritten();
  }

  /** Rows that left memory and stay on disk. */
  public long rowsEvicted() {
    return tier.rows.evictedRows();
  }

  /** As of a second ago at most, like the next two. */
  public long diskBytes() {
    return tier.housekeeper.usage().diskBytes();
  }

  public long memtableBytes() {
    return tier.housekeeper.usage().memtableBytes();
  }

  public long blockCacheBytes() {
    return tier.housekeeper.usage().blockCacheBytes();
  }

  public long rowBytes() {
    return tier.rows.rowBytes();
  }

  public long indexBytes() {
    return tier.rows.indexBytes();
  }

  /** Decoded pages, scan cursors, and the counts of keys that RANDOMKEY keeps. */
  public long decodedBytes() {
    return values.pageCache.bytes() + values.cursors.bytes() + values.randomKeys.bytes();
  }

  public long usedMemoryBytes() {
    return rowBytes() + indexBytes() + decodedBytes() + memtableBytes() + blockCacheBytes();
  }

  /** Sets the counts of events to zero. */
  public void clear() {
    values.keyspace.clearStats();
    tier.flusher.clearStats();
    tier.rows.clearStats();
    tier.diskReads.reset();
  }
}
