package nds.server.net;

import io.netty.channel.IoHandlerFactory;
import java.util.ArrayList;
import java.util.List;
import nds.server.base.Clock;
import nds.server.base.CommandThread;
import nds.server.stats.Info;
import nds.server.stats.StatsSink;

/**
 * The loops that serve clients' sockets. As in Redis, {@code io-threads} counts the command thread,
 * which serves the sockets only if there is no other. Apart from {@link #close}, everything here
 * runs on the command thread.
 */
public final class SocketLoops {
  /**
   * The I/O threads divide the first two limits among them, and the third is the least for each.
   */
  private static final long INPUT_IN_TRANSIT_BYTES = 256 * 1024;

  private static final long OUTPUT_IN_TRANSIT_BYTES = 4 << 20;
  private static final long LEAST_IN_TRANSIT_BYTES = 32 * 1024;

  /** An allowance for a thread's stack and buffers, and for its share of what is in transit. */
  private static final long THREAD_BYTES = 1 << 20;

  private final List<SocketLoop> all = new ArrayList<>();
  private final List<IoThread> threads = new ArrayList<>();

  SocketLoops(int count, IoHandlerFactory io, Clock clock, CommandThread commands) {
    all.add(new SocketLoop.OfCommands(commands.loop()));
    for (int index = 1; index < count; index++) {
      long maxInputBytes = Math.max(LEAST_IN_TRANSIT_BYTES, INPUT_IN_TRANSIT_BYTES / (count - 1));
      threads.add(new IoThread(index, io, clock, commands, maxInputBytes));
    }
    all.addAll(threads);
  }

  public void register(Info info) {
    info.add("Server", sink -> sink.addFlag("io_threads_active", !threads.isEmpty()));
    info.add("Threads", this::reportEach);
    info.add("Stats", this::reportTotals);
  }

  /** Returns the part of {@code maxmemory} that the I/O threads take. */
  public long memoryBytes() {
    return threads.size() * THREAD_BYTES;
  }

  public void resetStats() {
    for (SocketLoop loop : all) {
      loop.reads = 0;
      loop.writes = 0;
    }
  }

  /** Passes the output so far to the I/O threads, before the end of the command thread's turn. */
  public void publishOutput() {
    threads.forEach(IoThread::publishOutput);
  }

  /** Waits until the I/O threads have made every write and close that they were given. */
  public void awaitOutput() {
    publishOutput();
    threads.forEach(thread -> thread.awaitOutputAtMost(0));
  }

  /** Returns the loop for a new client, which stays there. */
  SocketLoop choose() {
    SocketLoop chosen = all.get(threads.isEmpty() ? 0 : 1);
    for (SocketLoop thread : threads) {
      chosen = thread.clients < chosen.clients ? thread : chosen;
    }
    return chosen;
  }

  /**
   * Waits while a loop has more output in transit than would fit in the memory that is left for
   * output, since the sockets may turn out to have no room for it.
   */
  void limitOutput(SocketLoop loop, long roomBytes) {
    if (!threads.isEmpty()) {
      long shareBytes = Math.min(roomBytes / 2, OUTPUT_IN_TRANSIT_BYTES) / threads.size();
      loop.awaitOutputAtMost(Math.max(LEAST_IN_TRANSIT_BYTES, shareBytes));
    }
  }

  void close() {
    threads.forEach(IoThread::close);
  }

  private void reportEach(StatsSink sink) {
    for (SocketLoop loop : all) {
      sink.add(
          "io_thread_" + loop.index,
          "clients=" + loop.clients + ",reads=" + loop.reads + ",writes=" + loop.writes);
    }
  }

  private void reportTotals(StatsSink sink) {
    long reads = threads.stream().mapToLong(thread -> thread.reads).sum();
    long writes = threads.stream().mapToLong(thread -> thread.writes).sum();
    sink.add("total_reads_processed", all.get(0).reads + reads)
        .add("total_writes_processed", all.get(0).writes + writes)
        .add("io_threaded_reads_processed", reads)
        .add("io_threaded_writes_processed", writes);
  }
}
