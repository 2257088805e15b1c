package nds.tools.bench;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import nds.engine.io.DurableFiles;
import nds.tools.process.Child;
import nds.tools.process.FileTrees;
import nds.tools.process.Loopback;
import nds.tools.process.Poll;
import nds.tools.process.RespClient;
import nds.tools.process.Workspace;
import org.jspecify.annotations.Nullable;

/** One of the servers that a group compares. It can be suspended, stopped and restarted. */
final class BenchServer implements Closeable {
  private static final int RSS_ALLOWANCE_MEGABYTES = 192;
  private static final Duration IDLE_WINDOW = Duration.ofMillis(120);
  private static final Duration IDLE_CPU = Duration.ofMillis(10);
  private static final Duration IDLE_TIMEOUT = Duration.ofMinutes(2);

  private final Product product;
  private final Testbed testbed;
  private final Workspace workspace;
  private final int maxmemoryMegabytes;
  private final @Nullable SlowReads slowReads;
  private final Path dir;
  private final int port;
  private Child process;
  private RespClient connection;
  private long lastSeed;

  /** Null unless the server has been found idle since it last started or resumed. */
  private @Nullable Usage usageWhenIdle;

  BenchServer(
      Product product, Testbed testbed, int maxmemoryMegabytes, @Nullable SlowReads slowReads)
      throws IOException {
    this.product = product;
    this.testbed = testbed;
    this.maxmemoryMegabytes = maxmemoryMegabytes;
    this.slowReads = slowReads;
    workspace = testbed.workspace();
    dir = Files.createTempDirectory(workspace.directory(), "data-");
    port = Loopback.freePort();
    process = launch();
    process.awaitReply(port, "PING");
    connection = connect(process, port);
    product.checkSettings(connection, maxmemoryMegabytes);
  }

  /** Starts another, empty server of the same product. */
  BenchServer another() throws IOException {
    return another(product);
  }

  BenchServer another(Product other) throws IOException {
    return new BenchServer(other, testbed, maxmemoryMegabytes, null);
  }

  BenchServer anotherRedis() throws IOException {
    return another(testbed.redis());
  }

  Workspace workspace() {
    return workspace;
  }

  SlowReads slowReads() {
    return Objects.requireNonNull(slowReads, "the server was started without slow reads");
  }

  private Child launch(String... options) throws IOException {
    ProcessBuilder command = product.command(port, dir, maxmemoryMegabytes);
    command.command().addAll(List.of(options));
    if (slowReads != null) {
      slowReads.preloadInto(command);
    }
    return workspace.start(command);
  }

  /** Another program may have taken the port since it was found free, and must get no load. */
  private static RespClient connect(Child server, int port) throws IOException {
    RespClient client = new RespClient(port);
    if (!client.info("server", "process_id").equals("" + server.pid())) {
      client.close();
      throw server.failure("is not the process that answers on port " + port + ": try again");
    }
    return client;
  }

