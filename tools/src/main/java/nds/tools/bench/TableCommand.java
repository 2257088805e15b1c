package nds.tools.bench;

import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** {@code ./nds bench table}. */
@Command(
    name = "table",
    description = "Print the figures in files written by --json as Markdown, a table a group.")
@SuppressWarnings("NullAway.Init") // picocli fills the fields.
final class TableCommand implements Callable<Integer> {
  @Parameters(
      arity = "1..*",
      paramLabel = "JSON",
      description = "Of a workload that is in several files, the last is printed.")
  List<Path> jsonFiles = new ArrayList<>();

  @Spec CommandSpec spec;

  @Override
  public Integer call() throws IOException {
    PrintWriter out = spec.commandLine().getOut();
    out.print(toMarkdown(Results.merge(jsonFiles)));
    out.flush();
    return 0;
  }

  static String toMarkdown(Results results) {
    StringBuilder text = new StringBuilder();
    results.setting().forEach((name, value) -> text.append("- " + name + ": " + value + "\n"));
    results
        .groups()
        .forEach(
            (name, heading) -> {
              text.append("\n## " + name + ": " + heading.conditions() + "\n\n");
              text.append(heading.description()).append("\n\n");
              if (heading.leftOut() != null) {
                text.append("Left out, because " + heading.leftOut() + "\n");
              } else {
                table(
                    text, results.figures().stream().filter(f -> f.group().equals(name)).toList());
              }
            });
    return text.toString();
  }

  private static void table(StringBuilder text, List<Figure> figures) {
    List<String> peers =
        figures.stream().flatMap(figure -> figure.peers().keySet().stream()).distinct().toList();
    List<String> header = new ArrayList<>(List.of("Work", "Metric", "NDS"));
    header.addAll(peers);
    header.addAll(List.of("Ratio", "Target"));
    text.append("| " + String.join(" | ", header) + " |\n");
    text.append("|---".repeat(header.size())).append("|\n");
    for (Figure figure : figures) {
      List<String> cells = new ArrayList<>(List.of(figure.work(), figure.metric()));
      cells.add(cell(figure, figure.subject()));
      peers.forEach(peer -> cells.add(cell(figure, figure.peers().get(peer))));
      cells.add(figure.ratio() == null ? "" : figure.formatRatio());
      cells.add(figure.remarks());
      text.append("| " + String.join(" | ", cells) + " |\n");
    }
  }

  private static String cell(Figure figure, Figure.@Nullable Runs runs) {
    return runs == null ? "" : (figure.format(runs) + " " + figure.unit().symbol).strip();
  }
}
