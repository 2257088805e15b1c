package nds.tools.bench;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import nds.tools.process.Child;
import nds.tools.process.FileTrees;
import nds.tools.process.Loopback;
import nds.tools.process.Poll;
import nds.tools.process.ProcFiles;
import nds.tools.process.RespClient;
import nds.tools.process.Workspace;

/** One of the two servers of a group, across its restarts. */
final class Side implements Closeable {
  private static final int RSS_ALLOWANCE_MEGABYTES = 192;
  private static final Duration QUIET_WINDOW = Duration.ofMillis(120);
  private static final int QUIET_CPU_MILLIS = 10;
  private static final Duration QUIET_PATIENCE = Duration.ofSeconds(10);

  private final Product product;
  private final RedisTools tools;
  private final Workspace workspace;
  private final int maxmemoryMegabytes;
  private final Path dir;
  private final int port;
  private Child server;
  private RespClient connection;
  private long lastSeed;

  Side(Product product, RedisTools tools, Workspace workspace, int maxmemoryMegabytes)
      throws IOException {
    this.product = product;
    this.tools = tools;
    this.workspace = workspace;
    this.maxmemoryMegabytes = maxmemoryMegabytes;
    dir = Files.createTempDirectory(workspace.directory(), "data-");
    port = Loopback.freePort();
    server = workspace.start(product.command(tools, port, dir, maxmemoryMegabytes));
    server.awaitReply(port, "PING");
    connection = new RespClient(port);
  }

  /** A new, empty server. */
  Side another(Product other) throws IOException {
    return new Side(other, tools, workspace, maxmemoryMegabytes);
  }

  Side twin() throws IOException {
    return another(product);
  }

  Workspace workspace() {
    return workspace;
  }

  /** Loads an RDB file in a process of its own, checks the count, and returns the nanoseconds. */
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
      FileTrees.delete(target);
    }
    return elapsedNanos;
  }

  int port() {
    return port;
  }

  Path directory() {
    return dir;
  }

  /** Both servers get the same seeds. Each run gets a new one, or it would find its keys hot. */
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

  /** Returns whether the servers' background work came to an end in time. */
  static boolean awaitQuiet(List<Side> sides) throws IOException {
    for (Side side : sides) {
      // Otherwise a server that is only waiting for its next flush would look idle.
      side.flush();
    }
    return Poll.until(
        QUIET_PATIENCE,
        () -> {
          long beforeMillis = cpuMillis(sides);
          Poll.pause(QUIET_WINDOW);
          return Math.abs(cpuMillis(sides) - beforeMillis) <= QUIET_CPU_MILLIS;
        });
  }

  private static long cpuMillis(List<Side> sides) {
    return sides.stream().mapToLong(side -> side.server.cpuTime().toMillis()).sum();
  }

  void kill9() throws IOException {
    server.kill9();
  }

  void shutDown() throws IOException {
    connection.shutDownServer();
    server.awaitSuccess(Duration.ofMinutes(2));
  }

  /**
   * Starts the stopped server again. Returns the nanoseconds from launch to the command's reply.
   */
  long restart(Object... firstCommand) throws IOException {
    connection.close();
    long startNanos = System.nanoTime();
    server = workspace.start(product.command(tools, port, dir, maxmemoryMegabytes));
    server.awaitReply(port, firstCommand);
    long elapsedNanos = System.nanoTime() - startNanos;
    connection = new RespClient(port);
    return elapsedNanos;
  }

  /** Since the last start. */
  Sample peakRss() throws IOException {
    Sample peak = Sample.megabytes("peak RSS", server.peakRssBytes());
    return product == Product.NDS
        ? peak.atMost(maxmemoryMegabytes + RSS_ALLOWANCE_MEGABYTES)
        : peak;
  }

  Sample diskSize(String metric) throws IOException {
    product.compact(connection);
    awaitQuiet(List.of(this));
    return Sample.megabytes(metric, FileTrees.sizeBytes(dir));
  }

  Sample settledSize() throws IOException {
    return Sample.megabytes("size", product.settledBytes(connection, dir));
  }

  static boolean countsDeviceReads() {
    return Files.isReadable(Path.of("/proc/self/io"));
  }

  /** What the server has read since its last start that the page cache did not have. */
  long deviceReadBytes() throws IOException {
    return Long.parseLong(ProcFiles.field(server.pid() + "/io", "read_bytes"));
  }

  /** A new line with the server's last output if it has died, or else nothing. */
  String lastWords() throws IOException {
    boolean died = Poll.until(Duration.ofMillis(200), () -> !server.isAlive());
    return died ? "\n" + server.failure("has ended").getMessage() : "";
  }

  String label() {
    return product.label;
  }

  @Override
  public void close() throws IOException {
    connection.close();
    server.kill9();
    FileTrees.delete(dir);
  }
}
