package nds.server.stats;

import java.util.concurrent.CompletableFuture;
import java.util.function.ObjLongConsumer;
import nds.server.base.Clock;

/** Measures how long clients wait for the disk, for LATENCY and the metrics. */
public final class WaitTimer {
  private final Clock clock;
  private final ObjLongConsumer<String> observer;

  /** The observer gets the name and the nanoseconds of each wait, on the command thread. */
  public WaitTimer(Clock clock, ObjLongConsumer<String> observer) {
    this.clock = clock;
    this.observer = observer;
  }

  /** Measures the time until a future completes, which it must do on the command thread. */
  public <T> CompletableFuture<T> time(String event, CompletableFuture<T> wait) {
    long startNanos = clock.nanos();
    return wait.whenComplete(
        (result, failure) -> observer.accept(event, clock.nanos() - startNanos));
  }
}
