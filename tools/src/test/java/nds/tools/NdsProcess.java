package nds.tools;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import nds.server.testing.Eventually;
import nds.server.testing.FreePort;
import nds.server.testing.IoThreads;
import nds.server.testing.RespClient;
import nds.tools.process.Child;
import nds.tools.process.Launcher;
import nds.tools.process.Workspace;

/**
 * The real server, launched through {@code ./nds}. That runs the packaged build, so only classes
 * named *IT can use it. Closing kills the server and leaves its data directory as it is.
 */
public final class NdsProcess implements Closeable {
  private final Workspace workspace;
  private final Child server;
  private final int port;

  private NdsProcess(int port, Consumer<ProcessBuilder> adjust, Path dir, String... directives)
      throws IOException {
    this.port = port;
    workspace = Workspace.inTemporaryDirectory();
    String[] options =
        Stream.concat(
                IoThreads.arguments().stream(), Stream.of(directives).map(line -> "--" + line))
            .toArray(String[]::new);
    ProcessBuilder command = Launcher.server(port, dir.toAbsolutePath(), options);
    adjust.accept(command);
    server = workspace.start(command);
  }

  /** Returns once it serves. Each directive is a line of redis.conf, such as "maxmemory 32mb". */
  public static NdsProcess start(Path dir, String... directives) throws IOException {
    return start(command -> {}, dir, directives);
  }

  /** Lets the caller change the command or its environment first. */
  public static NdsProcess start(Consumer<ProcessBuilder> adjust, Path dir, String... directives)
      throws IOException {
    return started(new NdsProcess(FreePort.find(), adjust, dir, directives));
  }

  /** For a server that others have to find again after a restart. */
  public static NdsProcess startOn(int port, Path dir, String... directives) throws IOException {
    return started(new NdsProcess(port, command -> {}, dir, directives));
  }

  private static NdsProcess started(NdsProcess process) throws IOException {
    try {
      process.server.awaitReply(process.port, "PING");
      return process;
    } catch (IOException e) {
      process.close();
      throw e;
    }
  }

  /** Returns at once, for a start that is meant to fail. */
  public static NdsProcess launch(Path dir, String... directives) throws IOException {
    return new NdsProcess(FreePort.find(), command -> {}, dir, directives);
  }

  public RespClient connect() {
    return new RespClient(port);
  }

  /**
   * The lines of output that are anything but the log's routine notices, or its word on the
   * machine's limit on open files.
   */
  public List<String> complaints() throws IOException {
    return output()
        .lines()
        .filter(line -> !line.matches("\\d+:M [\\w :.]+ \\* .*"))
        .filter(line -> !line.contains("maxclients is lowered"))
        .toList();
  }

  public int port() {
    return port;
  }

  public long pid() {
    return server.pid();
  }

  /** Returns once the process is gone. */
  public void kill9() throws IOException {
    server.kill9();
  }

  /**
   * Sends a signal such as TERM. A thread may run on briefly after STOP, so that one is awaited.
   */
  public void signal(String name) throws IOException {
    server.signal(name);
    Path threads = Path.of("/proc/" + server.pid() + "/task");
    if (name.equals("STOP") && Files.exists(threads)) {
      Eventually.holds("every thread has stopped", () -> haveStopped(threads));
    }
  }

  private static boolean haveStopped(Path threads) {
    try (Stream<Path> all = Files.list(threads)) {
      for (Path thread : all.toList()) {
        if (!Files.readString(thread.resolve("status")).matches("(?s).*\nState:\\s+[TZ].*")) {
          return false;
        }
      }
      return true;
    } catch (IOException threadHasEnded) {
      return false;
    }
  }

  /** Returns the exit code. */
  public int awaitExit() throws IOException {
    return server.awaitExit();
  }

  /** Standard output and standard error so far. */
  public String output() throws IOException {
    return server.output();
  }

  public long peakRssBytes() throws IOException {
    return server.peakRssBytes();
  }

  @Override
  public void close() throws IOException {
    workspace.close();
  }
}
