package nds.tools.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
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
    subcommands = {ChartCommand.class, TableCommand.class},
    description = {
      "Measure NDS beside Redis, Valkey and Kvrocks.",
      "Starts them on free loopback ports, loads them in turns, and prints figures and ratios.",
      "Without --only, --work or --tier it runs every group: allow an hour on two cores."
    })
@SuppressWarnings("NullAway.Init") // picocli fills the fields.
public final class BenchCommand implements Callable<Integer> {
  private static final int DEFAULT_RUNS = 3;
  private static final double MIN_SCALE = 0.001;
  private static final double MAX_SCALE = 100;
  private static final int MAX_SECONDS = 120;

  @Option(
      names = "--only",
      split = ",",
      paramLabel = "GROUP",
      completionCandidates = GroupNames.class,
      description = "Run these groups: ${COMPLETION-CANDIDATES}.")
  List<String> groupNames = new ArrayList<>();

  @Option(names = "--work", split = ",", paramLabel = "NAME", description = "Run these workloads.")
  List<String> workloadNames = new ArrayList<>();

  @Option(
      names = "--tier",
      description = "Run the five workloads that compare the disk tier with Kvrocks.")
  boolean tier;

  @Option(
      names = "--peers",
      split = ",",
      paramLabel = "PEER",
      description =
          "Run beside redis, valkey, kvrocks or none, where a workload suits them. Default: the peers that --list names.")
  @Nullable List<String> peerNames;

  @Option(
      names = "--program",
      paramLabel = "PEER=FILE",
      description =
          "A peer's server. Default: the one on PATH, or in a checkout the one from tools/bin/find-release.")
  Map<String, Path> programs = new LinkedHashMap<>();

  @Option(names = "--list", description = "Describe the groups and list their workloads.")
  boolean list;

  @Option(
      names = "--runs",
      paramLabel = "N",
      description =
          "Timed runs of each workload. Default: 3, and 1 for load and for the rates around a restart. Sizes and whole-value steps are always taken once.")
  @Nullable Integer runs;

