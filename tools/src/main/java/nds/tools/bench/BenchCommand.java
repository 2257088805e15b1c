package nds.tools.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Callable;
import nds.server.base.Version;
import nds.tools.process.ProcFiles;
import nds.tools.process.Workspace;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** {@code ./nds bench}. */
@Command(
    name = "bench",
    sortOptions = false,
    subcommands = ChartCommand.class,
    description = {
      "Measure NDS beside redis-server.",
      "Starts both on free loopback ports, loads them in turns, and prints medians and ratios.",
      "Without --only or --work it runs every group: allow half an hour on two cores."
    })
@SuppressWarnings("NullAway.Init") // picocli fills the fields.
public final class BenchCommand implements Callable<Integer> {
  private static final int DEFAULT_RUNS = 3;
  private static final double MIN_SCALE = 0.001;
  private static final double MAX_SCALE = 100;

  @Option(
      names = "--only",
      split = ",",
      paramLabel = "GROUP",
      completionCandidates = GroupNames.class,
      description = "Run these groups: ${COMPLETION-CANDIDATES}.")
  List<String> groupNames = new ArrayList<>();

  @Option(names = "--work", split = ",", paramLabel = "NAME", description = "Run these workloads.")
  List<String> workloadNames = new ArrayList<>();

  @Option(names = "--list", description = "Describe the groups and list their workloads.")
  boolean list;

  @Option(
      names = "--runs",
      paramLabel = "N",
      description =
          "Timed runs of each workload. Default: 3, and 1 for load. Sizes and whole-value steps are always taken once.")
  @Nullable Integer runs;

  @Option(
      names = "--scale",
      paramLabel = "FACTOR",
      description = "Multiply the numbers of keys and requests, but not maxmemory. Default: 1.")
  double scaleFactor = 1;

  @Option(
      names = "--json",
      paramLabel = "FILE",
      description = "Also write every run's figures here.")
  @Nullable Path jsonFile;

  @Option(
      names = "--dir",
      paramLabel = "DIR",
      description = "Keep the servers' temporary files under here. Default: ${DEFAULT-VALUE}.")
  Path parentDirectory = Path.of(System.getProperty("java.io.tmpdir"));

  @Option(
      names = "--calibrate",
      description =
          "Measure Redis beside itself. The ratios then show the machine's noise. Not for the groups warm and files, which need NDS.")
  boolean calibrate;

  @Spec CommandSpec spec;

  @Override
  public Integer call() throws IOException {
    checkOptions();
    Scale scale = new Scale(scaleFactor);
    List<Group> groups = chosenGroups(scale);
    if (list) {
      groups.forEach(this::describe);
      return 0;
    }
    if (!ProcFiles.exist()) {
      throw new IOException("the benchmark needs Linux, whose /proc tells a process's peak memory");
    }
    try (Workspace workspace = Workspace.under(parentDirectory)) {
      RedisTools tools = RedisTools.find(workspace);
      Report report = new Report(spec.commandLine().getOut(), setting(tools, workspace));
      save(report);
      report.printSetting();
      for (Group group : groups) {
        run(group, scale, tools, workspace, report);
      }
    }
    return 0;
  }

  private void describe(Group group) {
    List<String> lines = new ArrayList<>(List.of(group.description()));
    for (boolean besideRedis : List.of(true, false)) {
      List<String> names =
          group.workloads().stream()
              .filter(w -> w.besideRedis() == besideRedis)
              .map(Workload::name)
              .toList();
      if (!names.isEmpty()) {
        lines.add((besideRedis ? "Beside Redis: " : "NDS alone: ") + String.join(", ", names));
      }
    }
    spec.commandLine()
        .getOut()
        .printf("%s: %s%n%s", group.name(), group.conditions(), String.join("\n", lines).indent(2));
  }

  private void run(Group group, Scale scale, RedisTools tools, Workspace workspace, Report report)
      throws IOException {
    Optional<String> whyUnavailable =
        group.pageCache() == PageCacheMode.DROPPED
            ? CacheDropper.whyUnavailable(workspace)
            : Optional.empty();
    if (whyUnavailable.isPresent()) {
      report.leaveOut(group, whyUnavailable.get());
      save(report);
      return;
    }
    try (BenchServer subject =
            new BenchServer(subject(), tools, workspace, group.maxmemoryMegabytes());
        BenchServer baseline =
            new BenchServer(Product.REDIS, tools, workspace, group.maxmemoryMegabytes())) {
      report.begin(group, subject());
      for (Workload workload : group.workloads()) {
        new Comparison(workload, group.pageCache(), subject, baseline)
            .run(group.name(), scale, runsOf(workload))
            .forEach(report::add);
        save(report);
      }
    }
  }

  /** Writes the JSON file. Doing so often reports a bad path early and keeps partial results. */
  private void save(Report report) throws IOException {
    if (jsonFile != null) {
      Files.writeString(jsonFile, report.toJson());
    }
  }

  private int runsOf(Workload workload) {
    return switch (workload.repetition()) {
      case ONCE -> 1;
      case LONG -> Objects.requireNonNullElse(runs, 1);
      case WARMED, UNWARMED -> Objects.requireNonNullElse(runs, DEFAULT_RUNS);
    };
  }

  private Product subject() {
    return calibrate ? Product.REDIS : Product.NDS;
  }

  private Map<String, String> setting(RedisTools tools, Workspace workspace) throws IOException {
    String redis = "Redis " + tools.version(workspace) + ", appendonly yes, all data in memory";
    String nds = "NDS " + Version.nds() + " on Java " + Runtime.version() + ", default settings";
    Map<String, String> setting = new LinkedHashMap<>();
    setting.put("hardware", Machine.hardware());
    setting.put("system", Machine.system(workspace.directory()));
    setting.put("subject", calibrate ? redis : nds);
    setting.put("baseline", redis);
    setting.put(
        "load",
        "%s clients, %s-byte JSON values, scale %s"
            .formatted(Traffic.CLIENTS, Documents.BYTES, scaleFactor));
    setting.put(
        "figures",
        "medians of alternating runs ("
            + (runs == null ? DEFAULT_RUNS + " each, load 1" : runs + " each")
            + "); sizes and whole-value steps once; pN is pipeline N;"
            + " Redis's disk size is after an AOF rewrite");
    return setting;
  }

  private void checkOptions() {
    if (runs != null && runs < 1) {
      throw new ParameterException(spec.commandLine(), "--runs must be at least 1");
    }
    if (!(scaleFactor >= MIN_SCALE && scaleFactor <= MAX_SCALE)) {
      throw new ParameterException(
          spec.commandLine(), "--scale must be from " + MIN_SCALE + " to " + MAX_SCALE);
    }
    if (!Files.isDirectory(parentDirectory)) {
      throw new ParameterException(spec.commandLine(), "--dir is no directory: " + parentDirectory);
    }
  }

  private List<Group> chosenGroups(Scale scale) {
    try {
      return Group.select(Group.all(scale), groupNames, workloadNames);
    } catch (IllegalArgumentException e) {
      throw new ParameterException(spec.commandLine(), e.getMessage(), e);
    }
  }

  static final class GroupNames implements Iterable<String> {
    @Override
    public Iterator<String> iterator() {
      return Group.all(new Scale(1)).stream().map(Group::name).iterator();
    }
  }
}
