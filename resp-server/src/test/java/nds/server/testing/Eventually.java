package nds.server.testing;

import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;

/** Waits for what a server does in the background. */
public final class Eventually {
  private static final Duration PATIENCE = Duration.ofSeconds(60);
  private static final Duration POLL_INTERVAL = Duration.ofMillis(5);

  private Eventually() {}

  public static void holds(String what, BooleanSupplier condition) {
    holds(() -> what, condition);
  }

  public static void holds(Supplier<String> what, BooleanSupplier condition) {
    long deadlineNanos = System.nanoTime() + PATIENCE.toNanos();
    while (!condition.getAsBoolean()) {
      if (System.nanoTime() - deadlineNanos > 0) {
        throw new AssertionError("waited in vain until " + what.get());
      }
      LockSupport.parkNanos(POLL_INTERVAL.toNanos());
    }
  }
}
