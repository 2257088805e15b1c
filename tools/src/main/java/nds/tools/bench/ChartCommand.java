package nds.tools.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code ./nds bench chart}. */
@Command(
    name = "chart",
    sortOptions = false,
    description = {
      "Draw the ratios in files written by --json as an SVG.",
      "Each workload that ran beside a peer gets a bar for its first figure."
    })
final class ChartCommand implements Callable<Integer> {
  @Parameters(
      arity = "1..*",
      paramLabel = "JSON",
      description = "Of a workload that is in several files, the last is drawn.")
  List<Path> jsonFiles = new ArrayList<>();

  @Option(
      names = "--svg",
      paramLabel = "FILE",
      description = "Where to write. Default: ${DEFAULT-VALUE}.")
  Path svgFile = Path.of("bench.svg");

  @Option(
      names = "--work",
      split = ",",
      paramLabel = "NAME",
      description = "Draw only these workloads.")
  List<String> workloadNames = new ArrayList<>();

  @Override
  public Integer call() throws IOException {
    Results results = Results.merge(jsonFiles);
    Map<String, Chart.Bar> bars = Chart.barsByWorkload(results);
    for (String name : workloadNames) {
      if (!bars.containsKey(name)) {
        throw new IOException(
            "there is no ratio for '" + name + "', only for: " + String.join(", ", bars.keySet()));
      }
    }
    if (!workloadNames.isEmpty()) {
      bars.keySet().retainAll(workloadNames);
    }
    if (bars.isEmpty()) {
      throw new IOException("there is nothing to draw: no workload ran beside a peer");
    }
    Files.writeString(svgFile, Chart.toSvg(results.setting(), List.copyOf(bars.values())));
    return 0;
  }
}
