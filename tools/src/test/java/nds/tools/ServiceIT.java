package nds.tools;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.netty.channel.epoll.Epoll;
import io.netty.channel.unix.DomainSocketAddress;
import io.netty.channel.unix.Socket;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import nds.server.testing.DebianPrograms;
import nds.server.testing.FreePort;
import nds.server.testing.InfoFields;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.tools.process.Child;
import nds.tools.process.Launcher;
import nds.tools.process.Poll;
import nds.tools.process.Workspace;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The server as init scripts and systemd run it. */
class ServiceIT {
  @TempDir Path dir;
  private Workspace workspace;
  private int port;

  @BeforeEach
  void prepare() throws IOException {
    workspace = Workspace.inTemporaryDirectory();
    port = FreePort.find();
  }

  @AfterEach
  void endWhatIsLeft() throws IOException {
    workspace.close();
    if (Files.exists(dir.resolve("nds.pid"))) {
      ProcessHandle.of(daemonPid()).ifPresent(ProcessHandle::destroyForcibly);
    }
  }

  @Test
  void theLauncherOfADaemonExitsOnceThatServesOrHasFailed() throws IOException {
    Child launcher = workspace.start(Launcher.server(port, dir, "--logfile", "log", "-"));
    try (OutputStream input = launcher.input()) {
      input.write("daemonize yes\ntimeout 77".getBytes(US_ASCII));
    }
    assertThat(launcher.awaitExit()).isZero();
    assertThat(launcher.output()).isEmpty();
    try (RespClient client = new RespClient(port)) {
      long pid = daemonPid();
      assertThat(InfoFields.number(client, "process_id")).isEqualTo(pid);
      assertThat(client.line("CONFIG GET timeout").texts()).contains("77");
      assertDetached(pid);

      Child second = workspace.start(Launcher.server(port, dir, "--daemonize", "yes"));
      assertThat(second.awaitExit()).isEqualTo(1);
      assertThat(second.output()).contains(port + "", "in use");
      assertThat(daemonPid()).isEqualTo(pid);

      // As logrotate does.
      Files.move(dir.resolve("log"), dir.resolve("log.1"));
      assertThat(client.line("CONFIG SET activedefrag no")).isEqualTo(Reply.OK);
      assertThat(dir.resolve("log")).content().contains("activedefrag").doesNotContain("Ready");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "@"})
  void systemdHearsOfTheStartAndTheStop(String namespace) throws IOException {
    assumeTrue(Epoll.isAvailable(), "systemd is Linux's");
    String name = namespace + dir.resolve("notify");
    Socket systemd = Socket.newSocketDomainDgram();
    try {
      systemd.bind(new DomainSocketAddress(name.replaceFirst("^@", "\0")));
      try (NdsProcess server =
              NdsProcess.start(
                  command -> command.environment().put("NOTIFY_SOCKET", name),
                  dir,
                  "supervised auto",
                  "daemonize yes");
          RespClient client = server.connect()) {
        assertThat(InfoFields.number(client, "process_id")).isEqualTo(server.pid());
        client.send("SHUTDOWN");
        client.flush();
        assertThat(server.awaitExit()).isZero();
      }
      assertThat(receive(systemd)).contains("READY=1\n");
      assertThat(receive(systemd)).contains("EXTEND_TIMEOUT_USEC=");
      assertThat(receiveOtherThanExtensions(systemd)).isEqualTo("STOPPING=1\n");
    } finally {
      systemd.close();
    }
  }

  @Test
  void systemdHearsOfNoStopWhileTheDataCannotBeSaved() throws IOException {
    try (NotifiedServer running = new NotifiedServer("nds no", "save 3600 1");
        RespClient client = running.server.connect()) {
      client.line("SET key value");
      Path obstacle = Files.createDirectories(dir.resolve("dump.rdb/in-the-way"));
      running.server.signal("TERM");
      assertThat(receiveOtherThanExtensions(running.systemd)).startsWith("STATUS=Still running");
      assertThat(client.line("GET key").text()).isEqualTo("value");

      Files.delete(obstacle);
      Files.delete(obstacle.getParent());
      running.server.signal("TERM");
      assertThat(receiveOtherThanExtensions(running.systemd)).isEqualTo("STOPPING=1\n");
      assertThat(running.server.awaitExit()).isZero();
    }
  }

  @Test
  void theStopTimeoutIsExtendedAgainAndAgainUntilTheShutdownIsAborted() throws IOException {
    try (NotifiedServer running = new NotifiedServer("shutdown-timeout 600");
        RespClient client = running.server.connect();
        RespClient silentReplica = running.server.connect()) {
      silentReplica.line("PSYNC ? -1");
      assertThat(
              Poll.until(
                  Duration.ofSeconds(30),
                  () -> client.line("INFO replication").text().contains("state=online")))
          .isTrue();
      client.line("SET key value");
      running.server.signal("TERM");
      for (int count = 0; count < 3; count++) {
        assertThat(receive(running.systemd)).contains("EXTEND_TIMEOUT_USEC=");
      }
      assertThat(client.line("SHUTDOWN ABORT")).isEqualTo(Reply.OK);
      assertThat(receiveOtherThanExtensions(running.systemd)).startsWith("STATUS=Still running");
    }
  }

  @Test
  void theUnitNeverLetsSystemdKillTheServer() {
    assertThat(Launcher.root().resolve("conf/nds.service"))
        .content()
        .contains("\nType=notify\n", "\nSendSIGKILL=no\n");
  }

