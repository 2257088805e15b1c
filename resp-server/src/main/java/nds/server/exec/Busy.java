package nds.server.exec;

import java.util.ArrayDeque;
import java.util.concurrent.RejectedExecutionException;
import nds.server.base.EventLoop;
import nds.server.command.CommandError;
import org.jspecify.annotations.Nullable;

/**
 * Lets other clients be answered in the middle of a {@link Flag#LONG_RUNNING} command. They are
 * refused all but {@link Flag#ALLOW_BUSY} commands, and background work waits.
 */
public final class Busy {
  private final EventLoop thread;
  private final ArrayDeque<Runnable> postponed = new ArrayDeque<>();
  private @Nullable CommandError refusal;

  Busy(EventLoop thread) {
    this.thread = thread;
  }

  /**
   * Answers whoever is waiting. Called between the commands of a group; afterwards {@link
   * Node#isStopping} may be true, and the engine closed.
   */
  public void serveOthers(CommandError refusal) {
    if (!thread.isBetweenEvents()) {
      return;
    }
    this.refusal = refusal;
    try {
      thread.handleReadyEvents();
    } finally {
      this.refusal = null;
    }
  }

  /** Whether the caller runs inside {@link #serveOthers}. */
  public boolean isOn() {
    return refusal != null;
  }

  /** What other clients are answered, or null if it is not on. */
  public @Nullable CommandError refusal() {
    return refusal;
  }

  /** Any thread may call it. Tasks run in order on the command thread, while this is not on. */
  void post(Runnable task) {
    try {
      thread.executor().execute(() -> runOrPostpone(task));
    } catch (RejectedExecutionException stopped) {
      // The thread has ended, so the server has stopped.
    }
  }

  private void runOrPostpone(Runnable task) {
    if (refusal == null && postponed.isEmpty()) {
      task.run();
    } else {
      if (postponed.isEmpty()) {
        thread.runBetweenEvents(this::runPostponed);
      }
      postponed.add(task);
    }
  }

  private void runPostponed() {
    try {
      while (!postponed.isEmpty()) {
        postponed.removeFirst().run();
      }
    } finally {
      if (!postponed.isEmpty()) {
        thread.runBetweenEvents(this::runPostponed);
      }
    }
  }
}
