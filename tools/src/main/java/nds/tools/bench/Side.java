package nds.tools.bench;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import nds.tools.process.Child;
import nds.tools.process.Connection;
import nds.tools.process.FileTrees;
import nds.tools.process.Loopback;
import nds.tools.process.Poll;
import nds.tools.process.Workspace;

/** One of the two servers of a group, across its restarts. */
final class Side implements Closeable {
  private static final int RSS_ALLOWANCE_MEGABYTES = 192;
  private static final Duration QUIET_WINDOW = Duration.ofMillis(100);
  private static final Duration QUIET_CPU_TIME = Duration.ofMillis(10);
  private static final Duration QUIET_PATIENCE = Duration.ofSeconds(10);

  private final Product product;
  private final RedisTools tools;
  private final Workspace workspace;
  private final int maxmemoryMegabytes;
  private final Path dir;
  private final int port;
  private Child server;
  private Connection connection;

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
    connection = new Connection(port);
  }

  int port() {
    return port;
  }

  Connection connection() {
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

  /** Returns whether the server's background work came to an end in time. */
  boolean awaitQuiet() throws IOException {
    // Otherwise a server that is only waiting for its next flush would look idle.
    flush();
    return Poll.until(
        QUIET_PATIENCE,
        () -> {
          Duration before = server.cpuTime();
          Poll.pause(QUIET_WINDOW);
          return server.cpuTime().minus(before).abs().compareTo(QUIET_CPU_TIME) <= 0;
        });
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
    connection = new Connection(port);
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
    awaitQuiet();
    return Sample.megabytes(metric, FileTrees.sizeBytes(dir));
  }

  /** Names the workload and the server, and adds the server's last words if it has died. */
  IOException explain(String workName, IOException cause) throws IOException {
    String message = workName + " failed on " + product.label + ": " + cause.getMessage();
    if (Poll.until(Duration.ofMillis(200), () -> !server.isAlive())) {
      message += "\n" + server.failure("has ended").getMessage();
    }
    return new IOException(message, cause);
  }

  @Override
  public void close() throws IOException {
    connection.close();
    server.kill9();
    FileTrees.delete(dir);
  }
}