  @Test
  void aDaemonGetsTheJvmOptionsOfTheEnvironmentOnlyOnce() throws IOException {
    assumeTrue(Files.exists(Path.of("/proc/self/environ")));
    ProcessBuilder command = Launcher.server(port, dir, "--daemonize", "yes", "--logfile", "log");
    command.environment().put("JAVA_TOOL_OPTIONS", "-Dfirst=1 -XX:+UseParallelGC");
    command.environment().put("JDK_JAVA_OPTIONS", "-Dsecond=1");
    command.environment().put("_JAVA_OPTIONS", "-Dthird=1");
    Child launcher = workspace.start(command);
    assertThat(launcher.awaitExit()).as(launcher.output()).isZero();
    Path process = Path.of("/proc/" + daemonPid());
    String given =
        Files.readString(process.resolve("cmdline"), ISO_8859_1)
            + Files.readString(process.resolve("environ"), ISO_8859_1);
    Stream.of("-Dfirst", "-Dsecond", "-Dthird").forEach(assertThat(given)::containsOnlyOnce);
  }

  @ParameterizedTest
  @ValueSource(strings = {"C", "xx_XX.UTF-8"})
  void aPathThatIsNotAsciiWorksWithNoLocaleOrAMissingOne(String locale) throws IOException {
    Path file = Files.writeString(dir.resolve("nds.conf"), "logfile journal-é");
    try (NdsProcess server =
        NdsProcess.start(
            command -> {
              command.command().add(2, file.toString());
              command.environment().keySet().removeIf(name -> name.startsWith("LC_"));
              command.environment().put("LANG", locale);
            },
            dir)) {
      server.signal("TERM");
      assertThat(server.awaitExit()).isZero();
      assertThat(server.output()).isEmpty();
    }
    // This JVM's own locale may be unable to spell the name.
    try (Stream<Path> files = Files.list(dir)) {
      assertThat(files.map(path -> path.toUri().getRawPath()))
          .anyMatch(path -> path.endsWith("/journal-%C3%A9"));
    }
  }

  /** Only its port and its paths are overridden, so that no installed Redis is disturbed. */
  @Test
  void debiansOwnFileStartsItAndSurvivesARewriteAsSentinelSendsIt() throws IOException {
    Path original = DebianPrograms.file("redis-server", "etc/redis/redis.conf");
    Path file = Files.copy(original, dir.resolve("redis.conf"));
    ProcessBuilder command = Launcher.server(port, dir, "--logfile", "log", "--pidfile", "nds.pid");
    command.command().add(2, file.toString());
    assertThat(workspace.start(command).awaitExit()).isZero();
    try (RespClient client = new RespClient(port)) {
      List.of("MULTI", "CONFIG SET timeout 9", "CONFIG REWRITE").forEach(client::line);
      assertThat(client.line("EXEC")).isEqualTo(Reply.array(Reply.OK, Reply.OK));
    }
    assertThat(Files.readAllLines(dir.resolve("log")))
        .filteredOn(line -> line.contains("no effect"))
        .hasSize(1);
    assertThat(Files.readAllLines(file))
        .contains("timeout 9", "port " + port)
        .containsSubsequence(
            Files.readAllLines(original).stream().filter(line -> line.startsWith("#")).toList());
  }

  private long daemonPid() throws IOException {
    return Long.parseLong(Files.readString(dir.resolve("nds.pid")).strip());
  }

  private static void assertDetached(long pid) throws IOException {
    Path process = Path.of("/proc/" + pid);
    if (Files.exists(process)) {
      String session = Files.readString(process.resolve("stat")).split(" ")[5];
      assertThat(session).isEqualTo("" + pid);
      assertThat(Files.readSymbolicLink(process.resolve("fd/1"))).hasToString("/dev/null");
    }
  }

  private static String receive(Socket socket) throws IOException {
    ByteBuffer bytes = ByteBuffer.allocateDirect(256);
    // The socket does not block, and a read of nothing leaves the buffer's limit at zero.
    assertThat(
            Poll.until(
                Duration.ofSeconds(30),
                () -> bytes.limit(socket.read(bytes.clear(), 0, bytes.capacity())).hasRemaining()))
        .as("a message for systemd")
        .isTrue();
    return US_ASCII.decode(bytes).toString();
  }

  private static String receiveOtherThanExtensions(Socket socket) throws IOException {
    String message = receive(socket);
    while (message.contains("EXTEND_TIMEOUT_USEC=")) {
      message = receive(socket);
    }
    return message;
  }

  /** A server that has reported READY=1 to a socket which stands in for systemd. */
  private final class NotifiedServer implements AutoCloseable {
    final Socket systemd;
    final NdsProcess server;

    NotifiedServer(String... directives) throws IOException {
      assumeTrue(Epoll.isAvailable(), "systemd is Linux's");
      String name = dir.resolve("notify").toString();
      systemd = Socket.newSocketDomainDgram();
      systemd.bind(new DomainSocketAddress(name));
      server =
          NdsProcess.start(
              command -> {
                command.environment().put("NOTIFY_SOCKET", name);
                command.command().addAll(List.of("--supervised", "systemd"));
              },
              dir,
              directives);
      assertThat(receive(systemd)).contains("READY=1\n");
    }

    @Override
    public void close() throws IOException {
      server.close();
      systemd.close();
    }
  }
}
