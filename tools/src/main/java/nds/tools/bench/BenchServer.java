package nds.tools.bench;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import nds.engine.io.DurableFiles;
import nds.tools.process.Child;
import nds.tools.process.FileTrees;
import nds.tools.process.Loopback;
import nds.tools.process.Poll;
import nds.tools.process.ProcFiles;
import nds.tools.process.RespClient;
import nds.tools.process.Workspace;

/** One of the two servers that a group compares. It can be stopped and restarted. */
final class BenchServer implements Closeable {
  private static final int RSS_ALLOWANCE_MEGABYTES = 192;
  private static final Duration IDLE_WINDOW = Duration.ofMillis(120);
  private static final int IDLE_CPU_MILLIS = 10;
  private static final Duration IDLE_TIMEOUT = Duration.ofSeconds(10);

  private final Product product;
  private final RedisTools tools;
  private final Workspace workspace;
  private final int maxmemoryMegabytes;
  private final Path dir;
  private final int port;
  private Child process;
  private RespClient connection;
  private long lastSeed;

  BenchServer(Product product, RedisTools tools, Workspace workspace, int maxmemoryMegabytes)
      throws IOException {
    this.product = product;
    this.tools = tools;
    this.workspace = workspace;
    this.maxmemoryMegabytes = maxmemoryMegabytes;
    dir = Files.createTempDirectory(workspace.directory(), "data-");
    port = Loopback.freePort();
    process = workspace.start(product.command(tools, port, dir, maxmemoryMegabytes));
    process.awaitReply(port, "PING");
    connection = new RespClient(port);
  }

  /** Starts another, empty server. */
  BenchServer another(Product other) throws IOException {
    return new BenchServer(other, tools, workspace, maxmemoryMegabytes);
  }

  BenchServer another() throws IOException {
    return another(product);
  }

  Workspace workspace() {
    return workspace;
  }

  /** Loads an RDB file in a new process, checks the key count, and returns the nanoseconds. */
  long timeLoading(Path rdbFile, int keys) throws IOException {
    Path target = Files.createTempDirectory(workspace.directory(), "loaded-");
    int loadedPort = Loopback.freePort();
    long startNanos = System.nanoTime();
    Child loader = workspace.start(product.loadCommand(tools, rdbFile, loadedPort, target));
    if (product == Product.NDS) {
      loader.awaitSuccess(Duration.ofMinutes(15));
    } else {
      loader.awaitReply(loadedPort, "DBSIZE");
    }
    long elapsedNanos = System.nanoTime() - startNanos;
    if (product == Product.NDS) {
      loader = workspace.start(product.command(tools, loadedPort, target, maxmemoryMegabytes));
      loader.awaitReply(loadedPort, "DBSIZE");
    }
    try (RespClient reader = new RespClient(loadedPort)) {
      long loaded = reader.callFor(Long.class, "DBSIZE");
      if (loaded != keys) {
        throw new IOException(loaded + " of " + keys + " keys were loaded");
      }
    } finally {
      loader.kill9();
      DurableFiles.deleteTree(target);
    }
    return elapsedNanos;
  }

  int port() {
    return port;
  }

  Path directory() {
    return dir;
  }

  /** Returns a new seed, so that a run's keys are not already hot. Both servers get the same. */
  long nextSeed() {
    return ++lastSeed;
  }

  RespClient connection() {
    return connection;
  }

  /** Starts redis-cli or redis-benchmark against this server. */
  Child startClient(String program, List<String> arguments) throws IOException {
    ProcessBuilder command = tools.command(program, "-h", Loopback.HOST, "-p", "" + port);
    command.command().addAll(arguments);
    return workspace.start(command);
  }

  void flush() throws IOException {
    product.flush(connection);
  }

  void evict() throws IOException {
    product.evict(connection);
  }

  void snapshot() throws IOException {
    product.snapshot(connection);
  }

  /** Waits for the servers' background work to end, and returns false on a timeout. */
  static boolean awaitIdle(List<BenchServer> servers) throws IOException {
    for (BenchServer server : servers) {
      // Otherwise a server that is only waiting for its next flush would look idle.
      server.flush();
    }
    return Poll.until(
        IDLE_TIMEOUT,
        () -> {
          long beforeMillis = cpuMillis(servers);
          Poll.pause(IDLE_WINDOW);
          return Math.abs(cpuMillis(servers) - beforeMillis) <= IDLE_CPU_MILLIS;
        });
  }

  private static long cpuMillis(List<BenchServer> servers) {
    return servers.stream().mapToLong(server -> server.process.cpuTime().toMillis()).sum();
  }

  void kill9() throws IOException {
    process.kill9();
  }

  void shutDown() throws IOException {
    connection.shutDownServer();
    process.awaitSuccess(Duration.ofMinutes(2));
  }

  /** Restarts the stopped server. Returns the nanoseconds from launch to the command's reply. */
  long restart(Object... firstCommand) throws IOException {
    connection.close();
    long startNanos = System.nanoTime();
    process = workspace.start(product.command(tools, port, dir, maxmemoryMegabytes));
    process.awaitReply(port, firstCommand);
    long elapsedNanos = System.nanoTime() - startNanos;
    connection = new RespClient(port);
    return elapsedNanos;
  }

  /** Measures the peak resident set size since the last start. */
  Reading peakRss() throws IOException {
    Reading peak = Reading.megabytes("peak RSS", process.peakRssBytes());
    return product == Product.NDS
        ? peak.atMost(maxmemoryMegabytes + RSS_ALLOWANCE_MEGABYTES)
        : peak;
  }

  Reading diskSize(String metric) throws IOException {
    product.compact(connection);
    awaitIdle(List.of(this));
    return Reading.megabytes(metric, FileTrees.sizeBytes(dir));
  }

  Reading settledSize() throws IOException {
    return Reading.megabytes("size", product.settledBytes(connection, dir));
  }

  static boolean countsDeviceReads() {
    return Files.isReadable(Path.of("/proc/self/io"));
  }

  /** Returns the bytes read from the device, not the page cache, since the last start. */
  long deviceReadBytes() throws IOException {
    return Long.parseLong(ProcFiles.field(process.pid() + "/io", "read_bytes"));
  }

  /** Returns a line break and the server's last output if it has died, or else an empty string. */
  String crashOutput() throws IOException {
    boolean died = Poll.until(Duration.ofMillis(200), () -> !process.isAlive());
    return died ? "\n" + process.failure("has ended").getMessage() : "";
  }

  String label() {
    return product.label;
  }

  @Override
  public void close() throws IOException {
    connection.close();
    process.kill9();
    DurableFiles.deleteTree(dir);
  }
}
