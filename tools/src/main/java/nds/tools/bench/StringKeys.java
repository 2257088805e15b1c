package nds.tools.bench;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.stream.IntStream;
import nds.tools.process.Child;
import nds.tools.process.RequestBuffer;

/** String keys that hold documents, and a record of which document each server should have. */
final class StringKeys {
  private static final Duration LOAD_TIMEOUT = Duration.ofMinutes(15);
  private static final byte[] GET = "GET".getBytes(ISO_8859_1);
  private static final byte[] SET = "SET".getBytes(ISO_8859_1);

  private final int count;
  private final Map<BenchServer, Contents> contents = new HashMap<>();

  private static final class Contents {
    final short[] versions;
    short newestVersion;

    Contents(int count) {
      versions = new short[count];
    }
  }

  StringKeys(int count) {
    this.count = count;
  }

  int count() {
    return count;
  }

  void ensureLoaded(BenchServer server) throws IOException {
    if (!contents.containsKey(server)) {
      load(server, count);
    }
  }

  /** Loads the keys in their order, which spares the compactions of a scattered load. */
  void ensureLoadedInOrder(BenchServer server) throws IOException {
    if (!contents.containsKey(server)) {
      Bulk.add(server, List.of("MSET"), count, key -> List.of(Names.of(key), Documents.of(key)));
      contents.put(server, new Contents(count));
    }
  }

  void clear(BenchServer server) throws IOException {
    contents.remove(server);
    server.empty();
  }

  /** Throws unless a server that was given all the keys has as many. */
  void checkCount(BenchServer server) throws IOException {
    long stored = contents.containsKey(server) ? server.countKeys() : count;
    if (stored != count) {
      throw new IOException(stored + " of " + count + " keys were stored");
    }
  }

  /** Loads the first {@code keys} keys, shuffled, into an empty server with redis-cli --pipe. */
  List<Reading> load(BenchServer server, int keys) throws IOException {
    int[] order = shuffled(keys);
    long startNanos = System.nanoTime();
    Child pipe = server.startClient("redis-cli", List.of("--pipe"));
    // A write to a pipe has no timeout, so another thread writes while this one has the deadline.
    CompletableFuture<Boolean> fed = CompletableFuture.supplyAsync(() -> feed(pipe, order));
    String summary = pipe.awaitSuccess(LOAD_TIMEOUT);
    long elapsedNanos = System.nanoTime() - startNanos;
    if (!fed.join() || !summary.strip().endsWith("errors: 0, replies: " + keys)) {
      throw new IOException("not all " + keys + " keys arrived: " + summary);
    }
    if (keys == count) {
      contents.put(server, new Contents(count));
    }
    return List.of(Reading.throughput(keys, elapsedNanos));
  }

  Workload.Trial get(Traffic traffic) {
    return RedisBenchmark.of(traffic, count, "GET " + Names.RANDOM);
  }

  /** Overwrites random keys. A run uses one version, so the order of its writes does not matter. */
  Workload.Trial set(Traffic traffic) {
    return (server, scale) -> {
      Contents expected = contentsOf(server);
      short version = ++expected.newestVersion;
      try (LoadGenerator load =
          new LoadGenerator(
              traffic.scaled(scale),
              count,
              server.nextSeed(),
              key -> {
                expected.versions[key] = version;
                return setCommand(key, version);
              })) {
        return load.run(server.port());
      }
    };
  }

  /** Rewrites the expected documents of keys that were overwritten without being recorded. */
  void restore(BenchServer server, int[] keys) throws IOException {
    short[] versions = contentsOf(server).versions;
    server.connection().pipeline(keys.length, i -> setCommand(keys[i], versions[keys[i]]));
  }

  void kill9UnderWrites(BenchServer server, Traffic traffic) throws IOException {
    try (LoadGenerator load = rewriting(server, traffic)) {
      load.runHalf(server.port());
      server.kill9();
    }
  }

  /** Sends a command half way through writes, which go on until its reply. Returns nanoseconds. */
  long timeUnderWrites(BenchServer server, Traffic traffic, Object... command) throws IOException {
    try (LoadGenerator load = rewriting(server, traffic)) {
      load.runHalf(server.port());
      FutureTask<Long> timing =
          new FutureTask<>(
              () -> {
                long startNanos = System.nanoTime();
                server.connection().call(command);
                return System.nanoTime() - startNanos;
              });
      new Thread(timing, "timed-command").start();
      load.runUntil(timing::isDone);
      return timing.get();
    } catch (ExecutionException | InterruptedException e) {
      throw new IOException(e.getMessage(), e);
    }
  }

  /** Returns a load that rewrites the current values, so the contents are known after a crash. */
  private LoadGenerator rewriting(BenchServer server, Traffic traffic) throws IOException {
    short[] versions = contentsOf(server).versions;
    return new LoadGenerator(traffic, count, 0, key -> setCommand(key, versions[key]));
  }

  /** Starts the stopped server, and times it until it has answered a GET. */
  List<Reading> restart(BenchServer server) throws IOException {
    long elapsedNanos = server.restart("GET", Names.of(0));
    compare(server, 1);
    return List.of(Reading.seconds("first reply", elapsedNanos));
  }

  /** Throws unless each of the first keys holds the document that was last written to it. */
  void compare(BenchServer server, int keys) throws IOException {
    short[] versions = contentsOf(server).versions;
    server
        .connection()
        .pipeline(
            keys,
            StringKeys::getCommand,
            (key, reply) -> {
              String expected = new String(Documents.of(key, versions[key]), ISO_8859_1);
              if (!expected.equals(reply)) {
                throw new IOException("key " + key + " holds " + reply + " and not " + expected);
              }
            });
  }

  static int[] shuffled(int count) {
    int[] order = IntStream.range(0, count).toArray();
    SplittableRandom random = new SplittableRandom(1);
    for (int i = count - 1; i > 0; i--) {
      int other = random.nextInt(i + 1);
      int moved = order[other];
      order[other] = order[i];
      order[i] = moved;
    }
    return order;
  }

  /** Returns false if redis-cli has exited, in which case its output gives the reason. */
  private static boolean feed(Child pipe, int[] order) {
    RequestBuffer requests = new RequestBuffer();
    try (OutputStream input = pipe.input()) {
      for (int i = 0; i < order.length; i++) {
        requests.add(setCommand(order[i], 0));
        if (i % 128 == 0) {
          requests.drainTo(input);
        }
      }
      requests.drainTo(input);
      return true;
    } catch (IOException e) {
      return false;
    }
  }

  static Object[] getCommand(int key) {
    return new Object[] {GET, Names.of(key)};
  }

  static Object[] setCommand(int key, int version) {
    return new Object[] {SET, Names.of(key), Documents.of(key, version)};
  }

  private Contents contentsOf(BenchServer server) {
    return Objects.requireNonNull(contents.get(server), "the keys are not loaded");
  }
}