  /** Loads an RDB file in a new process, checks the key count, and returns the nanoseconds. */
  long timeLoading(Path rdbFile, long keys) throws IOException {
    Path target = Files.createTempDirectory(workspace.directory(), "loaded-");
    int loadedPort = Loopback.freePort();
    long startNanos = System.nanoTime();
    Child loader = workspace.start(product.loadCommand(rdbFile, loadedPort, target));
    if (isNds()) {
      loader.awaitSuccess(Duration.ofMinutes(15));
    } else {
      loader.awaitReply(loadedPort, "DBSIZE");
    }
    long elapsedNanos = System.nanoTime() - startNanos;
    if (isNds()) {
      loader = workspace.start(product.command(loadedPort, target, maxmemoryMegabytes));
      loader.awaitReply(loadedPort, "DBSIZE");
    }
    try (RespClient reader = connect(loader, loadedPort)) {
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

  /** Returns a new seed, so that a run's keys are not already hot. All servers get the same. */
  long nextSeed() {
    return ++lastSeed;
  }

  /** Makes the seeds independent of the workloads that this server has run so far. */
  void resetSeeds(long seed) {
    lastSeed = seed;
  }

  RespClient connection() {
    return connection;
  }

  /** Starts redis-cli or redis-benchmark against this server. */
  Child startClient(String program, List<String> arguments) throws IOException {
    ProcessBuilder command = testbed.tools().command(program, "-h", Loopback.HOST, "-p", "" + port);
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

  void compact() throws IOException {
    product.compact(connection);
  }

  boolean isNds() {
    return product instanceof NdsProduct;
  }

  long countKeys() throws IOException {
    return product.countKeys(connection);
  }

  /** Removes every key. The process is kept where possible, since a new JVM starts slow. */
  void empty() throws IOException {
    if (product.flushesAllCleanly()) {
      connection.call("FLUSHALL");
    } else {
      process.kill9();
      DurableFiles.deleteTree(dir);
      Files.createDirectory(dir);
      restart("PING");
    }
  }

  /** Waits for the server's background work to end, and returns false on a timeout. */
  boolean awaitIdle() throws IOException {
    // Otherwise a server that is only waiting for its next flush would look idle.
    flush();
    if (usageWhenIdle != null && isIdleSince(usageWhenIdle)) {
      return true;
    }
    boolean idle =
        Poll.until(
            IDLE_TIMEOUT,
            () -> {
              Usage before = usage();
              // Left alone, the kernel would write the files back during another server's turn.
              FileTrees.sync(dir);
              Poll.pause(IDLE_WINDOW);
              return isIdleSince(before);
            });
    usageWhenIdle = idle ? usage() : null;
    return idle;
  }

  /** Waits until the archive has every write and every base. */
  void awaitArchived() throws IOException {
    Poll.IoCondition uploaded =
        () ->
            connection.info("nds", "nds_archive_pending_bases").equals("0")
                && connection.info("nds", "nds_archive_pending_records").equals("0");
    if (!Poll.until(Product.TIMEOUT, uploaded)) {
      throw new IOException("the archive did not catch up");
    }
  }

  private boolean isIdleSince(Usage before) throws IOException {
    Usage used = usage().minus(before);
    return Math.abs(used.cpuNanos()) <= IDLE_CPU.toNanos() && used.writtenBytes() == 0;
  }

  /** Returns the resources used since the last start. */
  Usage usage() throws IOException {
    return Usage.of(process);
  }

  /** Returns the CPU time of NDS's command thread since the last start. */
  double commandThreadSeconds() throws IOException {
    return Double.parseDouble(connection.info("cpu", "used_cpu_user_main_thread"))
        + Double.parseDouble(connection.info("cpu", "used_cpu_sys_main_thread"));
  }

  /** Stops the process once it is idle, so that not even its timers run in another's turn. */
  void suspend() throws IOException {
    awaitIdle();
    process.signal("STOP");
  }

  void resume() throws IOException {
    usageWhenIdle = null;
    process.signal("CONT");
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
    return restartWith(List.of(), firstCommand);
  }

  /** Like {@link #restart}, with more options on the server's command line. */
  long restartWith(List<String> options, Object... firstCommand) throws IOException {
    connection.close();
    usageWhenIdle = null;
    long startNanos = System.nanoTime();
    process = launch(options.toArray(String[]::new));
    process.awaitReply(port, firstCommand);
    long elapsedNanos = System.nanoTime() - startNanos;
    connection = connect(process, port);
    return elapsedNanos;
  }

  /** Measures the peak resident set size since the last start. */
  Reading peakRss() throws IOException {
    Reading peak = Reading.megabytes("peak RSS", process.peakRssBytes());
    return isNds() ? peak.atMost(maxmemoryMegabytes + RSS_ALLOWANCE_MEGABYTES) : peak;
  }

  Reading diskSize(String metric) throws IOException {
    compact();
    awaitIdle();
    return Reading.megabytes(metric, FileTrees.sizeBytes(dir));
  }

  Reading settledSize() throws IOException {
    return Reading.megabytes("size", product.settledBytes(connection, dir));
  }

  /** Returns a line break and the server's last output if it has died, or else an empty string. */
  String crashOutput() throws IOException {
    boolean died = Poll.until(Duration.ofMillis(200), () -> !process.isAlive());
    return died ? "\n" + process.failure("has ended").getMessage() : "";
  }

  String label() {
    return product.label();
  }

  @Override
  public void close() throws IOException {
    connection.close();
    process.kill9();
    DurableFiles.deleteTree(dir);
  }
}
