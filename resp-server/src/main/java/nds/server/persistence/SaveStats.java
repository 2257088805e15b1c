package nds.server.persistence;

import nds.server.base.Clock;

/** The counts, times and status of one kind of save, as INFO shows them. */
final class SaveStats {
  private static final long NONE = -1;

  private final Clock clock;
  private long count;
  private long failuresInARow;
  private long startMillis;
  private long lastSeconds = NONE;
  private boolean running;

  SaveStats(Clock clock) {
    this.clock = clock;
  }

  void begin() {
    count++;
    running = true;
    startMillis = clock.millis();
  }

  void end(boolean succeeded) {
    lastSeconds = currentSeconds();
    running = false;
    failuresInARow = succeeded ? 0 : failuresInARow + 1;
  }

  /** Ends a save that has neither succeeded nor failed. */
  void abandon() {
    running = false;
  }

  void clearCount() {
    count = 0;
  }

  long count() {
    return count;
  }

  long failuresInARow() {
    return failuresInARow;
  }

  boolean lastFailed() {
    return failuresInARow > 0;
  }

  long millisSinceStart() {
    return Math.abs(clock.millis() - startMillis);
  }

  long lastSeconds() {
    return lastSeconds;
  }

  long currentSeconds() {
    return running ? Math.max(0, clock.millis() - startMillis) / 1000 : NONE;
  }
}
