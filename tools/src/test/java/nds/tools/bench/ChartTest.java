package nds.tools.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import javax.xml.parsers.DocumentBuilderFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ChartTest {
  @TempDir Path dir;

  private final ChartCommand command = new ChartCommand();

  @Test
  void drawsEachWorkloadsFirstRatioFromTheLastFileThatHasIt() throws Exception {
    addFile("A & <B>", figure("get", Unit.PER_SECOND, 0.25), figure("paced", Unit.SECONDS, 7));
    addFile("A & <B>", figure("get", Unit.PER_SECOND, 1.5), figure("get", Unit.SECONDS, 0.75));
    command.call();
    String text =
        DocumentBuilderFactory.newInstance()
            .newDocumentBuilder()
            .parse(command.svgFile.toFile())
            .getDocumentElement()
            .getTextContent();
    assertThat(text)
        .containsSubsequence(
            "longer is better", "the page cache", "get", "1.50 × Kvrocks", "1.0 = the peer")
        .containsSubsequence("shorter is better", "paced", "7.00", "A & <B>", "scale 0.5")
        .doesNotContain("0.25", "0.75");
  }

  @Test
  void barsAreInProportionToTheLine() throws IOException {
    addFile("A", figure("even", Unit.PER_SECOND, 1), figure("half", Unit.PER_SECOND, 0.5));
    command.call();
    assertThat(Files.readString(command.svgFile))
        .containsPattern("M200 \\d+H360l")
        .containsPattern("M200 \\d+H280l")
        .containsPattern("M360 \\d+V");
  }

  @Test
  void refusesRunsOnDifferentMachinesAndUnknownWorkloads() throws IOException {
    addFile("A", figure("get", Unit.PER_SECOND, 1));
    command.workloadNames = List.of("set");
    assertThatIOException().isThrownBy(command::call).withMessageContaining("no ratio for 'set'");
    addFile("B");
    assertThatIOException().isThrownBy(command::call).withMessageContaining("their hardware");
  }

  @Test
  void theTableHasEachWorkloadFromTheLastFileThatHasIt() throws IOException {
    addFile("A", figure("get", Unit.PER_SECOND, 7), figure("set", Unit.PER_SECOND, 2));
    addFile("A", figure("get", Unit.PER_SECOND, 3).judgedBy(Target.rateRatio(4), true));
    assertThat(TableCommand.toMarkdown(Results.merge(command.jsonFiles)))
        .endsWith(
            """
            | Work | Metric | NDS | Kvrocks | Ratio | Target |
            |---|---|---|---|---|---|
            | set | x | 2 /s | 1 /s | 2.00 |  |
            | get | x | 3 /s | 1 /s | 3.00 | MISSED: at least 4x |
            """);
  }

  @Test
  void drawsAFileOfTheFirstReleaseBesideRedis() throws IOException {
    String json =
        """
        {"setting": {"subject": "NDS", "baseline": "Redis 7.0", "load": "some", "hardware": "A"},
         "groups": {"hot": {"conditions": "c", "description": "d"}},
         "figures": [{"group": "hot", "work": "get", "metric": "throughput", "unit": "PER_SECOND",
           "subject": {"median": 3, "values": [3]}, "baseline": {"median": 2, "values": [2]},
           "ratio": 1.5, "quiet": true}]}
        """;
    command.jsonFiles.add(Files.writeString(dir.resolve("old.json"), json));
    command.svgFile = dir.resolve("chart.svg");
    command.call();
    assertThat(Files.readString(command.svgFile)).contains("1.50 × Redis", "Redis 7.0");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "{}", "[1]", "{\"figures\": [", "hot: 1.5"})
  void refusesOtherFiles(String content) throws IOException {
    command.jsonFiles.add(Files.writeString(dir.resolve("other"), content));
    assertThatIOException()
        .isThrownBy(command::call)
        .withMessageEndingWith("other was not written by nds bench --json");
  }

  private void addFile(String hardware, Figure... figures) throws IOException {
    Report report =
        new Report(
            new PrintWriter(Writer.nullWriter()),
            Map.of(
                "hardware",
                hardware,
                "subject",
                "NDS",
                "kvrocks",
                "Kvrocks",
                "load",
                "some",
                "runs",
                "scale 0.5"));
    report.begin(StringGroups.cold(new StringKeys(1), new Scale(1)), "NDS", List.of(Peer.KVROCKS));
    List.of(figures).forEach(report::add);
    command.jsonFiles.add(Files.writeString(Files.createTempFile(dir, "", ""), report.toJson()));
    command.svgFile = dir.resolve("chart.svg");
  }

  private static Figure figure(String work, Unit unit, double ratio) {
    return Figure.of(
        "cold",
        work,
        List.of(new Reading("x", unit, ratio)),
        Map.of(Peer.KVROCKS, List.of(new Reading("x", unit, 1))),
        List.of(Peer.KVROCKS),
        true);
  }
}
