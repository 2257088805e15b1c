package nds.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import nds.server.testing.FreePort;
import nds.server.testing.RespClient;
import nds.tools.process.Child;
import nds.tools.process.Launcher;
import nds.tools.process.Workspace;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** With an unusual path or JVM options in the environment, NDS works or names the cause. */
class SurroundingsIT {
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

  @ParameterizedTest
  @ValueSource(strings = {"JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS"})
  void optionsForEveryJavaProgramGiveWayToTheLaunchers(String variable) throws IOException {
    Path file = Files.writeString(dir.resolve("options"), "-XX:+UseParallelGC");
    for (String options :
        List.of(
            "-XX:+UseG1GC -Xmx32m",
            "-XX:+UseG1GC -XX:-UseG1GC -XX:+UseParallelGC",
            "-XX:+UnlockExperimentalVMOptions -XX:+UseEpsilonGC",
            (variable.startsWith("JDK") ? "@" : "-XX:VMOptionsFile=") + file)) {
      assertThat(succeed(variable + "='-Xlog:gc " + options + "' $NDS --version"))
          .contains("Using Serial", "NDS ");
    }
  }

  @Test
  void aDataDirectoryWithAnEmojiIsRefusedBeforeItIsMade() throws IOException {
    assertThat(fail("$NDS server --port " + FreePort.find() + " --dir $EMOJI"))
        .contains("RocksDB", "U+1F600", "symbolic link");
    assertThat(dir).isEmptyDirectory();
  }

  @Test
  void theServerWorksThroughALinkAndTheToolsReadAnyPath() throws IOException {
    succeed("mkdir $EMOJI && ln -s $EMOJI link");
    try (NdsProcess server = NdsProcess.start(dir.resolve("link"));
        RespClient client = server.connect()) {
      client.line("SET key value");
      client.line("NDS SNAPSHOT first");
    }
    assertThat(succeed("$NDS verify $EMOJI")).contains("is sound: 1 key");
    assertThat(succeed("$NDS inspect $EMOJI/snapshot_first")).startsWith("1 key");
    assertThat(succeed("$NDS export $EMOJI $EMOJI.rdb")).startsWith("Exported 1 key");
    assertThat(succeed("$NDS backup create $EMOJI --to b$EMOJI && $NDS verify b$EMOJI"))
        .contains("is sound: 1 key");
    assertThat(succeed("$NDS backup restore b$EMOJI --dir plain")).startsWith("Restored 1 key");

    assertThat(fail("$NDS backup restore b$EMOJI --dir new/$EMOJI")).contains("U+1F600");
    assertThat(fail("$NDS import $EMOJI.rdb --dir new/$EMOJI")).contains("U+1F600");
    assertThat(dir.resolve("new")).doesNotExist();
  }

  @Test
  void aProgramFolderWithAnEmojiIsNamedAsTheCause() throws IOException {
    assertThat(fail("mkdir $EMOJI && cp $NDS $EMOJI && : >$EMOJI/pom.xml && $EMOJI/nds --version"))
        .contains("Java cannot load classes from a path with an emoji");
  }

  @Test
  void aRemoteTargetIsRefusedAndNothingIsCreated() throws IOException {
    Child tool = start("$NDS backup create . --to sftp://host/x");
    assertThat(tool.awaitExit()).isEqualTo(2);
    assertThat(tool.output()).contains("a local path or s3://");
    assertThat(fail("$NDS server --dir user@host:/x --port " + FreePort.find()))
        .contains("only local paths");
    assertThat(dir).isEmptyDirectory();
  }

  private String succeed(String script) throws IOException {
    return start(script).awaitSuccess(Duration.ofMinutes(1));
  }

  private String fail(String script) throws IOException {
    Child child = start(script);
    assertThat(child.awaitExit()).as(child.output()).isEqualTo(1);
    return child.output();
  }

  /** The shell spells the emoji, since this JVM's locale may be unable to. */
  private Child start(String script) throws IOException {
    ProcessBuilder command = Launcher.command(List.of());
    command.environment().put("NDS", command.command().get(0));
    command.environment().put("LC_ALL", "C");
    command.command("bash", "-c", "IFS= EMOJI=$'\\360\\237\\230\\200'; " + script);
    return workspace.start(command.directory(dir.toFile()));
  }
}
