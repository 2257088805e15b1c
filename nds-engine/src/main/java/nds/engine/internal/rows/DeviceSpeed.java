package nds.engine.internal.rows;

/**
 * Tells from the times of recent reads whether rows come from the operating system's cache or from
 * the device. Any thread may use it. A lost update only delays a change of opinion.
 */
final class DeviceSpeed {
  private static final long SLOW_NANOS_PER_ROW = 50_000;

  /** The device counts as slow above this score, since one slow read may be due to scheduling. */
  private static final int SLOW_SCORE = 8;

  // A read that takes longer than these allow may have waited for the device once.
  private static final long CACHED_NANOS_PER_CALL = 50_000;
  private static final long CACHED_NANOS_PER_ROW = 15_000;

  /** So many rows in succession must have come from the cache before the next is expected to. */
  private static final int CACHED_RUN_ROWS = 256;

  private volatile int slowness;
  private volatile int cachedRows;

  /** Records one call that read some rows, and returns whether it was slow. */
  boolean note(int rows, long nanos) {
    boolean wasSlow = nanos > rows * SLOW_NANOS_PER_ROW;
    int score = Math.max(0, Math.min(slowness + (wasSlow ? 2 : -1), 2 * SLOW_SCORE));
    slowness = score;
    boolean wasCached = nanos <= CACHED_NANOS_PER_CALL + rows * CACHED_NANOS_PER_ROW;
    int run = wasCached ? Math.min(cachedRows + rows, CACHED_RUN_ROWS) : 0;
    cachedRows = run;
    return wasSlow;
  }

  boolean isSlow() {
    return slowness > SLOW_SCORE;
  }

  /** Whether the next read is likely to take microseconds. One slow read makes this false. */
  boolean isCached() {
    return cachedRows == CACHED_RUN_ROWS;
  }
}
