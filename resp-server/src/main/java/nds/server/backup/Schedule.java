package nds.server.backup;

import java.time.Instant;
import java.util.Optional;
import java.util.function.Supplier;
import nds.engine.StorageException;

/**
 * Says when a scheduled snapshot is due. The first interval counts from the newest snapshot on
 * disk, so that a server that restarts often still takes them.
 */
final class Schedule {
  private static final long RETRY_MILLIS = 60_000;

  private final Supplier<Optional<Instant>> newestOnDisk;
  private boolean started;
  private long lastMillis;
  private boolean lastSucceeded = true;

  Schedule(Supplier<Optional<Instant>> newestOnDisk) {
    this.newestOnDisk = newestOnDisk;
  }

  /** True starts the next interval. An interval of 0 is never due. */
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
    // A clock that was set back must not put the next one off.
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
      // The snapshot that is then due will report it.
      return 0;
    }
  }
}
