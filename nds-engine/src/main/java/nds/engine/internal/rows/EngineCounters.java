package nds.engine.internal.rows;

import java.util.concurrent.atomic.LongAdder;

/** The event counts behind {@link nds.engine.EngineStats}, which describes each. */
public final class EngineCounters {
  /** The only counter that other threads than the owner may change. */
  public final LongAdder rowsRead = new LongAdder();

  public long fetchRounds;
  public long inlineReads;
  public long rowsWritten;
  public long cacheHits;
  public long cacheMisses;
  public long keysFound;
  public long keysNotFound;
  public long blindWrites;
  public long blindOverwrites;
  public long blindCreations;
  public long expiredKeys;
  public long evictedKeys;
  public long expiredFields;
  public long pagesTouched;
  public long coldRowsUsed;
  public long flushSuccesses;
  public long flushFailures;
}
