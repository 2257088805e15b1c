package nds.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import nds.tools.process.Child;
import nds.tools.process.Poll;
import nds.tools.process.Workspace;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class AssemblyTest {
  private static final Instant BUILD_START = Instant.parse("2020-01-01T00:00:00.123Z");

  @TempDir Path dir;

  @Test
  void unchangedJarsKeepTheirBuild() throws IOException {
    Path build = publish("a");
    Path archive = Files.createFile(build.resolve("jvm.jsa"));
    assertThat(publish()).isEqualTo(build);
    assertThat(archive).exists();
    assertThat(build.resolve("class-path")).hasContent("app.jar");
    assertThat(Files.getLastModifiedTime(dir.resolve("lib/current")).toInstant())
        .isEqualTo(BUILD_START);
  }

  @Test
  void aBuildStaysAsItIsWhileAProcessNamesIt() throws IOException {
    Path used = publish("a");
    try (Workspace workspace = Workspace.under(dir)) {
      Child user =
          workspace.start(new ProcessBuilder("bash", "-c", "echo up; read -r", used.toString()));
      // A process shows its arguments only a moment after its start has returned.
      assertThat(Poll.until(Duration.ofMinutes(1), () -> user.output().contains("up"))).isTrue();
      Path unused = publish("bb");
      publish("ccc");
      publish("dddd");
      assertThat(used.resolve("app.jar")).hasContent("a");
      assertThat(unused).doesNotExist();

      user.kill9();
      publish("eeeee");
      assertThat(used).doesNotExist();
    }
  }

  private Path publish(String jarContent) throws IOException {
    Files.writeString(dir.resolve("app.jar"), jarContent);
    return publish();
  }

  private Path publish() throws IOException {
    Path lib = dir.resolve("lib");
    Assembly.publish(lib, List.of(dir.resolve("app.jar")), BUILD_START);
    return lib.resolve(Files.readString(lib.resolve("current")).strip());
  }
}
