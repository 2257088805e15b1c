package nds.server.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/**
 * A {@link Peer} on a free loopback port, in a temporary directory, that saves nothing. The methods
 * that take no peer start Redis 7.0.
 */
public final class RedisProcess implements AutoCloseable {
  private static final Duration START_TIMEOUT = Duration.ofSeconds(30);

  /** Kills the server when standard input ends, which it also does when this JVM is killed. */
  private static final String SUPERVISOR =
      """
      exec 3<&0
      trap : INT TERM HUP
      "$1" "$2/redis.conf" >>"$2/log" 2>&1 &
      server=$!
      { trap '' INT HUP; read -r _ <&3; kill -9 $server; } &
      watcher=$!
      wait $server || kill -9 $server 2>/dev/null
      kill $watcher 2>/dev/null
      tail -n 20 "$2/log"
      rm -rf "$2"
      """;

  private final Process supervisor;
  private final Path directory;
  private final int port;

  private RedisProcess(Process supervisor, Path directory, int port) {
    this.supervisor = supervisor;
    this.directory = directory;
    this.port = port;
  }

  /** Returns once it serves. Each directive is a line of redis.conf, such as "appendonly yes". */
  public static RedisProcess start(String... directives) {
    return start(Peer.REDIS_7_0, directives);
  }

  public static RedisProcess start(Peer peer, String... directives) {
    return startWith(peer, Map.of(), directives);
  }

  public static RedisProcess startWith(Map<String, byte[]> files, String... directives) {
    return startWith(Peer.REDIS_7_0, files, directives);
  }

  /**
   * Starts in a directory that holds these files, which are given by their relative paths.
   *
   * @throws IllegalStateException with the end of the log, if the server does not start
   */
  public static RedisProcess startWith(Peer peer, Map<String, byte[]> files, String... directives) {
    String program = peer.program("server").toString();
    try {
      Path directory = Files.createTempDirectory("redis-");
      for (Map.Entry<String, byte[]> file : files.entrySet()) {
        Path path = directory.resolve(file.getKey());
        Files.createDirectories(path.getParent());
        Files.write(path, file.getValue());
      }
      int port = FreePort.find();
      List<String> lines = new ArrayList<>(List.of("bind 127.0.0.1", "save \"\""));
      lines.addAll(List.of(directives));
      lines.addAll(List.of("port " + port, "dir \"" + directory + "\"", "loglevel notice"));
      Files.write(directory.resolve("redis.conf"), lines);
      Process supervisor =
          new ProcessBuilder("sh", "-c", SUPERVISOR, "sh", program, directory.toString())
              .redirectError(ProcessBuilder.Redirect.DISCARD)
              .start();
      RedisProcess redis = new RedisProcess(supervisor, directory, port);
      redis.awaitReady();
      return redis;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public int port() {
    return port;
  }

  /** Where the server writes its files. It is deleted when the server ends. */
  public Path directory() {
    return directory;
  }

  @Override
  public void close() {
    try {
      supervisor.getOutputStream().close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    supervisor.onExit().join();
  }

  private void awaitReady() throws IOException {
    long deadlineNanos = System.nanoTime() + START_TIMEOUT.toNanos();
    try {
      while (!log().contains("Ready to accept connections")) {
        if (supervisor.waitFor(5, TimeUnit.MILLISECONDS) || System.nanoTime() > deadlineNanos) {
          close();
          throw new IllegalStateException(
              "redis-server did not start:\n"
                  + new String(supervisor.getInputStream().readAllBytes(), ISO_8859_1));
        }
      }
    } catch (InterruptedException e) {
      close();
      Thread.currentThread().interrupt();
      throw new IllegalStateException("Interrupted while redis-server started", e);
    }
  }

  private String log() throws IOException {
    try {
      return Files.readString(directory.resolve("log"), ISO_8859_1);
    } catch (NoSuchFileException notYetOrNoLonger) {
      return "";
    }
  }
}
