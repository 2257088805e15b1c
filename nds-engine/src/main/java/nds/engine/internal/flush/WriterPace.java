package nds.engine.internal.flush;

/**
 * Spreads writers' waits over a flush while they outrun the disk. Otherwise they would use up the
 * room for dirty rows early, and then all wait for the rest of the flush. Here that room is handed
 * out evenly, over a little more than the time that the flush should take.
 *
 * <p>A flush is paced only if the one before it has held writers back too, so a burst is not.
 */
final class WriterPace {
  /** A flush may take so many times as long as expected before the room is used up. */
  private static final double MARGIN = 1.25;

  /** The share of the room that writers may use at once. */
  private static final double FIRST_SHARE = 0.05;

  private double nanosPerByte;
  private boolean hasHeldWriters;
  private boolean isFull;
  private long startNanos;

  /** The time over which the room is handed out, or 0 while writers are not paced. */
  private double spanNanos;

  /**
   * Called when a flush starts.
   *
   * @param isFull whether it starts because of the amount that is dirty
   */
  void noteStart(long bytes, boolean isFull, long nowNanos) {
    spanNanos = isFull && hasHeldWriters ? bytes * nanosPerByte * MARGIN : 0;
    this.isFull = isFull;
    startNanos = nowNanos;
    hasHeldWriters = false;
  }

  /**
   * Called when a flush has succeeded.
   *
   * @param wasSaturated whether writers had used up the room by then
   */
  void noteEnd(long bytes, long nanos, boolean wasSaturated) {
    hasHeldWriters |= wasSaturated;
    // The time of a small flush says little about the disk's throughput.
    if (isFull && bytes > 0) {
      double latest = (double) nanos / bytes;
      // One stall of the disk must not slow writers for many flushes after it.
      nanosPerByte = spanNanos == 0 ? latest : Math.min((nanosPerByte + latest) / 2, 2 * latest);
    }
    spanNanos = 0;
  }

  boolean isPacing() {
    return spanNanos > 0;
  }

  /** Whether writers that have used this share of the room should wait a moment. */
  boolean holdsWriters(double usedShare, long nowNanos) {
    boolean holds = isPacing() && usedShare > FIRST_SHARE + (nowNanos - startNanos) / spanNanos;
    hasHeldWriters |= holds;
    return holds;
  }
}
