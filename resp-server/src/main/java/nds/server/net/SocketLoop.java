package nds.server.net;

import io.netty.channel.EventLoop;

/**
 * An event loop that serves sockets, and the way between it and the command thread. Tasks that go
 * in one direction run in order. Each is given with the bytes that it carries.
 */
abstract class SocketLoop {
  /** The number that INFO and CLIENT LIST show. The command thread's is 0. */
  final int index;

  /** Counters, which belong to the command thread. */
  int clients;

  long reads;
  long writes;

  SocketLoop(int index) {
    this.index = index;
  }

  abstract EventLoop eventLoop();

  /** Has this loop run a task. The command thread calls this. */
  abstract void toSockets(Runnable task, long bytes);

  /** Has the command thread run a task. This loop's thread calls this. */
  abstract void toCommands(Runnable task, long bytes);

  /** Waits on the command thread until the tasks of {@link #toSockets} carry at most so much. */
  abstract void awaitOutputAtMost(long bytes);

  /** The command thread's own loop, where every task runs at once. */
  static final class OfCommands extends SocketLoop {
    private final EventLoop loop;

    OfCommands(EventLoop loop) {
      super(0);
      this.loop = loop;
    }

    @Override
    EventLoop eventLoop() {
      return loop;
    }

    @Override
    void toSockets(Runnable task, long bytes) {
      task.run();
    }

    @Override
    void toCommands(Runnable task, long bytes) {
      task.run();
    }

    @Override
    void awaitOutputAtMost(long bytes) {}
  }
}
