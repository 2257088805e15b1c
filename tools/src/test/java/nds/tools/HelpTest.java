package nds.tools;

import static nds.tools.ToolRun.nds;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import picocli.CommandLine;

/** The tools' help, and how much of it follows a mistake. */
class HelpTest {
  @Test
  void aMistakeInAToolsOptionsIsNotFollowedByItsWholeHelp() {
    assertThat(nds("restore", "somewhere").expect(2).errors().lines())
        .containsExactly("Give either --dir or --into", "For help, run: nds restore --help");
    assertThat(nds("backup", "prune", "somewhere").expect(2).errors().lines())
        .containsExactly(
            "Missing required option: '--keep=N'", "For help, run: nds backup prune --help");
  }

  @Test
  void aMissingCommandListsTheCommandsAndAMisspeltOneGetsASuggestion() {
    nds().expect(2, "Commands:", "restore");
    nds("backup").expect(2, "Commands:", "prune");
    nds("restor").expect(2, "Did you mean: nds restore");
  }

  /** picocli wraps a longer line without its indentation. */
  @Test
  void everyLineOfAFooterFitsTheScreen() {
    assertThat(footerLines(NdsCommand.commandLine()))
        .isNotEmpty()
        .allSatisfy(line -> assertThat(line).hasSizeLessThan(80));
  }

  private static Stream<String> footerLines(CommandLine command) {
    return Stream.concat(
        Stream.of(command.getCommandSpec().usageMessage().footer()),
        command.getSubcommands().values().stream().flatMap(HelpTest::footerLines));
  }
}
