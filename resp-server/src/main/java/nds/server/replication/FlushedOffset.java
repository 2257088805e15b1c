package nds.server.replication;

import nds.engine.host.Host;

/**
 * How far a replica has its master's stream on disk, which it reports as FACK. One link uses one.
 */
final class FlushedOffset {
  private final Host host;
  private long flushed = -1;

  /** An offset that is not yet on disk, or -1. It is once {@link #pendingGeneration} is durable. */
  private long pending = -1;

  private long pendingGeneration;

  FlushedOffset(Host host) {
    this.host = host;
  }

  /**
   * Takes the offset that has been applied by now. Returns the flushed one, or -1 if none is known.
   */
  long update(long applied) {
    if (pending >= 0 && host.isDurable(pendingGeneration)) {
      flushed = Math.max(flushed, pending);
      pending = -1;
    }
    if (host.isDurable(host.newestGeneration())) {
      flushed = applied;
    } else if (pending < 0) {
      pending = applied;
      pendingGeneration = host.newestGeneration();
    }
    return flushed;
  }

  /** Notes that a flush has covered this offset. */
  void advanceTo(long offset) {
    flushed = Math.max(flushed, offset);
  }
}
