package nds.server.admin;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import nds.server.testing.Peer;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class MissingCommandsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  private static final Path PAGE = Path.of(System.getProperty("nds.root"), "docs/compatibility.md");
  private static final Pattern QUOTED = Pattern.compile("`([^`]+)`");

  @Test
  void theDocumentedCommandsAreExactlyThoseThatAreMissing() throws IOException {
    List<String> present = commandsOf(BOTH.ndsClient());
    List<String> missing =
        commandsOf(BOTH.redisClient()).stream()
            .filter(name -> !present.contains(name))
            .filter(name -> !name.contains(" ") || present.contains(before(name, ' ')))
            .toList();
    assertThat(documented()).containsExactlyInAnyOrderElementsOf(missing);
  }

  private static List<String> commandsOf(RespClient server) {
    return server.line("COMMAND LIST").texts().stream()
        .map(name -> name.toUpperCase(Locale.ROOT).replace('|', ' '))
        .toList();
  }

  private static List<String> documented() throws IOException {
    return Files.readAllLines(PAGE).stream()
        .dropWhile(line -> !line.equals("## Missing commands"))
        .skip(1)
        .takeWhile(line -> !line.startsWith("#"))
        .filter(line -> line.startsWith("|"))
        .flatMap(row -> QUOTED.matcher(before(row.substring(1), '|')).results())
        .map(match -> match.group(1))
        .toList();
  }

  private static String before(String text, char separator) {
    return text.substring(0, text.indexOf(separator));
  }
}
