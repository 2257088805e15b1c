package nds.tools.bench;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import nds.engine.io.DurableFiles;
import nds.tools.process.Child;
import nds.tools.process.Executables;
import nds.tools.process.Launcher;
import nds.tools.process.Loopback;
import nds.tools.process.Poll;
import nds.tools.process.Workspace;

/** An etcd of one member on loopback, for the benchmark's clusters. */
final class Etcd implements Closeable {
  private final Path directory;
  private final Child process;
  private final String url;

  Etcd(Workspace workspace) throws IOException {
    directory = Files.createTempDirectory(workspace.directory(), "etcd-");
    url = "http://" + Loopback.HOST + ":" + Loopback.freePort();
    String peers = "http://" + Loopback.HOST + ":" + Loopback.freePort();
    ProcessBuilder command =
        new ProcessBuilder(
            "" + find(workspace),
            "--data-dir=" + directory,
            "--listen-client-urls=" + url,
            "--advertise-client-urls=" + url,
            "--listen-peer-urls=" + peers,
            "--initial-advertise-peer-urls=" + peers,
            "--initial-cluster=default=" + peers);
    command.environment().keySet().removeIf(name -> name.startsWith("ETCD_"));
    process = workspace.start(command);
    Poll.until(Product.TIMEOUT, () -> !process.isAlive() || isReady());
    if (!isReady()) {
      throw process.failure("has not started");
    }
  }

  static Optional<String> whyUnavailable(Workspace workspace) {
    try {
      find(workspace);
      return Optional.empty();
    } catch (IOException e) {
      return Optional.of("it needs etcd: " + e.getMessage());
    }
  }

  String url() {
    return url;
  }

  @Override
  public void close() throws IOException {
    process.kill9();
    DurableFiles.deleteTree(directory);
  }

  private boolean isReady() throws IOException {
    return process.output().contains("ready to serve client requests");
  }

  /** An installed copy has no find-release, since it must not download anything. */
  private static Path find(Workspace workspace) throws IOException {
    Optional<Path> onPath = Executables.find("etcd");
    Path script = Launcher.root().resolve("tools/bin/find-release");
    if (onPath.isPresent() || !Files.exists(script)) {
      return onPath.orElseThrow(() -> new IOException("PATH has no etcd"));
    }
    List<String> lines =
        workspace
            .start(new ProcessBuilder("" + script, "etcd", "3.4"))
            .awaitSuccess(Product.TIMEOUT)
            .lines()
            .toList();
    return Path.of(lines.get(lines.size() - 1), "etcd");
  }
}
