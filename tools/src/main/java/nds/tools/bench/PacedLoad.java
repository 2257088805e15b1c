package nds.tools.bench;

import java.io.Closeable;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.locks.LockSupport;
import java.util.function.IntFunction;
import java.util.function.LongSupplier;
import nds.tools.process.RespClient;
import org.HdrHistogram.Histogram;

/**
 * Sends requests on a fixed schedule, round-robin over its clients. Latency is measured from a
 * request's scheduled time, which avoids coordinated omission.
 */
final class PacedLoad implements Closeable {
  private static final int SIGNIFICANT_DIGITS = 3;

  private final List<RespClient> connections = new ArrayList<>();
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final List<Future<Histogram>> results = new ArrayList<>();

  record Schedule(long startNanos, int perSecond, int requests) {
    long dueNanos(int request) {
      return startNanos + request * 1_000_000_000L / perSecond;
    }
  }

  /** Sends the request with the given number and waits for its reply. */
  interface Exchange {
    void run(int request) throws IOException;
  }

  PacedLoad(int port, int clients) throws IOException {
    for (int i = 0; i < clients; i++) {
      RespClient connection = new RespClient(port);
      connections.add(connection);
      connection.call("PING");
    }
  }

  /** Several threads call {@code commands}. Each command must answer with a string. */
  void start(Schedule schedule, IntFunction<Object[]> commands) {
    for (int i = 0; i < connections.size(); i++) {
      int client = i;
      RespClient connection = connections.get(client);

      Exchange whenDue =
          request -> {
            waitUntil(schedule.dueNanos(request));
            connection.callFor(String.class, commands.apply(request));
          };
      results.add(
          threads.submit(
              () -> follow(schedule, client, connections.size(), whenDue, System::nanoTime)));
    }
  }

  /** Waits for the last reply. Returns the latencies in nanoseconds. */
  Histogram finish() throws IOException {
    Histogram all = new Histogram(SIGNIFICANT_DIGITS);
    try {
      for (Future<Histogram> result : results) {
        all.add(result.get());
      }
    } catch (ExecutionException | InterruptedException e) {
      throw new IOException(e.getMessage(), e);
    }
    return all;
  }

  /** Runs one client's share of the schedule, and returns its latencies. */
  static Histogram follow(
      Schedule schedule, int client, int clients, Exchange whenDue, LongSupplier nanoClock)
      throws IOException {
    // Allocated up front, since resizing would delay the requests.
    Histogram latencies = new Histogram(1_000_000_000L, SIGNIFICANT_DIGITS);
    latencies.setAutoResize(true);
    for (int request = client; request < schedule.requests(); request += clients) {
      whenDue.run(request);
      latencies.recordValue(nanoClock.getAsLong() - schedule.dueNanos(request));
    }
    return latencies;
  }

  static void waitUntil(long dueNanos) throws InterruptedIOException {
    while (dueNanos - System.nanoTime() > 0) {
      LockSupport.parkNanos(dueNanos - System.nanoTime());
      if (Thread.currentThread().isInterrupted()) {
        throw new InterruptedIOException("interrupted while waiting");
      }
    }
  }

  @Override
  public void close() throws IOException {
    threads.shutdownNow();
    for (RespClient connection : connections) {
      connection.close();
    }
  }
}
