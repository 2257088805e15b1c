package nds.tools;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import nds.server.base.Version;
import nds.server.testing.RedisPrograms;
import nds.tools.process.Child;
import nds.tools.process.Launcher;
import nds.tools.process.Poll;
import nds.tools.process.Workspace;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** The real ./nds on the packaged build. */
class CommandLineIT {
  private static final Duration PATIENCE = Duration.ofMinutes(2);

  @TempDir Path dir;
  private Workspace workspace;

  @BeforeEach
  void open() throws IOException {
    workspace = Workspace.inTemporaryDirectory();
  }

  @AfterEach
  void cleanUp() throws IOException {
    workspace.close();
  }

  @Test
  void printsVersionAndHelp() throws IOException {
    assertThat(nds("--version").awaitSuccess(PATIENCE))
        .isEqualTo("NDS " + Version.nds() + " (compatible with Redis 8.8.0)\n");
    assertThat(nds("--help").awaitSuccess(PATIENCE)).contains("server", "bench", "JAVA_HOME");
    assertThat(nds("server --help").awaitSuccess(PATIENCE)).contains("[--directive value ...]");
  }

  @Test
  void theServerLoadsNoPicocliAndItsExitCodeIsTheLaunchers() throws IOException {
    ProcessBuilder command = Launcher.command(List.of("server", "missing.conf"));
    command.environment().put("NDS_JAVA_OPTIONS", "-verbose:class");
    Child server = workspace.start(command);
    assertThat(server.awaitExit()).isEqualTo(1);
    assertThat(server.output()).contains("nds.server.ServerMain").doesNotContain("picocli.");
  }

  @Test
  void aBadOptionIsNamed() throws IOException {
    Child bench = nds("bench --only tepid");
    assertThat(bench.awaitExit()).isEqualTo(2);
    assertThat(bench.output()).startsWith("Unknown group 'tepid'. Choose from: hot, types");
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void theBenchmarkReportsAndLeavesNothing() throws IOException {
    RedisPrograms.path("redis-server");
    String output =
        calibrate("--work set-p16,cold-get-p1,read-back --runs 1 --scale 0.005 --json out.json")
            .awaitSuccess(PATIENCE);
    assertThat(output).contains("hardware").containsPattern("read-back +values equal +10,000");
    JsonObject first =
        JsonParser.parseString(Files.readString(workspace.directory().resolve("out.json")))
            .getAsJsonObject()
            .getAsJsonArray("figures")
            .get(0)
            .getAsJsonObject();
    assertThat(first.get("work").getAsString()).isEqualTo("set-p16");
    assertThat(first.get("ratio").getAsDouble()).isPositive();
    assertThat(dir).isEmptyDirectory();
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void aStoppedBenchmarkLeavesNothing() throws IOException {
    RedisPrograms.path("redis-server");
    Child bench = calibrate("--work set-p1 --runs 10000 --scale 0.005");
    assertThat(Poll.until(PATIENCE, () -> bench.output().contains("hot: "))).isTrue();
    assertThat(Poll.until(PATIENCE, () -> serversOf(bench).size() >= 2)).isTrue();
    List<ProcessHandle> servers = serversOf(bench);
    bench.signal("TERM");
    bench.awaitExit();
    assertThat(servers).hasSizeGreaterThanOrEqualTo(2).noneMatch(ProcessHandle::isAlive);
    assertThat(dir).isEmptyDirectory();
  }

  private static List<ProcessHandle> serversOf(Child bench) {
    return ProcessHandle.of(bench.pid())
        .orElseThrow()
        .children()
        .filter(child -> child.info().command().orElse("").endsWith("-server"))
        .toList();
  }

  private Child calibrate(String options) throws IOException {
    return nds("bench --calibrate " + options, "--dir", dir.toString());
  }

  private Child nds(String words, String... moreWords) throws IOException {
    ProcessBuilder command = Launcher.command(List.of(words.split(" ")));
    command.command().addAll(List.of(moreWords));
    return workspace.start(command);
  }
}
