package nds.tools.bench;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import nds.tools.bench.Workload.Action;
import nds.tools.bench.Workload.Repetition;
import nds.tools.bench.Workload.Trial;
import nds.tools.process.Poll;
import nds.tools.process.RespClient;

/** Measures how long one command on cold data holds up another client's GET of a hot key. */
final class Stall {
  private static final String WAIT = "longest wait";

  static final Target TARGET = Target.atMost(WAIT, 100).orRatio(2);

  private static final String HOT_KEY = "hot";

  /** Keeps the reader from taking a core. A wait is measured too short by at most this much. */
  private static final long PAUSE_NANOS = 200_000;

  private Stall() {}

  /** The trial should call {@link #measure}. Every key is evicted after the preparation. */
  static Workload workload(String name, Action preparation, Trial trial) {
    Action evicted =
        server -> {
          preparation.run(server);
          server.connection().call("SET", HOT_KEY, Documents.of(0));
          server.evict();
        };
    return Workload.timed(name, evicted, trial)
        .repeated(Repetition.UNWARMED)
        .costing(
            (usage, scale) ->
                Usage.countsBytes()
                    ? List.of(Reading.megabytes("written", usage.writtenBytes()).by(Summary.MEAN))
                    : List.of())
        .aimingAt(TARGET);
  }

  /** The other client reads from before the command until the command's changes are flushed. */
  static List<Reading> measure(BenchServer server, Action command) throws IOException {
    try (RespClient reader = new RespClient(server.port())) {
      reader.callFor(String.class, "GET", HOT_KEY);
      AtomicBoolean done = new AtomicBoolean();
      FutureTask<Long> longestNanos = new FutureTask<>(() -> readUntil(done, reader));
      new Thread(longestNanos, "hot-reader").start();
      long commandNanos;
      try {
        Poll.pause(Duration.ofMillis(20));
        long startNanos = System.nanoTime();
        command.run(server);
        commandNanos = System.nanoTime() - startNanos;
        server.flush();
      } finally {
        done.set(true);
      }
      return List.of(
          Reading.millis(WAIT, (double) longestNanos.get()).by(Summary.MAXIMUM),
          Reading.millis("command", (double) commandNanos));
    } catch (ExecutionException | InterruptedException e) {
      throw new IOException(e.getMessage(), e);
    }
  }

  /** Returns a command whose reply must be this integer, or an array of this many values. */
  static Action expecting(long count, Object... command) {
    return server -> {
      Object reply = server.connection().call(command);
      Object actual =
          reply instanceof List<?> list ? list.stream().filter(Objects::nonNull).count() : reply;
      if (!Long.valueOf(count).equals(actual)) {
        throw new IOException(command[0] + " gave " + actual + " and not " + count);
      }
    };
  }

  private static long readUntil(AtomicBoolean done, RespClient reader) throws IOException {
    long longestNanos = 0;
    while (!done.get()) {
      long startNanos = System.nanoTime();
      reader.callFor(String.class, "GET", HOT_KEY);
      longestNanos = Math.max(longestNanos, System.nanoTime() - startNanos);
      LockSupport.parkNanos(PAUSE_NANOS);
    }
    return longestNanos;
  }
}
