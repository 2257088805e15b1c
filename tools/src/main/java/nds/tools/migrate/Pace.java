package nds.tools.migrate;

import java.io.InterruptedIOException;
import java.time.Duration;
import nds.tools.process.Poll;

/** Limits how many keys a second are read from the source. */
final class Pace {
  private final int keysPerSecond;
  private long lastNanos = System.nanoTime();

  /** With 0 there is no limit. */
  Pace(int keysPerSecond) {
    this.keysPerSecond = keysPerSecond;
  }

  /** Waits until these keys have taken their share of time, counted from the last call. */
  void spend(int keys) throws InterruptedIOException {
    if (keysPerSecond > 0) {
      long leftNanos = keys * 1_000_000_000L / keysPerSecond - (System.nanoTime() - lastNanos);
      Poll.pause(Duration.ofNanos(Math.max(0, leftNanos)));
      lastNanos = System.nanoTime();
    }
  }
}
