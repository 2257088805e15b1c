package nds.server;

import java.time.Duration;
import java.time.Instant;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.server.base.Clock;
import nds.server.base.CommandThread;
import nds.server.config.Config;

/** A server's clock that a test can move ahead. In between it runs like the system's. */
public final class TestClock {
  /** A longer span is passed in larger steps. */
  private static final long MAX_TICKS = 100;

  private final AtomicLong aheadNanos = new AtomicLong();
  final Clock clock =
      new Clock(
          () -> Instant.now().plusNanos(aheadNanos.get()),
          () -> System.nanoTime() + aheadNanos.get());
  private CommandThread thread;

  /** Starts a server on this clock. A later server goes on from the time of the earlier one. */
  public Server startServer(Config config, Function<EngineOptions, Engine> opener) {
    Server server = Server.start(config, opener, clock, Server.Owner.NONE);
    drive(server.thread());
    return server;
  }

  /** Moves the time tick by tick, and returns once the server has run all timers that came due. */
  public void advance(Duration span) {
    long stepMillis = Math.max(Clock.TICK_MILLIS, span.toMillis() / MAX_TICKS);
    for (long leftMillis = span.toMillis(); leftMillis > 0; leftMillis -= stepMillis) {
      aheadNanos.addAndGet(Math.min(leftMillis, stepMillis) * 1_000_000);
      // Timers run in the order of their deadlines, so this one follows all that are due.
      CompletableFuture<Void> ran = new CompletableFuture<>();
      var unused = thread.schedule(() -> ran.complete(null), 0);
      ran.join();
    }
  }

  void drive(CommandThread thread) {
    this.thread = thread;
  }
}