  @Option(
      names = "--seconds",
      paramLabel = "S",
      description =
          "Choose the number of requests so that a run of a rate takes the slowest server about this long. Default: fixed numbers.")
  @Nullable Double seconds;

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
          "Measure Redis beside itself. The ratios then show the machine's noise. Workloads that only NDS can run are left out.")
  boolean calibrate;

  @Spec CommandSpec spec;

  @Override
  public Integer call() throws IOException {
    checkOptions();
    Scale scale = new Scale(scaleFactor);
    List<Group> groups = orUsageError(() -> chosenGroups(scale));
    List<Peer> wanted = orUsageError(() -> peersOf(groups));
    Map<Peer, Path> given = orUsageError(this::givenPrograms);
    if (list) {
      groups.forEach(this::describe);
      return 0;
    }
    if (!ProcFiles.exist()) {
      throw new IOException("the benchmark needs Linux, whose /proc tells a process's peak memory");
    }
    try (Workspace workspace = Workspace.under(parentDirectory)) {
      RedisTools tools = RedisTools.find(workspace);
      Peers peers = Peers.find(wanted, given, tools, workspace);
      Product redis =
          peers.has(Peer.REDIS)
              ? peers.product(Peer.REDIS)
              : Peer.REDIS.product(tools.directory().resolve(Peer.REDIS.program));
      Product subject = calibrate ? redis : new NdsProduct();
      Report report = new Report(spec.commandLine().getOut(), setting(subject, peers, workspace));
      save(report);
      report.printSetting();
      try (Fleet fleet = new Fleet(new Testbed(workspace, tools, redis), subject, peers)) {
        for (Group group : groups) {
          Optional<String> whyUnavailable = group.whyUnavailable(workspace);
          if (whyUnavailable.isPresent()) {
            report.leaveOut(group, whyUnavailable.get());
            save(report);
          } else {
            report.begin(
                group,
                subject.label(),
                peersOf(List.of(group)).stream().filter(peers::has).toList());
            run(group, scale, fleet, peers, report);
          }
        }
      }
    }
    return 0;
  }

  private void describe(Group group) {
    Map<List<Peer>, List<String>> namesByPeers = new LinkedHashMap<>();
    for (Workload workload : group.workloads()) {
      namesByPeers
          .computeIfAbsent(peersOf(workload), any -> new ArrayList<>())
          .add(workload.name());
    }
    List<String> lines = new ArrayList<>(List.of(group.description()));
    namesByPeers.forEach(
        (peers, names) -> {
          String labels = String.join(" and ", peers.stream().map(peer -> peer.label).toList());
          lines.add(
              (peers.isEmpty() ? "NDS alone" : "Beside " + labels)
                  + ": "
                  + String.join(", ", names));
        });
    spec.commandLine()
        .getOut()
        .printf("%s: %s%n%s", group.name(), group.conditions(), String.join("\n", lines).indent(2));
  }

  private void run(Group group, Scale scale, Fleet fleet, Peers peers, Report report)
      throws IOException {
    for (Workload workload : group.workloads()) {

      if (calibrate && workload.needsNds()) {
        continue;
      }
      List<Peer> running = peersOf(workload).stream().filter(peers::has).toList();
      boolean allPeersRan =
          workload.peers().stream()
              .allMatch(peer -> running.contains(peer) && peers.hasRelease(peer));
      Comparison comparison = fleet.compare(group, workload, running);
      List<Figure> figures = comparison.run(group.name(), scale, runsOf(workload), seconds);
      for (Figure figure : figures) {
        report.add(
            workload.targets().stream()
                .filter(target -> !calibrate && target.metric().equals(figure.metric()))
                .findFirst()
                .map(target -> figure.judgedBy(target, allPeersRan))
                .orElse(figure));
      }
      for (Target target : workload.targets()) {
        if (figures.stream().noneMatch(figure -> figure.metric().equals(target.metric()))) {
          report.leaveOut(workload, target.metric());
        }
      }
      save(report);
    }
  }

  private List<Peer> peersOf(List<Group> groups) {
    return groups.stream()
        .flatMap(group -> group.workloads().stream())
        .flatMap(workload -> peersOf(workload).stream())
        .distinct()
        .sorted()
        .toList();
  }

  private List<Peer> peersOf(Workload workload) {
    if (calibrate) {
      return workload.peersAmong(List.of(Peer.REDIS));
    }
    return workload.peersAmong(
        peerNames == null
            ? null
            : peerNames.stream().filter(name -> !name.equals("none")).map(Peer::named).toList());
  }

  private Map<Peer, Path> givenPrograms() {
    Map<Peer, Path> given = new EnumMap<>(Peer.class);
    programs.forEach(
        (name, file) -> {
          if (!Files.isRegularFile(file) || !Files.isExecutable(file)) {
            throw new IllegalArgumentException("--program names no executable file: " + file);
          }
          given.put(Peer.named(name), file);
        });
    return given;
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
      case LONG, LONG_UNWARMED -> Objects.requireNonNullElse(runs, 1);
      case STEADY, WARMED, UNWARMED -> Objects.requireNonNullElse(runs, DEFAULT_RUNS);
    };
  }

  private Map<String, String> setting(Product subject, Peers peers, Workspace workspace)
      throws IOException {
    String version = calibrate ? "" : " " + Version.nds() + " on Java " + Runtime.version();
    Map<String, String> setting = new LinkedHashMap<>();
    setting.put("hardware", Machine.hardware());
    setting.put("system", Machine.system(workspace.directory()));
    setting.put("subject", subject.label() + version + ", " + subject.configuration());
    setting.putAll(peers.descriptions());
    if (!peers.missing().isEmpty()) {
      setting.put("missing", String.join("\n", peers.missing()));
    }
    setting.put(
        "load", "%s clients, %s-byte JSON values".formatted(Traffic.CLIENTS, Documents.BYTES));
    setting.put(
        "runs",
        (runs == null ? DEFAULT_RUNS + " each, long ones 1" : runs + " each")
            + (seconds == null ? "" : ", rates for about " + seconds + " s")
            + ", scale "
            + scaleFactor);
    setting.put(
        "figures",
        "medians of alternating runs, but means of costs and the worst of waits and losses;"
            + " pN is pipeline N; Redis's disk size is after an AOF rewrite");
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
    if (seconds != null && !(seconds > 0 && seconds <= MAX_SECONDS)) {
      throw new ParameterException(
          spec.commandLine(), "--seconds must be above 0 and at most " + MAX_SECONDS);
    }
    if (!Files.isDirectory(parentDirectory)) {
      throw new ParameterException(spec.commandLine(), "--dir is no directory: " + parentDirectory);
    }
  }

  private List<Group> chosenGroups(Scale scale) {
    List<String> names = new ArrayList<>(workloadNames);
    if (tier) {
      names.addAll(StringGroups.DISK_TIER);
    }
    return Group.select(Group.all(scale), groupNames, names);
  }

  private <T> T orUsageError(Supplier<T> choice) {
    try {
      return choice.get();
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
