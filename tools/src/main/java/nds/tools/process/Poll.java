package nds.tools.process;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;

/** Waits for a condition by polling it. */
public final class Poll {
  /** Short, because restart times are measured by polling. */
  private static final Duration INTERVAL = Duration.ofMillis(2);

  private Poll() {}

  public interface IoCondition {
    boolean holds() throws IOException;
  }

  /** Returns whether the condition became true before the timeout. */
  public static boolean until(Duration timeout, IoCondition condition) throws IOException {
    long deadlineNanos = System.nanoTime() + timeout.toNanos();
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
