package nds.server.base;

import java.util.concurrent.ScheduledExecutorService;

/** The event loop that runs every command. */
public interface EventLoop {
  ScheduledExecutorService executor();

  /** Whether the caller runs through {@link #runBetweenEvents}, with no event half handled. */
  boolean isBetweenEvents();

  /** Queues a task to run when no event is half handled. Call this on the loop's thread. */
  void runBetweenEvents(Runnable task);

  /** Handles the I/O and tasks that are ready, without waiting. Only between events. */
  void handleReadyEvents();
}
