package nds.tools.crash;

import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import nds.tools.Format1Data;
import nds.tools.cluster.ClusterFaults;
import nds.tools.crash.Growth.Figures;
import nds.tools.crash.Usage.Series;
import org.opentest4j.TestAbortedException;
import org.slf4j.LoggerFactory;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** What tools/bin/long-run runs. */
@Command(
    name = "tools/bin/long-run",
    description = "Tests the real process at length, on loopback. Exits with 1 if a part fails.",
    showDefaultValues = true,
    sortOptions = false)
public final class LongRun implements Callable<Integer> {
  /** In less, the data and the JVM are still growing. */
  private static final int LEAST_MINUTES_TO_LEVEL_OFF = 15;

  static final int KILLS = 22;
  static final int MOMENTS = 50;

  private enum Part {
    CRASHES,
    UPGRADE,
    ARCHIVE,
    CLUSTER,
    SOAK,
    GROWTH,
    FIXTURE
  }

  @Parameters(
      paramLabel = "PART",
      description =
          "crashes, upgrade, archive, cluster, soak or growth; by default all six. Or fixture, which writes the test data of a new storage format.")
  List<Part> parts;

  @Option(names = "--seed", description = "Chooses the writes and the kills.")
  long seed = 1;

  @Option(names = "--only", description = "crashes: the scenarios whose names have this text.")
  String only = "";

  @Option(
      names = "--kills",
      description =
          "crashes and upgrade: the least number in each scenario. archive: their number.")
  int kills = KILLS;

  @Option(names = "--moments", description = "archive: how many random moments to restore.")
  int moments = MOMENTS;

  @Option(names = "--faults", description = "cluster: their least number.")
  int faults = 100;

  @Option(names = "--minutes", description = "soak: its length.")
  int minutes = 30;

  @Option(names = "--keys", description = "growth: the larger size. The smaller is a tenth.")
  int keys = 20_000_000;

  @Option(names = "--help", usageHelp = true, description = "Shows this text.")
  boolean help;

  public static void main(String[] arguments) {
    // The replica in this JVM would report each kill of its master.
    ((Logger) LoggerFactory.getLogger("nds")).setLevel(Level.ERROR);
    System.exit(
        new CommandLine(new LongRun())
            .setCaseInsensitiveEnumValuesAllowed(true)
            .execute(arguments));
  }

  @Override
  public Integer call() {
    int exitCode = 0;
    for (Part part :
        parts == null
            ? List.of(
                Part.CRASHES, Part.UPGRADE, Part.ARCHIVE, Part.CLUSTER, Part.SOAK, Part.GROWTH)
            : parts) {
      System.out.printf("%n%s, seed %d%n", part, seed);
      long startNanos = System.nanoTime();
      String verdict = "passed";
      try {
        switch (part) {
          case CRASHES -> crashes();
          case UPGRADE -> upgrade();
          case ARCHIVE -> archive();
          case CLUSTER -> cluster();
          case SOAK -> soak();
          case GROWTH -> growth();
          case FIXTURE -> System.out.println("Wrote " + FormatFixture.make());
        }
      } catch (TestAbortedException e) {
        verdict = "SKIPPED";
      } catch (IOException | RuntimeException | AssertionError e) {
        e.printStackTrace(System.out);
        verdict = "FAILED";
        exitCode = 1;
      }
      long seconds = Duration.ofNanos(System.nanoTime() - startNanos).toSeconds();
      System.out.printf("%s %s after %d s%n", part, verdict, seconds);
    }
    return exitCode;
  }

  private void crashes() throws IOException {
    List<Scenario> chosen = Scenario.ALL.stream().filter(s -> s.name().contains(only)).toList();
    assertThat(chosen).as("scenarios with '%s' in their name", only).isNotEmpty();
    try (Crashes crashes = new Crashes(seed)) {
      crashes.killEverywhere(chosen, kills, System.out);
    }
  }

  private void upgrade() throws IOException {
    try (UpgradeCrashes crashes = new UpgradeCrashes(seed, 16_000)) {
      while (crashes.killsDuringUpgrade() < kills) {
        int before = crashes.killsDuringUpgrade();
        crashes.upgrade(Format1Data.RELEASED, kills);
        assertThat(crashes.killsDuringUpgrade()).isGreaterThan(before);
      }
      crashes.report(System.out);
    }
  }

  private void archive() throws IOException {
    try (ArchiveCrashes crashes = new ArchiveCrashes(seed)) {
      crashes.crash(kills);
      crashes.restoreRandomMoments(moments);
      crashes.report(System.out);
    }
  }

  private void cluster() throws IOException {
    try (ClusterFaults run = new ClusterFaults(seed)) {
      run.run(faults);
    }
  }

  private void soak() throws IOException {
    List<Usage> usages = new Soak(seed, Duration.ofMinutes(minutes)).run(System.out);
    if (minutes < LEAST_MINUTES_TO_LEVEL_OFF) {
      System.out.println("This was too short to tell whether they level off.");
      return;
    }
    assertThat(usages.stream().flatMap(usage -> usage.series().stream()))
        .filteredOn(series -> !series.hasLevelledOff())
        .extracting(Series::name)
        .as("what is still growing")
        .isEmpty();
  }

  private void growth() throws IOException {
    try (Growth growth = new Growth(seed, Math.min(keys / 10, 500_000), 5)) {
      Figures small = growth.growTo(keys / 10);
      Figures large = growth.growTo(keys);
      Growth.print(List.of(small, large), System.out);
      assertThat(large.servingMegabytes()).isLessThanOrEqualTo(small.servingMegabytes() * 5 / 4);
      assertThat(large.cleanStartMillis()).isLessThanOrEqualTo(small.cleanStartMillis() * 3 / 2);
      assertThat(large.crashStartMillis()).isLessThanOrEqualTo(small.crashStartMillis() * 3 / 2);
    }
  }
}
