package nds.tools.top;

import java.util.ArrayList;
import java.util.List;
import nds.tools.client.InfoText;

/** Turns the conditions that a server reports into the lines at the top of the screen. */
final class Warnings {
  /** Messages are wrapped while they fit into this many rows. Beyond that, each gets one row. */
  private static final int MAX_WRAPPED_ROWS = 6;

  private Warnings() {}

  static List<String> lines(InfoText info, int columns) {
    List<String> warnings = new ArrayList<>();
    info.conditions().forEach((label, message) -> warnings.add(label + ": " + message));
    if (info.text("nds_healthy").isEmpty()) {
      addForOlderServer(info, warnings);
    }
    List<String> wrapped = warnings.stream().flatMap(text -> wrap(text, columns).stream()).toList();
    return wrapped.size() <= MAX_WRAPPED_ROWS ? wrapped : warnings;
  }

  /** NDS 0.1 has no list of conditions in INFO. */
  private static void addForOlderServer(InfoText info, List<String> warnings) {
    if (info.text("nds_disk_status").matches("full|damaged|failing")) {
      warnings.add("The disk is " + info.text("nds_disk_status") + ". See the log.");
    }
    if (info.text("nds_last_snapshot_status").equals("err")) {
      warnings.add("The last snapshot failed. See the log.");
    }
  }

  private static List<String> wrap(String text, int columns) {
    List<String> lines = new ArrayList<>();
    String rest = text;
    while (rest.length() > columns) {
      int space = rest.lastIndexOf(' ', columns);
      int end = space > 0 ? space : Math.max(1, columns);
      lines.add(rest.substring(0, end));
      rest = rest.substring(end).stripLeading();
    }
    lines.add(rest);
    return lines;
  }
}
