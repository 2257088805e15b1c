package nds.server.backup;

import java.time.Instant;
import java.util.Optional;
import java.util.function.Supplier;
import nds.engine.StorageException;

/**
 * Says when a scheduled snapshot is due. The first interval counts from the newest snapshot on
 * disk, so that a server that restarts often still takes them.
 */
final class SnapshotSchedule {
  private static final long RETRY_MILLIS = 60_000;

  private final Supplier<Optional<Instant>> newestOnDisk;
  private boolean started;
  private long lastMillis;
  private boolean lastSucceeded = true;

  SnapshotSchedule(Supplier<Optional<Instant>> newestOnDisk) {
    this.newestOnDisk = newestOnDisk;
  }

  /** Returns whether a snapshot is due, and if so starts the next interval. 0 means never. */
  boolean isDue(long nowMillis, long intervalMillis) {
    if (intervalMillis == 0) {
      started = false;
      return false;
    }
    if (!started) {
      started = true;
      lastMillis = newestMillis();
    }
    long waitMillis = lastSucceeded ? intervalMillis : Math.min(intervalMillis, RETRY_MILLIS);
    // Setting the clock back must not delay the next snapshot.
    if (Math.abs(nowMillis - lastMillis) < waitMillis) {
      return false;
    }
    lastMillis = nowMillis;
    return true;
  }

  void noteRun(boolean succeeded) {
    lastSucceeded = succeeded;
  }

  private long newestMillis() {
    try {
      return newestOnDisk.get().orElse(Instant.EPOCH).toEpochMilli();
    } catch (StorageException unreadable) {
      // This makes a snapshot due at once, and that reports the failure.
      return 0;
    }
  }
}
