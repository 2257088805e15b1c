package nds.tools;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The script that finds the tests' real servers. Its error is the reason that a skip shows. */
class FindReleaseTest {
  @TempDir Path programs;

  @Test
  void withoutMicromambaItNamesWhatIsMissing() throws IOException, InterruptedException {
    for (String name : List.of("bash", "dirname", "readlink")) {
      Files.createSymbolicLink(programs.resolve(name), onPath(name));
    }
    Path script = Path.of(System.getProperty("nds.root"), "tools/bin/find-release");
    ProcessBuilder command = new ProcessBuilder(script.toString(), "valkey", "0.1");
    command.environment().put("PATH", programs.toString());
    Process search = command.start();
    assertThat(new String(search.getErrorStream().readAllBytes(), UTF_8))
        .contains("PATH has no valkey-server 0.1", "without micromamba");
    assertThat(search.waitFor()).isEqualTo(1);
  }

  private static Path onPath(String name) {
    return Stream.of(System.getenv("PATH").split(":"))
        .map(directory -> Path.of(directory, name).toAbsolutePath())
        .filter(Files::isExecutable)
        .findFirst()
        .orElseThrow();
  }
}
