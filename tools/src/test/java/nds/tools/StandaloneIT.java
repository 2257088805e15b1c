package nds.tools;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import nds.server.base.Version;
import nds.server.testing.FreePort;
import nds.server.testing.RespClient;
import nds.tools.process.Child;
import nds.tools.process.Executables;
import nds.tools.process.Workspace;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/** The archive that has its own Java, and the container image that is made of it. */
@EnabledOnOs(OS.LINUX)
@EnabledIfSystemProperty(named = "nds.standalone.skipped", matches = "false")
class StandaloneIT {
  private static final Duration PATIENCE = Duration.ofMinutes(2);
  private static final String ARCH = System.getProperty("nds.arch", "x86_64");

  private Workspace workspace;

  @BeforeEach
  void begin() throws IOException {
    workspace = Workspace.inTemporaryDirectory();
    assumeTrue(System.getProperty("os.arch").replace("amd64", "x86_64").equals(ARCH));
  }

  @AfterEach
  void cleanUp() throws IOException {
    run("chmod", "-R", "u+w", workspace.directory());
    workspace.close();
  }

  @Test
  void movedAndReadOnlyItNeedsNoJavaAndUsesTheClassDataThatItCameWith() throws IOException {
    Path home = workspace.directory().toRealPath();
    Path copy = home.resolve("my programs");
    run("tar", "-xf", System.getProperty("nds.standalone"), "-C", home);
    Files.move(home.resolve("nds-" + Version.nds() + "-standalone-linux-" + ARCH), copy);
    run("chmod", "-R", "a-w", copy);
    String files = run("ls", "-lR", "--full-time", copy);
    Path path = Files.createDirectory(home.resolve("bin"));
    Files.createSymbolicLink(path.resolve("nds"), copy.resolve("bin/nds"));
    for (String tool : "bash cksum readlink stat".split(" ")) {
      Files.createSymbolicLink(path.resolve(tool), Executables.find(tool).orElseThrow());
    }
    List<String> nds =
        List.of("env", "-i", "-C", "" + home, "PATH=" + path, "JAVA_HOME=/none", "nds");

    int port = FreePort.find();
    Child server = start(nds, "server", "--port", port);
    server.awaitReply(port, "PING");
    try (RespClient client = new RespClient(port)) {
      assertThat(client.call("EVAL", "return redis.call('incr', KEYS[1])", 1, "k").number())
          .isEqualTo(1);
    }
    assertThat(start(nds, "inspect", "redis://127.0.0.1:" + port, "--json").awaitSuccess(PATIENCE))
        .contains("\"key\": \"k\"");

    // The JVM unmaps a class-data archive that it rejects.
    assertThat(Path.of("/proc/" + server.pid() + "/maps"))
        .content()
        .contains(copy + "/runtime/lib/server/libjvm.so", copy + "/lib/jvm-");
    assertThat(run("ls", "-lR", "--full-time", copy)).isEqualTo(files);

    Path plain = Files.createDirectory(home.resolve("plain"));
    run("tar", "-xf", System.getProperty("nds.archive"), "-C", plain, "--strip-components=1");
    run("diff", "-r", "-x", "runtime", "-x", "*.jsa", plain, copy);
  }

  @Test
  void theImageServesWithoutPrivilegesAndStopsCleanlyAsProcess1() throws IOException {
    assumeTrue(
        start(List.of("unshare", "--mount", "--pid", "--mount-proc", "--fork", "true")).awaitExit()
            == 0,
        "namespaces need root");
    ImageRoot image = new ImageRoot(workspace);
    Files.writeString(
        Files.createDirectories(image.root.resolve("etc/nds")).resolve("nds.conf"),
        "requirepass secret\n");
    int port = FreePort.find();
    int metricsPort = FreePort.find();
    List<String> entryPoint = image.command("ENTRYPOINT");
    entryPoint.addAll(
        List.of(
            "--bind",
            "127.0.0.1",
            "--port",
            "" + port,
            "--metrics-port",
            "" + metricsPort,
            "--save",
            ""));
    List<String> healthCheck = image.command("HEALTHCHECK");
    healthCheck.replaceAll(word -> word.replace("9379", "" + metricsPort));

    for (int start = 1; start <= 2; start++) {
      Child container = image.run(entryPoint);
      container.awaitReply(port, "AUTH", "secret");
      try (RespClient client = new RespClient(port)) {
        client.line("AUTH secret");
        assertThat(client.line("INCR starts").number()).isEqualTo(start);
      }
      image.run(healthCheck).awaitSuccess(PATIENCE);
      ProcessHandle server =
          ProcessHandle.of(container.pid()).orElseThrow().children().findAny().orElseThrow();
      assertThat(Path.of("/proc/" + server.pid() + "/maps"))
          .content()
          .contains("/opt/nds/lib/jvm-");
      server.destroy();
      assertThat(container.awaitSuccess(PATIENCE)).startsWith("1:M ").doesNotContain("unclean");
    }
    assertThat(Files.getAttribute(image.root.resolve("data/freezer"), "unix:uid")).isEqualTo(10001);
    assertThat(image.run(healthCheck).awaitExit()).isEqualTo(1);
  }

  private Child start(List<String> command, Object... arguments) throws IOException {
    Stream<String> words =
        Stream.concat(command.stream(), Stream.of(arguments).map(Object::toString));
    return workspace.start(new ProcessBuilder(words.toList()));
  }

  private String run(Object... words) throws IOException {
    return start(List.of(), words).awaitSuccess(PATIENCE);
  }
}
