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
  private static final Duration LOAD_PATIENCE = Duration.ofMinutes(15);
  private static final byte[] GET = "GET".getBytes(ISO_8859_1);
  private static final byte[] SET = "SET".getBytes(ISO_8859_1);

  private final int count;
  private final Map<Side, Contents> contents = new HashMap<>();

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

  void ensureLoaded(Side side) throws IOException {
    if (!contents.containsKey(side)) {
      load(side, count);
    }
  }

  void clear(Side side) throws IOException {
    contents.remove(side);
    side.connection().call("FLUSHALL");
  }

  /** Sends the first keys to an empty server, in scattered order, through redis-cli --pipe. */
  List<Sample> load(Side side, int keys) throws IOException {
    int[] order = shuffled(keys);
    long startNanos = System.nanoTime();
    Child pipe = side.startClient("redis-cli", List.of("--pipe"));
    // A write to a pipe has no timeout, so another thread feeds it while this one keeps the time.
    CompletableFuture<Boolean> fed = CompletableFuture.supplyAsync(() -> feed(pipe, order));
    String summary = pipe.awaitSuccess(LOAD_PATIENCE);
    long elapsedNanos = System.nanoTime() - startNanos;
    long stored = side.connection().callFor(Long.class, "DBSIZE");
    if (!fed.join() || stored != keys) {
      throw new IOException(stored + " of " + keys + " keys arrived: " + summary);
    }
    if (keys == count) {
      contents.put(side, new Contents(count));
    }
    return List.of(Sample.throughput(keys, elapsedNanos));
  }

  Work.Trial get(Traffic traffic) {
    return RedisBenchmark.of(traffic, count, "GET " + Names.RANDOM);
  }

  /** Gives random keys a new document. All of one run have one version, so their order is free. */
  Work.Trial set(Traffic traffic) {
    return (side, scale) -> {
      Contents expected = contentsOf(side);
      short version = ++expected.newestVersion;
      try (LoadGenerator load =
          new LoadGenerator(
              traffic.scaled(scale),
              count,
              version,
              key -> {
                expected.versions[key] = version;
                return setCommand(key, version);
              })) {
        return load.run(side.port());
      }
    };
  }

  /** Gives keys that were overwritten off the record their recorded documents again. */
  void restore(Side side, int[] keys) throws IOException {
    short[] versions = contentsOf(side).versions;
    side.connection().pipeline(keys.length, i -> setCommand(keys[i], versions[keys[i]]));
  }

  void kill9UnderWrites(Side side, Traffic traffic) throws IOException {
    try (LoadGenerator load = rewriting(side, traffic)) {
      load.runHalf(side.port());
      side.kill9();
    }
  }

  /** Sends a command half way through writes, which go on until its reply. Returns nanoseconds. */
  long timeUnderWrites(Side side, Traffic traffic, Object... command) throws IOException {
    try (LoadGenerator load = rewriting(side, traffic)) {
      load.runHalf(side.port());
      FutureTask<Long> timing =
          new FutureTask<>(
              () -> {
                long startNanos = System.nanoTime();
                side.connection().call(command);
                return System.nanoTime() - startNanos;
              });
      new Thread(timing, "timed-command").start();
      load.runUntil(timing::isDone);
      return timing.get();
    } catch (ExecutionException | InterruptedException e) {
      throw new IOException(e.getMessage(), e);
    }
  }

  /** The writes repeat what the keys hold, so the contents are known however many survive. */
  private LoadGenerator rewriting(Side side, Traffic traffic) throws IOException {
    short[] versions = contentsOf(side).versions;
    return new LoadGenerator(traffic, count, 0, key -> setCommand(key, versions[key]));
  }

  /** Starts the stopped server, and times it until it has answered a GET. */
  List<Sample> restart(Side side) throws IOException {
    long elapsedNanos = side.restart("GET", Names.of(0));
    compare(side, 1);
    return List.of(Sample.seconds("first reply", elapsedNanos));
  }

  /** Throws unless each of the first keys holds the document that was last written to it. */
  void compare(Side side, int keys) throws IOException {
    short[] versions = contentsOf(side).versions;
    side.connection()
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

  /** Returns false if redis-cli has gone, whose own output then says why. */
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

  private Contents contentsOf(Side side) {
    return Objects.requireNonNull(contents.get(side), "the keys are not loaded");
  }
}
