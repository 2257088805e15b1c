package nds.tools;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.EOFException;
import java.io.IOException;
import java.net.ConnectException;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Stream;
import nds.server.testing.InfoFields;
import nds.server.testing.NumberedKeys;
import nds.server.testing.RespClient;
import nds.snapshot.DataDirectory;
import nds.tools.process.Loopback;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** How the real process starts, refuses to start, and ends. */
class LifecycleIT {
  @TempDir Path dir;

  @Test
  void everyOrderlyEndFlushesAndExitsWithZero() throws IOException {
    List<String> endings = List.of("TERM", "INT", "SHUTDOWN");
    for (int done = 0; done <= endings.size(); done++) {
      try (NdsProcess server = NdsProcess.start(dir, "save \"\"", "pidfile nds.pid");
          RespClient client = server.connect()) {
        assertThat(client.line("INCR starts").number()).isEqualTo(done + 1);
        assertThat(InfoFields.number(client, "process_id")).isEqualTo(server.pid());
        assertThat(dir.resolve("nds.pid")).hasContent("" + server.pid());
        String ending = endings.get(Math.min(done, endings.size() - 1));
        if (ending.equals("SHUTDOWN")) {
          client.send(ending);
          client.flush();
        } else {
          server.signal(ending);
        }
        assertThat(server.awaitExit()).as(ending).isZero();
        assertThat(server.complaints()).isEmpty();
        assertThat(dir.resolve("nds.pid")).doesNotExist();
      }
    }
  }

  /**
   * A client that reconnects at once must be refused: Lettuce fails its commands after a reset. And
   * a script may start the next server as soon as {@code redis-cli shutdown} returns.
   */
  @ParameterizedTest
  @ValueSource(strings = {"nds yes", "nds no"})
  void portAndDirectoryAreFreeOnceShutdownEndsAConnection(String mode) throws IOException {
    try (NdsProcess server = NdsProcess.start(dir, mode);
        RespClient client = server.connect()) {
      client.line("SET a 1");
      assertThatThrownBy(() -> client.line("SHUTDOWN")).hasCauseInstanceOf(EOFException.class);

      assertThatThrownBy(server::connect).hasCauseInstanceOf(ConnectException.class);
      assertThatCode(() -> DataDirectory.lock(dir).close()).doesNotThrowAnyException();
    }
  }

  /** A script's background jobs start so. */
  @Test
  @EnabledOnOs(OS.LINUX)
  void sigintWorksWhenTheParentIgnoredIt() throws IOException {
    List<String> ignoring = List.of("bash", "-c", "trap '' INT; exec \"$@\"", "bash");
    try (NdsProcess server =
        NdsProcess.start(command -> command.command().addAll(0, ignoring), dir)) {
      server.signal("INT");
      assertThat(server.awaitExit()).isZero();
    }
  }

  @Test
  void aDirectoryInUseOrOfANewerFormatIsLeftAlone() throws IOException {
    try (NdsProcess first = NdsProcess.start(dir);
        RespClient client = first.connect()) {
      client.line("SET a 1");
      client.line("NDS FLUSH");
      Files.createDirectory(dir.resolve("nds.tmp"));
      // Stopped, so that any change is the second server's.
      first.signal("STOP");
      assertRefused(dir, dir + " is in use by another server", "pidfile nds.pid", "logfile log");
      first.signal("CONT");
      assertThat(client.line("INCR a").number()).isEqualTo(2);
    }
    Files.writeString(dir.resolve("freezer/NDS-FORMAT"), "999\n");
    assertRefused(dir, "has format version 999");
  }

  @Test
  void anAclFileThatLeavesTheDefaultUserOpenGetsAWarning() throws IOException {
    Path users = Files.createFile(dir.resolve("users.acl"));
    try (NdsProcess server = NdsProcess.start(dir.resolve("data"), "aclfile " + users);
        RespClient client = server.connect()) {
      Files.writeString(users, "user default on nopass +@all");
      assertThat(client.line("ACL LOAD").isError()).isFalse();
      assertThat(server.complaints()).singleElement().asString().contains("no 'user default' line");
    }
  }

  @Test
  void aBusyPortCreatesNothing() throws IOException {
    try (ServerSocket squatter = new ServerSocket()) {
      squatter.bind(Loopback.address(0));
      int port = squatter.getLocalPort();
      assertRefused(dir.resolve("data"), "cannot listen on 127.0.0.1 port " + port, "port " + port);
    }
  }

  @Test
  void aBadDirectiveCreatesNothing() throws IOException {
    assertRefused(dir.resolve("data"), "unknown directive 'maxmemroy'", "maxmemroy 64mb");
    assertRefused(dir.resolve("data"), "32mb", "maxmemory 1mb");
  }

  @Test
  void aFileInPlaceOfTheDirectoryIsNamed() throws IOException {
    Path file = Files.createFile(dir.resolve("file"));
    assertRefused(file, file + " is not a directory");
  }

  @Test
  void servesOnNioWhereEpollIsMissing() throws IOException {
    try (NdsProcess server =
            NdsProcess.start(
                javaOption("-Dio.netty.transport.noNative=true"), dir, "maxmemory 32mb");
        RespClient client = server.connect()) {
      assertThat(InfoFields.of(client, "server")).containsEntry("multiplexing_api", "nio");
      new NumberedKeys("small:", 2000, 100).store(client).assertStored(client);
      NumberedKeys large = new NumberedKeys("large:", 2, 20_000_000).store(client);
      client.line("NDS EVICT");
      large.assertStored(client);
      server.signal("TERM");
      assertThat(server.awaitExit()).isZero();
      assertThat(server.complaints()).isEmpty();
    }
  }

  @Test
  void killLeavesNoTemporaryFiles(@TempDir Path temporary) throws IOException {
    try (NdsProcess server =
            NdsProcess.start(javaOption("-Djava.io.tmpdir=" + temporary), dir, "nds-preload no");
        RespClient client = server.connect()) {
      client.line("SETRANGE long 20000000 x");
      client.line("NDS FLUSH");
      client.send("GET", "long");
      client.flush();
      InfoFields.await(server.connect(), "total_net_output_bytes", bytes -> bytes > 20_000_000);
      server.kill9();
      assertThat(temporary).isEmptyDirectory();
      assertThat(Path.of("/tmp/hsperfdata_" + System.getProperty("user.name"), "" + server.pid()))
          .doesNotExist();
      assertThat(dir.toFile().list()).containsExactlyInAnyOrder("freezer", "nds.lock");
    }
  }

  private static Consumer<ProcessBuilder> javaOption(String option) {
    return command -> command.environment().put("NDS_JAVA_OPTIONS", option);
  }

  private void assertRefused(Path dataDir, String cause, String... directives) throws IOException {
    Map<Path, String> before = fingerprints();
    try (NdsProcess server = NdsProcess.launch(dataDir, directives)) {
      assertThat(server.awaitExit()).isEqualTo(1);
      assertThat(server.output()).startsWith("nds: ").contains(cause).hasLineCount(1);
    }
    assertThat(fingerprints()).isEqualTo(before);
  }

  private Map<Path, String> fingerprints() throws IOException {
    Map<Path, String> fingerprints = new TreeMap<>();
    try (Stream<Path> tree = Files.walk(dir)) {
      for (Path path : tree.toList()) {
        int content = Files.isDirectory(path) ? 0 : Arrays.hashCode(Files.readAllBytes(path));
        fingerprints.put(path, Files.getLastModifiedTime(path) + " " + content);
      }
    }
    return fingerprints;
  }
}
