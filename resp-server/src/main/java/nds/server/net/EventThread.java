package nds.server.net;

import io.netty.channel.IoHandlerFactory;
import io.netty.channel.ManualIoEventLoop;
import io.netty.util.concurrent.FastThreadLocalThread;
import java.util.ArrayDeque;
import java.util.concurrent.TimeUnit;
import nds.server.base.Clock;
import nds.server.base.EventLoop;
import org.slf4j.LoggerFactory;

/**
 * The command thread. It runs Netty's event loop manually, so that a slow script can start between
 * two iterations and run further iterations itself.
 */
final class EventThread implements EventLoop {
  /** Tasks that keep coming must not starve the sockets. */
  private static final long TASKS_NANOS = TimeUnit.MILLISECONDS.toNanos(50);

  /** Scripts recurse on this stack. Only the part that they reach takes memory. */
  private static final long STACK_BYTES = 16L << 20;

  private final ManualIoEventLoop loop;
  private final ArrayDeque<Runnable> betweenEvents = new ArrayDeque<>();
  private boolean handlingEvents;

  EventThread(IoHandlerFactory io, Clock clock) {
    Thread thread = new FastThreadLocalThread(null, this::run, "nds-commands", STACK_BYTES);
    loop = new ManualIoEventLoop(null, thread, io, clock.ticker());
    thread.start();
  }

  @Override
  public ManualIoEventLoop executor() {
    return loop;
  }

  @Override
  public boolean isBetweenEvents() {
    return !handlingEvents && loop.inEventLoop();
  }

  @Override
  public void runBetweenEvents(Runnable task) {
    betweenEvents.add(task);
  }

  @Override
  public void handleReadyEvents() {
    handleEvents(false);
  }

  private void run() {
    while (!loop.isTerminated()) {
      try {
        handleEvents(betweenEvents.isEmpty());
        for (int left = betweenEvents.size(); left > 0; left--) {
          betweenEvents.removeFirst().run();
        }
      } catch (RuntimeException | Error e) {
        LoggerFactory.getLogger(EventThread.class).error("The event loop met a failure", e);
      }
    }
  }

  private void handleEvents(boolean mayWait) {
    handlingEvents = true;
    try {
      loop.run(mayWait ? TimeUnit.HOURS.toNanos(1) : -1, TASKS_NANOS);
    } finally {
      handlingEvents = false;
    }
  }
}
