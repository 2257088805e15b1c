package nds.tools.disk;

import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.abort;

import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import nds.server.testing.Eventually;
import nds.tools.NdsProcess;
import nds.tools.process.Child;
import nds.tools.process.Workspace;

/**
 * A real file system that can be filled: a tmpfs in a mount namespace of its own, which goes with
 * its last process. Where none can be mounted, the test is skipped and says why.
 */
final class SmallDisk implements Closeable {
  private static final String MOUNT =
      "mount -t tmpfs -o size=$0m tmpfs \"$1\" && mkdir \"$1/data\" && exec cat";

  private final Workspace workspace = Workspace.inTemporaryDirectory();
  private final Path mountPoint = Files.createDirectory(workspace.directory().resolve("disk"));
  private final Child holder;

  SmallDisk(int megabytes) throws IOException {
    String command = "exec unshare --map-root-user --mount sh -c \"$@\"";
    holder =
        workspace.start(
            new ProcessBuilder("sh", "-c", command, "sh", MOUNT, "" + megabytes, "" + mountPoint));
    Eventually.holds("the mount ends", () -> !holder.isAlive() || Files.exists(file("data")));
    if (!holder.isAlive()) {
      String reason = holder.output();
      close();
      abort("no small file system can be mounted here: " + reason);
    }
  }

  /** A file on the disk, as this process reaches it. A server's directory is "data". */
  Path file(String name) {
    return Path.of("/proc/" + holder.pid() + "/root" + mountPoint, name);
  }

  /** With the configuration file nds.conf, if the disk has one. */
  NdsProcess startServer(String... directives) throws IOException {
    Consumer<ProcessBuilder> onThisDisk =
        launch -> {
          List<String> words = launch.command();
          if (Files.exists(file("nds.conf"))) {
            words.add(words.indexOf("server") + 1, "" + mountPoint.resolve("nds.conf"));
          }
          words.addAll(List.of("--maxmemory", "32mb", "--nds-preload", "no"));
          words.addAll(
              0, List.of("nsenter", "-t", "" + holder.pid(), "-U", "-m", "--preserve-credentials"));
        };
    return NdsProcess.start(onThisDisk, mountPoint.resolve("data"), directives);
  }

  /** Takes all free space, as another program would. */
  void fill() {
    try (OutputStream out = Files.newOutputStream(file("filler"), CREATE, APPEND)) {
      byte[] block = new byte[256 * 1024];
      while (true) {
        out.write(block);
      }
    } catch (IOException e) {
      assertThat(e).hasMessageContaining("No space left");
    }
  }

  void unfill() throws IOException {
    Files.delete(file("filler"));
  }

  @Override
  public void close() throws IOException {
    workspace.close();
  }
}
