package nds.tools.process;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;

/** Waits for what another process does not announce. */
public final class Poll {
  /** Short, because restart times are measured by polling. */
  private static final Duration INTERVAL = Duration.ofMillis(2);

  private Poll() {}

  /** Something to wait for. */
  public interface Condition {
    boolean holds() throws IOException;
  }

  /** Returns whether the condition came to hold in time. */
  public static boolean until(Duration patience, Condition condition) throws IOException {
    long deadlineNanos = System.nanoTime() + patience.toNanos();
    while (!condition.holds()) {
      if (System.nanoTime() - deadlineNanos > 0) {
        return false;
      }
      pause(INTERVAL);
    }
    return true;
  }

  public static void pause(Duration duration) throws InterruptedIOException {
    try {
      Thread.sleep(duration.toMillis());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted while waiting");
    }
  }
}
