package nds.server.base;

import io.netty.channel.IoHandlerFactory;
import io.netty.channel.ManualIoEventLoop;
import io.netty.util.concurrent.FastThreadLocalThread;
import java.util.ArrayDeque;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.TimeUnit;
import org.slf4j.LoggerFactory;

/**
 * The thread that runs every command, and the ways to give it work. It turns Netty's event loop by
 * hand, because a script must be able to turn the loop in its own middle.
 *
 * <p>A slow script <em>yields</em>: in its middle, the thread handles other clients' events. Tasks
 * given to {@link #execute} may run then, and so must not use the engine. Tasks given to {@link
 * #post} wait for the script's end.
 */
public final class CommandThread implements Executor {
  /** Tasks that keep coming must not starve the sockets. */
  private static final long TASKS_NANOS = TimeUnit.MILLISECONDS.toNanos(50);

  /** Scripts recurse on this stack. Only the part that they reach takes memory. */
  private static final long STACK_BYTES = 16L << 20;

  private final ManualIoEventLoop loop;
  private final ArrayDeque<Runnable> betweenEvents = new ArrayDeque<>();
  private final ArrayDeque<Runnable> postponed = new ArrayDeque<>();
  private long turn;
  private boolean handlingEvents;
  private boolean yielding;
  private boolean stopping;

  /** Starts the thread. It runs until its {@link #loop} is shut down. */
  public CommandThread(IoHandlerFactory io, Clock clock) {
    Thread thread = new FastThreadLocalThread(null, this::run, "nds-commands", STACK_BYTES);
    loop = new ManualIoEventLoop(null, thread, io, clock.ticker());
    thread.start();
  }

  public ManualIoEventLoop loop() {
    return loop;
  }

  /** Runs a task that does not use the engine. Any thread may call this. */
  @Override
  public void execute(Runnable task) {
    loop.execute(task);
  }

  /** Like {@link #execute}, after a delay. */
  public ScheduledFuture<?> schedule(Runnable task, long delayMillis) {
    return loop.schedule(task, delayMillis, TimeUnit.MILLISECONDS);
  }

  /**
   * Like {@link #execute}, but never in the present {@link #turn}. Only this thread may call it.
   */
  public void executeInNextTurn(Runnable task) {
    var unused = schedule(task, 0);
  }

  /** Returns the number of the event loop's present turn. Only this thread may call it. */
  public long turn() {
    return turn;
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
    return !handlingEvents && loop.inEventLoop();
  }

  /** Queues a task to run when no event is half handled. Only this thread may call it. */
  public void runBetweenEvents(Runnable task) {
    betweenEvents.add(task);
  }

  /** Handles the ready events, if the caller can yield. One of them may stop the server. */
  public void yieldToEvents() {
    if (isBetweenEvents()) {
      yielding = true;
      try {
        handleEvents(false);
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

  private void run() {
    while (!loop.isTerminated()) {
      try {
        handleEvents(betweenEvents.isEmpty());
        for (int left = betweenEvents.size(); left > 0; left--) {
          betweenEvents.removeFirst().run();
        }
      } catch (RuntimeException | Error e) {
        LoggerFactory.getLogger(CommandThread.class).error("The event loop met a failure", e);
      }
    }
  }

  private void handleEvents(boolean mayWait) {
    turn++;
    handlingEvents = true;
    try {
      loop.run(mayWait ? TimeUnit.HOURS.toNanos(1) : -1, TASKS_NANOS);
    } finally {
      handlingEvents = false;
    }
  }

  private void runOrPostpone(Runnable task) {
    if (!yielding && postponed.isEmpty()) {
      runUnlessStopping(task);
      return;
    }
    if (postponed.isEmpty()) {
      runBetweenEvents(this::runPostponed);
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
        runBetweenEvents(this::runPostponed);
      }
    }
  }

  private void runUnlessStopping(Runnable task) {
    if (!stopping) {
      task.run();
    }
  }
}
