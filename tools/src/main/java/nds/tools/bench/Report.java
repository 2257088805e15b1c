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
  private static final String ROW = "%-17s %-14s %14s %14s %6s  %s";

  private final PrintWriter out;
  private final Map<String, String> setting;
  private final Map<String, Results.Heading> groups = new LinkedHashMap<>();
  private final List<Figure> figures = new ArrayList<>();

  /** {@code setting} names the hardware, versions and options. */
  Report(PrintWriter out, Map<String, String> setting) {
    this.out = out;
    this.setting = setting;
  }

  void printSetting() {
    setting.forEach((name, value) -> print("%-9s %s", name, value));
  }

  void begin(Group group, Product subject) {
    groups.put(group.name(), new Results.Heading(group.conditions(), group.description(), null));
    print("%n%s: %s%n%s", group.name(), group.conditions(), group.description());
    print(ROW, "", "", subject.label, Product.REDIS.label, "ratio", "");
  }

  void leaveOut(Group group, String reason) {
    groups.put(group.name(), new Results.Heading(group.conditions(), group.description(), reason));
    print("%n%s: left out, because %s", group.name(), reason);
  }

  void add(Figure figure) {
    figures.add(figure);
    print(
        ROW,
        figure.work(),
        figure.metric(),
        median(figure.subject(), figure.unit()),
        median(figure.baseline(), figure.unit()),
        figure.ratio() == null ? "-" : String.format(Locale.ROOT, "%.2f", figure.ratio()),
        remarks(figure));
  }

  String toJson() {
    return new Results(setting, groups, figures).toJson();
  }

  private static String median(Figure.@Nullable Runs runs, Unit unit) {
    return runs == null
        ? "-   "
        : String.format(Locale.ROOT, unit.format + " %-2s", runs.median(), unit.symbol);
  }

  private static String remarks(Figure figure) {
    List<String> remarks = new ArrayList<>();
    Double bound = figure.bound();
    if (bound != null) {
      String verdict = figure.subject().median() <= bound ? "within" : "OVER";
      remarks.add(
          String.format(
              Locale.ROOT, "%s the bound of %.0f %s", verdict, bound, figure.unit().symbol));
    }
    if (!figure.quiet()) {
      remarks.add("a server was still busy");
    }
    return String.join("; ", remarks);
  }

  private void print(String format, Object... arguments) {
    out.println(String.format(Locale.ROOT, format, arguments).stripTrailing());
    out.flush();
  }
}
