package nds.tools.migrate;

import java.util.ArrayList;
import java.util.List;

/** The findings of the checks before a migration. A blocker prevents it, and a warning does not. */
final class Report {
  private static final int COLUMNS = 100;
  private static final int MAX_NAMES = 10;

  private final List<String> blockers = new ArrayList<>();
  private final List<String> warnings = new ArrayList<>();

  /** Lists the first few names. */
  static String some(List<String> names) {
    int shown = Math.min(names.size(), MAX_NAMES);
    return String.join(", ", names.subList(0, shown))
        + (shown < names.size() ? " and " + (names.size() - shown) + " more" : "");
  }

  void block(String finding) {
    blockers.add(finding);
  }

  void warn(String finding) {
    warnings.add(finding);
  }

  void add(boolean blocks, String finding) {
    (blocks ? blockers : warnings).add(finding);
  }

  boolean isBlocked() {
    return !blockers.isEmpty();
  }

  void printTo(Console console) {
    blockers.forEach(finding -> console.print(wrap("Blocker: ", finding)));
    warnings.forEach(finding -> console.print(wrap("Warning: ", finding)));
    console.print(
        "Report: "
            + Console.count(blockers.size(), "blocker")
            + ", "
            + Console.count(warnings.size(), "warning")
            + ".");
  }

  private static String wrap(String label, String text) {
    String line = "(.{1," + (COLUMNS - label.length()) + "})(?: +|$)";
    return label + text.replaceAll(line, "$1\n" + " ".repeat(label.length())).stripTrailing();
  }
}
