package nds.server.base;

import java.util.ArrayDeque;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.TimeUnit;

/**
 * The thread that runs every command, and the ways to give it work.
 *
 * <p>A slow script <em>yields</em>: in its middle, the thread handles other clients' events. Tasks
 * given to {@link #execute} may run then, and so must not use the engine. Tasks given to {@link
 * #post} wait for the script's end.
 */
public final class CommandThread implements Executor {
  private final EventLoop loop;
  private final ArrayDeque<Runnable> postponed = new ArrayDeque<>();
  private boolean yielding;
  private boolean stopping;

  public CommandThread(EventLoop loop) {
    this.loop = loop;
  }

  /** Runs a task that does not use the engine. Any thread may call this. */
  @Override
  public void execute(Runnable task) {
    loop.executor().execute(task);
  }

  /** Like {@link #execute}, after a delay. */
  public ScheduledFuture<?> schedule(Runnable task, long delayMillis) {
    return loop.executor().schedule(task, delayMillis, TimeUnit.MILLISECONDS);
  }

  /**
   * Runs a task that may use the engine: never inside a command or a script, and not at all once
   * the server stops. Tasks run in order. Any thread may call this.
   */
  public void post(Runnable task) {
    try {
      execute(() -> runOrPostpone(task));
    } catch (RejectedExecutionException stopped) {
      // The thread has ended, so the server has stopped.
    }
  }

  /** Whether the caller was started by {@link #runBetweenEvents}, and so can yield. */
  public boolean isBetweenEvents() {
    return loop.isBetweenEvents();
  }

  public void runBetweenEvents(Runnable task) {
    loop.runBetweenEvents(task);
  }

  /**
   * Handles the events that are ready, if the caller can yield. One of them may stop the server.
   */
  public void yieldToEvents() {
    if (loop.isBetweenEvents()) {
      yielding = true;
      try {
        loop.handleReadyEvents();
      } finally {
        yielding = false;
      }
    }
  }

  /** Whether the caller runs inside {@link #yieldToEvents}. */
  public boolean isYielding() {
    return yielding;
  }

  /** Drops all posted tasks from now on, because the engine is about to close. */
  public void beginStopping() {
    stopping = true;
  }

  public boolean isStopping() {
    return stopping;
  }

  private void runOrPostpone(Runnable task) {
    if (!yielding && postponed.isEmpty()) {
      runUnlessStopping(task);
      return;
    }
    if (postponed.isEmpty()) {
      loop.runBetweenEvents(this::runPostponed);
    }
    postponed.add(task);
  }

  private void runPostponed() {
    try {
      while (!postponed.isEmpty()) {
        runUnlessStopping(postponed.removeFirst());
      }
    } finally {
      if (!postponed.isEmpty()) {
        loop.runBetweenEvents(this::runPostponed);
      }
    }
  }

  private void runUnlessStopping(Runnable task) {
    if (!stopping) {
      task.run();
    }
  }
}
