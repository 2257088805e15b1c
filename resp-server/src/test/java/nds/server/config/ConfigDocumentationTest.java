package nds.server.config;

import static nds.server.config.ConfigTest.show;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import nds.server.config.Setting.Trait;
import org.junit.jupiter.api.Test;

/** Keeps conf/nds.conf and docs/configuration.md true to the declarations. */
class ConfigDocumentationTest {
  private static final Path ROOT = Path.of(System.getProperty("nds.root"));
  private static final Pattern CODE = Pattern.compile("`([^`]+)`");

  @Test
  void theSampleGivesEverySettingItsDefault() throws IOException {
    Path sample = ROOT.resolve("conf/nds.conf");
    assertThat(show(Config.fromArguments(List.of(sample.toString())), "*"))
        .isEqualTo(show(Config.defaults(), "*"));
    assertThat(
            Files.readAllLines(sample).stream()
                .map(ConfigText::wordsOfLine)
                .filter(words -> !words.isEmpty())
                .map(words -> Directives.find(words.get(0)).name()))
        .hasSameElementsAs(
            Directives.ALL.stream()
                .filter(setting -> !setting.is(Trait.NO_EFFECT))
                .map(Setting::name)
                .toList());
  }

  @Test
  void theTableHasEverySettingWithItsDefaultAndMutability() throws IOException {
    List<String> documented = new ArrayList<>();
    for (String row : section("Settings").lines().filter(line -> line.startsWith("| `")).toList()) {
      String[] cells = row.split("\\|");
      List<String> names = codeIn(cells[1]);
      documented.addAll(names);
      Setting<?> setting = Directives.find(names.get(0));
      Config config = Config.fromArguments(List.of("--" + setting + " " + codeIn(cells[2]).get(0)));
      assertThat(config.get(setting)).as(row).isEqualTo(setting.defaultValue());
      assertThat(cells[3].strip()).as(row).isEqualTo(setting.is(Trait.IMMUTABLE) ? "no" : "yes");
    }
    assertThat(documented)
        .containsExactlyInAnyOrderElementsOf(names(setting -> !setting.is(Trait.NO_EFFECT)));
  }

  @Test
  void everyRefusedDirectiveIsListed() throws IOException {
    List<String> refused =
        names(setting -> setting.is(Trait.NO_EFFECT) && setting.is(Trait.UNSUPPORTED));
    refused.addAll(ConfigLoader.REFUSED);
    assertThat(codeIn(section("Refused"))).containsExactlyInAnyOrderElementsOf(refused);
  }

  @Test
  void everyDirectiveWithoutEffectIsListed() throws IOException {
    List<String> ignored =
        names(setting -> setting.is(Trait.NO_EFFECT) && !setting.is(Trait.UNSUPPORTED));
    ignored.addAll(ConfigLoader.OBSOLETE);
    assertThat(codeIn(section("Accepted without effect")))
        .containsExactlyInAnyOrderElementsOf(ignored);
  }

  private static List<String> names(Predicate<Setting<?>> wanted) {
    List<String> names = new ArrayList<>();
    Directives.ALL.stream().filter(wanted).forEach(setting -> names.addAll(setting.names()));
    return names;
  }

  private static String section(String heading) throws IOException {
    String page = Files.readString(ROOT.resolve("docs/configuration.md"));
    return page.split("\n## " + heading + "\n")[1].split("\n## ")[0];
  }

  private static List<String> codeIn(String text) {
    return CODE.matcher(text).results().map(match -> match.group(1)).toList();
  }
}
