package nds.tools.files;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import nds.engine.admin.Salvage;
import nds.engine.admin.Salvage.Outcome;
import nds.engine.admin.StoredData;
import nds.engine.text.Words;
import nds.snapshot.DataDirectory;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code nds salvage}. */
@Command(
    name = "salvage",
    description = {
      "Copy every key that a damaged store can still read, and list what was lost.",
      "DIR is not changed. The exit code is 1 if anything was or may have been lost."
    })
public final class SalvageCommand extends FileCommand {
  private static final String REPORT_FILE = "salvage-report.txt";
  private static final int MAX_PRINTED_KEYS = 10;

  @Parameters(paramLabel = "DIR", description = "A stopped data directory, or a snapshot.")
  Path damaged = Path.of("");

  @Option(names = "--to", required = true, paramLabel = "NEW", description = "The new directory.")
  Path target = Path.of("");

  @Option(names = "--force", description = "Replace the data that is in NEW.")
  boolean force;

  private final Map<Outcome, Long> counts = new EnumMap<>(Outcome.class);
  private final List<String> firstLines = new ArrayList<>();

  @Override
  void run() throws IOException {
    StoredData.locate(damaged);
    DataDirectory.requireApart(damaged, target);
    Salvage.Summary summary;
    try (Salvage salvage = new Salvage(damaged);
        DataDirectory data = DataDirectory.lockToReplace(target, force)) {
      try (Writer report = Files.newBufferedWriter(target.resolve(REPORT_FILE))) {
        progress.begin("salvaging", salvage.expectedKeys());
        summary =
            salvage.copyTo(
                data.staging(), (database, key, outcome) -> note(database, key, outcome, report));
        for (String fault : summary.faults()) {
          report.write("# " + fault + "\n");
        }
      }
      data.install(data.staging());
    }
    printSummary(summary);
  }

  private void note(int database, byte[] key, Outcome outcome, Writer report) {
    progress.advance(1);
    boolean isSystemKey = database == StoredData.SYSTEM_DATABASE;
    if (outcome != Outcome.COPIED || !isSystemKey) {
      counts.merge(outcome, 1L, Long::sum);
    }
    if (outcome == Outcome.COPIED) {
      return;
    }
    String line =
        String.join(
            " ",
            outcome.name().toLowerCase(Locale.ROOT),
            isSystemKey ? "system" : "db" + database,
            Words.escape(key));
    if (firstLines.size() < MAX_PRINTED_KEYS) {
      firstLines.add(line);
    }
    try {
      report.write(line + "\n");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void printSummary(Salvage.Summary summary) {
    summary.faults().forEach(this::warn);
    long doubtful = counts.getOrDefault(Outcome.DOUBTFUL, 0L);
    long lost = counts.getOrDefault(Outcome.LOST, 0L);
    long copied = counts.getOrDefault(Outcome.COPIED, 0L) + doubtful;
    print("Copied " + count(copied, "key") + " into " + target);
    firstLines.forEach(line -> print("  " + line));
    if (doubtful + lost > 0) {
      print("The full list is in " + target.resolve(REPORT_FILE));
    }
    if (lost > 0) {
      reportFailure(count(lost, "key") + " could not be read");
    }
    if (summary.unnamedKeys() > 0) {
      reportFailure("even the names are lost of " + count(summary.unnamedKeys(), "more key"));
    }
    if (doubtful > 0) {
      reportFailure(
          "the damage may hide a later change to " + count(doubtful, "copied key") + " (doubtful)");
    }
    if (summary.mayLackWrites()) {
      reportFailure("writes may be lost that left no trace, so any key may be out of date");
    } else if (lost + doubtful + summary.unnamedKeys() == 0) {
      print("Nothing was lost");
    }
  }
}
