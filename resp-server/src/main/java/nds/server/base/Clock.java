package nds.server.base;

import io.netty.util.concurrent.Ticker;
import java.time.Instant;
import java.time.InstantSource;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;

/** The server's source of time, which any thread may read and a test may move. */
public final class Clock {
  /** The interval of the server's periodic work. */
  public static final long TICK_MILLIS = 100;

  private final InstantSource wallClock;
  private final LongSupplier nanos;
  private volatile long tickMillis;

  public Clock(InstantSource wallClock, LongSupplier nanos) {
    this.wallClock = wallClock;
    this.nanos = nanos;
    tickMillis = wallClock.millis();
  }

  public static Clock system() {
    return new Clock(InstantSource.system(), System::nanoTime);
  }

  /** Returns the time since the epoch. It jumps when the system's clock is set. */
  public long millis() {
    return wallClock.millis();
  }

  /** Like {@link #millis}, but as exact as the system allows. */
  public Instant instant() {
    return wallClock.instant();
  }

  /** Returns a time that never jumps, for measuring durations. */
  public long nanos() {
    return nanos.getAsLong();
  }

  /** Returns {@link #millis} as of the last tick, which costs nothing to read. */
  public long tickMillis() {
    return tickMillis;
  }

  public void tick() {
    tickMillis = millis();
  }

  /** Returns this clock in the form that Netty's timers take. */
  public Ticker ticker() {
    long startNanos = nanos();
    return new Ticker() {
      @Override
      public long nanoTime() {
        return nanos() - startNanos;
      }

      /** Netty subtracts this from the system's time to get {@link #nanoTime}. */
      @Override
      public long initialNanoTime() {
        return System.nanoTime() - nanoTime();
      }

      @Override
      public void sleep(long delay, TimeUnit unit) throws InterruptedException {
        unit.sleep(delay);
      }
    };
  }
}
