package nds.tools.bench;

import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Prints figures as they come, and keeps them for the JSON file. */
final class Report {
  private static final String ROW = "%-18s %-15s%s  %-12s %s";
  private static final String CELL = " %14s";

  private final PrintWriter out;
  private final Map<String, String> setting;
  private final Map<String, Results.Heading> groups = new LinkedHashMap<>();
  private final List<Figure> figures = new ArrayList<>();
  private List<Peer> columns = List.of();

  /** {@code setting} names the hardware, versions and options. */
  Report(PrintWriter out, Map<String, String> setting) {
    this.out = out;
    this.setting = setting;
  }

  void printSetting() {
    setting.forEach((name, value) -> print("%-9s %s", name, value));
  }

  /** Starts a group's table, which has a column for each of the peers. */
  void begin(Group group, String subject, List<Peer> peers) {
    columns = peers;
    groups.put(group.name(), new Results.Heading(group.conditions(), group.description(), null));
    print("%n%s: %s%n%s", group.name(), group.conditions(), group.description());
    StringBuilder cells = new StringBuilder(CELL.formatted(subject));
    peers.forEach(peer -> cells.append(CELL.formatted(peer.label)));
    print(ROW, "", "", cells, "ratio", "");
  }

  void leaveOut(Group group, String reason) {
    groups.put(group.name(), new Results.Heading(group.conditions(), group.description(), reason));
    print("%n%s: left out, because %s", group.name(), reason);
  }

  void leaveOut(Workload workload, String metric) {
    print("%s: %s is left out, because it cannot be measured here", workload.name(), metric);
  }

  void add(Figure figure) {
    figures.add(figure);
    StringBuilder cells = new StringBuilder(cell(figure, figure.subject()));
    columns.forEach(peer -> cells.append(cell(figure, figure.peers().get(peer.label))));
    print(ROW, figure.work(), figure.metric(), cells, figure.formatRatio(), figure.remarks());
  }

  String toJson() {
    return new Results(setting, groups, figures).toJson();
  }

  private static String cell(Figure figure, Figure.@Nullable Runs runs) {
    return CELL.formatted(
        runs == null ? "-   " : "%s %-2s".formatted(figure.format(runs), figure.unit().symbol));
  }

  private void print(String format, Object... arguments) {
    out.println(String.format(Locale.ROOT, format, arguments).stripTrailing());
    out.flush();
  }
}
