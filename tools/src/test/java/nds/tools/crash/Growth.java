package nds.tools.crash;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.Closeable;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.IntUnaryOperator;
import nds.tools.NdsProcess;
import nds.tools.process.FileTrees;
import nds.tools.process.RespClient;
import nds.tools.process.Workspace;

/** One server that is given more and more keys, and is measured at each size. */
final class Growth implements Closeable {
  private static final int MAXMEMORY_MEGABYTES = 64;
  private static final long SCATTER = 0x9E3779B97F4A7C15L;

  /** Times are medians, from the launch until a key has been read. */
  record Figures(
      int keys,
      long diskMegabytes,
      long loadPeakMegabytes,
      long servingMegabytes,
      long cleanStartMillis,
      long crashStartMillis) {}

  private final Workspace workspace = Workspace.inTemporaryDirectory();
  private final Path dir = workspace.directory().resolve("data");
  private final SplittableRandom random;
  private final int requests;
  private final int starts;
  private NdsProcess server;
  private int keys;

  /** At each size it serves so many reads, and starts so many times in each way. */
  Growth(long seed, int requests, int starts) throws IOException {
    this.random = new SplittableRandom(seed);
    this.requests = requests;
    this.starts = starts;
    launch();
  }

  static void print(List<Figures> sizes, PrintStream out) {
    String row = "%10s %9s %17s %16s %16s %18s%n";
    out.printf("maxmemory %dmb, values of 64 bytes, in scattered order.%n", MAXMEMORY_MEGABYTES);
    out.printf(
        row,
        "Keys",
        "Disk, MB",
        "Load's peak, MB",
        "Serving RSS, MB",
        "Clean start, ms",
        "After kill -9, ms");
    for (Figures at : sizes) {
      out.printf(
          row,
          at.keys(),
          at.diskMegabytes(),
          at.loadPeakMegabytes(),
          at.servingMegabytes(),
          at.cleanStartMillis(),
          at.crashStartMillis());
    }
  }

  Figures growTo(int total) throws IOException {
    int before = keys;
    set(total - before, index -> before + index);
    keys = total;
    long loadPeakMegabytes = server.peakRssBytes() >> 20;
    List<Long> clean = new ArrayList<>();
    for (int i = 0; i < starts; i++) {
      Usage.assertWithinBound(server, MAXMEMORY_MEGABYTES);
      server.signal("TERM");
      assertThat(server.awaitExit()).isZero();
      clean.add(restartMillis());
    }
    get(requests);
    long servingMegabytes = Usage.rssMegabytes(server);
    List<Long> crashed = new ArrayList<>();
    for (int i = 0; i < starts; i++) {
      set(requests / 4, index -> random.nextInt(keys));
      Usage.assertWithinBound(server, MAXMEMORY_MEGABYTES);
      server.kill9();
      crashed.add(restartMillis());
    }
    return new Figures(
        keys,
        FileTrees.sizeBytes(dir) >> 20,
        loadPeakMegabytes,
        servingMegabytes,
        Usage.medianOf(clean),
        Usage.medianOf(crashed));
  }

  @Override
  public void close() throws IOException {
    server.close();
    workspace.close();
  }

  private void launch() throws IOException {
    server = NdsProcess.start(dir, "maxmemory " + MAXMEMORY_MEGABYTES + "mb");
  }

  private long restartMillis() throws IOException {
    assertThat(server.complaints()).isEmpty();
    server.close();
    long startNanos = System.nanoTime();
    launch();
    get(1);
    long millis = (System.nanoTime() - startNanos) / 1_000_000;
    try (RespClient connection = new RespClient(server.port())) {
      assertThat(connection.call("DBSIZE")).isEqualTo((long) keys);
    }
    return millis;
  }

  private void set(int count, IntUnaryOperator keyAt) throws IOException {
    try (RespClient connection = new RespClient(server.port())) {
      connection.pipeline(
          count,
          index -> {
            int key = keyAt.applyAsInt(index);
            return new Object[] {"SET", nameOf(key), valueOf(key)};
          });
    }
  }

  private void get(int count) throws IOException {
    int[] picks = random.ints(count, 0, keys).toArray();
    try (RespClient connection = new RespClient(server.port())) {
      connection.pipeline(
          count,
          index -> new Object[] {"GET", nameOf(picks[index])},
          (index, reply) -> assertThat(reply).isEqualTo(valueOf(picks[index])));
    }
  }

  private static String nameOf(int key) {
    return "key:" + Long.toHexString(key * SCATTER);
  }

  private static String valueOf(int key) {
    SplittableRandom digits = new SplittableRandom(key);
    StringBuilder value = new StringBuilder();
    for (int i = 0; i < 4; i++) {
      value.append(Long.toHexString(digits.nextLong() | Long.MIN_VALUE));
    }
    return value.toString();
  }
}
