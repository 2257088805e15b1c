package nds.server.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import nds.engine.io.DurableFiles;

/** An etcd of one member on free loopback ports. It ends with this JVM at the latest. */
public final class EtcdProcess implements AutoCloseable {
  /** Kills etcd when standard input ends, and removes its directory unless told to keep it. */
  private static final String SUPERVISOR =
      """
      directory=$1
      shift
      trap : INT TERM HUP
      "$@" >"$directory/log" 2>&1 </dev/null &
      read -r keep
      kill -9 $! 2>/dev/null
      wait
      [ -n "$keep" ] || rm -rf "$directory"
      """;

  private static EtcdProcess shared;

  private final Path directory;
  private final int port = FreePort.find();
  private final String scheme;
  private final List<String> command = new ArrayList<>();
  private Process supervisor;

  /** Takes further flags. With "--cert-file=...", it serves HTTPS. */
  public EtcdProcess(String... flags) {
    String program = program("etcd").toString();
    try {
      directory = Files.createTempDirectory("etcd-");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    scheme = String.join(" ", flags).contains("--cert-file") ? "https" : "http";
    String peerUrl = "http://127.0.0.1:" + FreePort.find();
    command.addAll(List.of("sh", "-c", SUPERVISOR, "sh", directory.toString(), program));
    command.addAll(
        List.of(
            "--data-dir=" + directory.resolve("data"),
            "--listen-client-urls=" + url(),
            "--advertise-client-urls=" + url(),
            "--listen-peer-urls=" + peerUrl,
            "--initial-advertise-peer-urls=" + peerUrl,
            "--initial-cluster=default=" + peerUrl,
            "--heartbeat-interval=20",
            "--election-timeout=200"));
    command.addAll(List.of(flags));
    start();
  }

  /** Returns the etcd of this JVM, for tests that leave it running. */
  public static synchronized EtcdProcess shared() {
    if (shared == null) {
      shared = new EtcdProcess();
    }
    return shared;
  }

  /** Where etcd cannot be had, the calling test is skipped, or fails if CI=true. */
  public static Path program(String name) {
    return DebianPrograms.found(name, "find-release", "etcd", "3.4");
  }

  public int port() {
    return port;
  }

  public String url() {
    return scheme + "://127.0.0.1:" + port;
  }

  /** Runs etcdctl, which must succeed, and returns its output. */
  public String control(String... arguments) {
    List<String> words =
        new ArrayList<>(List.of(program("etcdctl").toString(), "--endpoints=" + url()));
    words.addAll(List.of(arguments));
    return TestCluster.run(words, "");
  }

  /** Kills it with SIGKILL, and keeps its data for {@link #start}. */
  public void kill() {
    end("keep\n");
  }

  public void start() {
    try {
      Files.writeString(directory.resolve("log"), "");
      ProcessBuilder builder =
          new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.DISCARD);
      builder.environment().keySet().removeIf(name -> name.startsWith("ETCD_"));
      supervisor = builder.start();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    Eventually.holds(
        () -> "etcd serves:\n" + log(),
        () -> log().contains("client requests on 127.0.0.1:" + port));
  }

  @Override
  public void close() throws IOException {
    end("");
    DurableFiles.deleteTree(directory);
  }

  private void end(String line) {
    if (supervisor.isAlive()) {
      try (OutputStream input = supervisor.getOutputStream()) {
        input.write(line.getBytes(UTF_8));
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
      supervisor.onExit().join();
    }
  }

  private String log() {
    try {
      return Files.readString(directory.resolve("log"), ISO_8859_1);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
