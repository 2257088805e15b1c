package nds.engine.internal.flush;

/**
 * Sizes flushes by the speed of recent ones, so that each is short on any disk. A crash loses the
 * running flush and the writes since it began, and writers wait at a multiple of this size.
 */
final class FlushPace {
  private static final long TARGET_NANOS = 300_000_000;

  /** Smaller flushes would spend their time on syncs, and give compaction too many files. */
  private static final long MIN_BYTES = 8L << 20;

  private static final long MAX_BYTES = 64L << 20;

  private long bytes = 2 * MIN_BYTES;

  /** The dirty bytes at which a flush should start. */
  long bytes() {
    return bytes;
  }

  void noteFlush(long flushedBytes, long nanos) {
    // The time of a small flush says little about the disk's throughput.
    if (flushedBytes >= MIN_BYTES / 2) {
      double fitting = (double) flushedBytes * TARGET_NANOS / Math.max(nanos, 1);
      bytes = (long) Math.max(MIN_BYTES, Math.min((bytes + fitting) / 2, MAX_BYTES));
    }
  }
}
