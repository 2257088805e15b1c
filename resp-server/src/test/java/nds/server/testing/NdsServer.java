package nds.server.testing;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.engine.io.DurableFiles;
import nds.server.Server;
import nds.server.TestClock;
import nds.server.base.Clock;
import nds.server.config.Config;

/**
 * NDS inside the test's JVM, on a real socket and a real freezer, with 32 MB and cold starts unless
 * told otherwise.
 */
public final class NdsServer implements AutoCloseable {
  private final Path directory;
  private final List<String> directives;
  private final Function<EngineOptions, Engine> opener;
  private final TestClock clock = new TestClock();
  private Server server;
  private int port;

  private NdsServer(Function<EngineOptions, Engine> opener, List<String> directives)
      throws IOException {
    this.directory = Files.createTempDirectory("nds-test");
    this.directives = directives;
    this.opener = opener;
    launch();
  }

  /** Takes lines such as "nds-sync yes". */
  public static NdsServer start(String... directives) {
    return start(Engine::open, directives);
  }

  public static NdsServer start(Function<EngineOptions, Engine> opener, String... directives) {
    try {
      return new NdsServer(opener, List.of(directives));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public int port() {
    return port;
  }

  public Path directory() {
    return directory;
  }

  /** Lets time pass for this server alone: see {@link TestClock#advance}. */
  public void advanceClock(Duration span) {
    clock.advance(span);
  }

  /** Waits for a condition that takes both time and other threads' work, such as a retry. */
  public void advanceClockUntil(String what, BooleanSupplier condition) {
    Eventually.holds(
        what,
        () -> {
          advanceClock(Duration.ofMillis(Clock.TICK_MILLIS));
          return condition.getAsBoolean();
        });
  }

  public RespClient connect() {
    return new RespClient(port);
  }

  /** Stops cleanly, unless it has stopped already, and starts on the same data and a new port. */
  public void restart() {
    stop();
    launch();
  }

  @Override
  public void close() throws IOException {
    stop();
    DurableFiles.deleteTree(directory);
  }

  private void launch() {
    port = FreePort.find();
    List<String> arguments =
        new ArrayList<>(
            List.of(
                "--port",
                "" + port,
                "--bind",
                "127.0.0.1",
                "--dir",
                directory.toString(),
                "--maxmemory",
                "32mb",
                "--nds-preload",
                "no"));
    arguments.addAll(IoThreads.arguments());
    for (String directive : directives) {
      for (String word : ("--" + directive).split(" ")) {
        arguments.add(word.equals("\"\"") ? "" : word);
      }
    }
    server = clock.startServer(Config.fromArguments(arguments), opener);
  }

  private void stop() {
    if (!server.requestStop()) {
      throw new AssertionError("the server could not flush");
    }
    server.awaitStop();
  }
}
