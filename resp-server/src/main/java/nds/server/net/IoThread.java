package nds.server.net;

import io.netty.channel.EventLoop;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.ManualIoEventLoop;
import io.netty.util.concurrent.FastThreadLocalThread;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.BooleanSupplier;
import nds.server.base.Clock;
import nds.server.base.CoalescedTask;
import nds.server.base.CommandThread;
import org.slf4j.LoggerFactory;

/**
 * A thread that reads, parses and writes for some of the clients.
 *
 * <p>No limit on clients counts what is in transit between it and the command thread. So either
 * thread waits once it is too far ahead of the other. They cannot deadlock, because this thread
 * goes on writing while it waits, and a write never blocks.
 */
final class IoThread extends SocketLoop {
  /** Output that keeps coming must not starve the reads. */
  private static final long TASKS_NANOS = TimeUnit.MILLISECONDS.toNanos(1);

  /** A busy thread gathers input for about this long. An idle one passes it on at once. */
  private static final long GATHER_NANOS = TimeUnit.MICROSECONDS.toNanos(250);

  private final Clock clock;
  private final CommandThread commands;
  private final long maxInputBytes;
  private final ManualIoEventLoop loop;
  private final Handoff input;
  private final Handoff output;
  private final ArrivalHints hints;
  private final CoalescedTask inputTask;
  private final CoalescedTask nextTurnsInputTask;
  private final CoalescedTask outputTask;
  private final CoalescedTask endOfCommandsTurn;
  private final ReentrantLock lock = new ReentrantLock();
  private final Condition changed = lock.newCondition();

  private volatile boolean closed;

  /** The command thread's turn in which it last took input. */
  private long lastInputTurn = -1;

  /** Whether this thread is running the command thread's tasks. */
  private boolean takingOutput;

  private long gatheringSinceNanos;

  /** Starts the thread. It may be {@code maxInputBytes} ahead of the command thread. */
  IoThread(
      int index, IoHandlerFactory io, Clock clock, CommandThread commands, long maxInputBytes) {
    super(index);
    this.clock = clock;
    this.commands = commands;
    this.maxInputBytes = maxInputBytes;
    hints = new ArrivalHints(commands);
    Thread thread = new FastThreadLocalThread(this::run, "nds-io-" + index);
    loop = new ManualIoEventLoop(null, thread, io, clock.ticker());
    inputTask = new CoalescedTask(commands, this::takeInput);
    nextTurnsInputTask = new CoalescedTask(commands::executeInNextTurn, this::takeInput);
    outputTask = new CoalescedTask(loop, this::takeOutput);
    input = new Handoff(inputTask::schedule, this::signal);
    output = new Handoff(this::wake, this::signal);
    endOfCommandsTurn = new CoalescedTask(commands, output::publish);
    thread.start();
  }

  @Override
  EventLoop eventLoop() {
    return loop;
  }

  @Override
  void toSockets(Runnable task, long bytes) {
    output.add(task, bytes);
    endOfCommandsTurn.schedule();
  }

  @Override
  void toCommands(Runnable task, long bytes) {
    if (!input.hasGathered()) {
      gatheringSinceNanos = clock.nanos();
    }
    input.add(task, bytes);
    while (bytes > 0 && !takingOutput && isAhead()) {
      takeOutput();
      input.publish();
      await(() -> !isAhead() || output.hasPublished());
    }
  }

  @Override
  void awaitOutputAtMost(long bytes) {
    if (output.pendingBytes() > bytes) {
      output.publish();
      await(() -> output.pendingBytes() <= bytes || closed);
    }
  }

  /** Passes on the command thread's tasks before the end of its turn. */
  void publishOutput() {
    output.publish();
  }

  /** Closes its sockets, and waits for the thread to end. */
  void close() {
    closed = true;
    signal();
    loop.shutdownGracefully(0, 5, TimeUnit.SECONDS).awaitUninterruptibly();
  }

  private void run() {
    while (!loop.isTerminated()) {
      try {
        turn();
      } catch (RuntimeException | Error e) {
        LoggerFactory.getLogger(IoThread.class).error("An I/O thread met a failure", e);
      }
    }
  }

  private void turn() {
    boolean gathering = input.hasGathered();
    int events = loop.run(gathering ? -1 : TimeUnit.HOURS.toNanos(1), TASKS_NANOS);
    if (events == 0 || clock.nanos() - gatheringSinceNanos >= GATHER_NANOS) {
      input.publish();
    }
  }

  private boolean isAhead() {
    return input.pendingBytes() > maxInputBytes && !closed;
  }

  /** Input is taken once a turn, as from a socket. Scripts and slices run between the turns. */
  private void takeInput() {
    if (lastInputTurn == commands.turn()) {
      nextTurnsInputTask.schedule();
    } else {
      lastInputTurn = commands.turn();
      input.runPublished(hints::give);
    }
  }

  private void takeOutput() {
    takingOutput = true;
    try {
      output.runPublished(tasks -> {});
    } finally {
      takingOutput = false;
    }
  }

  private void wake() {
    try {
      outputTask.schedule();
    } catch (RejectedExecutionException ended) {
      // The thread has closed its sockets, so nothing is left to do for them.
    }
    signal();
  }

  private void await(BooleanSupplier condition) {
    lock.lock();
    try {
      while (!condition.getAsBoolean()) {
        changed.awaitUninterruptibly();
      }
    } finally {
      lock.unlock();
    }
  }

  private void signal() {
    lock.lock();
    try {
      changed.signalAll();
    } finally {
      lock.unlock();
    }
  }
}
