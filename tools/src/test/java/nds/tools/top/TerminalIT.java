package nds.tools.top;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import nds.server.testing.DebianPrograms;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The real command, on a pseudo-terminal that script(1) provides. */
class TerminalIT {
  private static final String COLOUR = "\033[0;";

  @RegisterExtension final Fleet fleet = new Fleet();
  @TempDir Path directory;

  @ParameterizedTest
  @CsvSource({"LANG, en_US.UTF-8", "LC_ALL, C.UTF-8", "LC_CTYPE, C.utf8"})
  void qLeavesTheTerminalAsItWas(String variable, String locale) throws IOException {
    assertThat(watchUntil("q", Map.of(variable, locale))).contains("·", COLOUR, "status 0");
  }

  @Test
  void theFirstLocaleVariableThatIsNotEmptyDecidesOnUnicode() throws IOException {
    assertThat(watchUntil("q", Map.of("LC_ALL", "", "LC_CTYPE", "C.utf8"))).contains("·");
    assertThat(watchUntil("q", Map.of("LC_CTYPE", "de_DE", "LANG", "C.UTF-8")))
        .matches("\\p{ASCII}+");
  }

  @Test
  void soDoesCtrlCWithoutColourOrUnicode() throws IOException {
    assertThat(watchUntil("\003", Map.of("LANG", "C.UTF-8", "LC_CTYPE", "C", "NO_COLOR", "1")))
        .matches("\\p{ASCII}+")
        .doesNotContain(COLOUR)
        .contains("status 130");
  }

  private String watchUntil(String key, Map<String, String> variables) throws IOException {
    int port = fleet.nds("requirepass secret").port();
    String session = "trap : INT; stty -g; ./nds top -p " + port + "; echo status $?; stty -g";
    Path screen = directory.resolve("screen");
    ProcessBuilder command =
        new ProcessBuilder(
                DebianPrograms.path("bsdutils", "script").toString(), "-qc", session, "/dev/null")
            .directory(Path.of(System.getProperty("nds.root")).toFile())
            .redirectOutput(screen.toFile());
    Map<String, String> environment = command.environment();
    environment.keySet().removeAll(List.of("LC_ALL", "LC_CTYPE", "LANG", "NO_COLOR"));
    environment.putAll(variables);
    environment.putAll(
        Map.of(
            "TERM", "xterm", "SHELL", "/bin/sh", "NDS_SKIP_BUILD", "1", "REDISCLI_AUTH", "secret"));
    Process script = command.start();
    fleet.own(script::destroy);
    Eventually.holds(() -> "a frame is in " + read(screen), () -> read(screen).contains("Flushes"));
    script.getOutputStream().write(key.getBytes(UTF_8));
    script.getOutputStream().flush();
    Eventually.holds("it ends", () -> !script.isAlive());

    String output = read(screen);
    List<String> lines = output.lines().toList();
    assertThat(lines.get(lines.size() - 1)).as("the terminal's modes").isEqualTo(lines.get(0));
    assertThat(output).contains("\033[?25h\033[?1049lstatus");
    return output;
  }

  private static String read(Path file) {
    try {
      return new String(Files.readAllBytes(file), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
