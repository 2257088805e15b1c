package nds.tools.top;

import static nds.tools.console.Figures.byteRate;
import static nds.tools.console.Figures.bytes;
import static nds.tools.console.Figures.count;
import static nds.tools.console.Figures.duration;
import static nds.tools.console.Figures.percent;
import static nds.tools.console.Figures.rate;

import java.util.List;
import java.util.Map;
import java.util.function.DoubleFunction;
import java.util.function.ToDoubleFunction;
import nds.tools.client.InfoText;
import nds.tools.console.Figures;
import nds.tools.top.Canvas.Style;
import nds.tools.top.SampleHistory.Point;

/** Lays out one screen, from the top down. It fits 80 by 24, and expands on a larger screen. */
final class Frame {
  private static final int LABEL_COLUMNS = 12;
  private static final int FIGURE_END = 20;
  private static final int MAX_PANEL_COLUMNS = 56;

  private final Canvas canvas;
  private final SampleHistory history;
  private final InfoText info;
  private int row;

  private Frame(Canvas canvas, SampleHistory history) {
    this.canvas = canvas;
    this.history = history;
    info = history.latest().info();
  }

  static void draw(Canvas canvas, String serverName, SampleHistory history) {
    Frame frame = new Frame(canvas, history);
    frame.header(serverName);
    frame.warnings();
    frame.rates();
    int half = Math.max(40, Math.min(canvas.columns / 2, MAX_PANEL_COLUMNS));
    frame.row = Math.max(frame.memory(half - 3), frame.disk(half));
    frame.replication();
    new AdvicePlot(canvas, history.latest()).drawFrom(frame.row);
  }

  private void header(String serverName) {
    int column = canvas.write(row, 0, "NDS " + info.text("nds_version"), Style.HEADING);
    double keys = info.databases().values().stream().mapToDouble(db -> db.number("keys")).sum();
    String facts =
        String.join(
            "   ",
            serverName,
            "up " + duration(info.number("uptime_in_seconds")),
            "clients " + count(info.number("connected_clients")),
            "keys " + count(keys));
    canvas.write(row++, column + 3, facts, Style.PLAIN);
  }

  private void warnings() {
    List<String> warnings =
        history.failure().isEmpty()
            ? Warnings.lines(info, canvas.columns)
            : List.of("Retrying " + history.failure());
    for (int line = 0; line < warnings.size(); line++) {
      canvas.write(row + line, 0, warnings.get(line), Style.BAD);
    }
    if (warnings.isEmpty() && info.number("nds_preload_in_progress") == 1) {
      canvas.write(
          row, 0, "Preloading: " + percent(info.number("nds_preload_percent")), Style.DATA);
    }
    row += Math.max(1, warnings.size());
  }

  private void rates() {
    int cells = Math.max(1, canvas.columns - FIGURE_END - 2);
    List<Point> all = history.points();
    List<Point> shown = all.subList(Math.max(0, all.size() - cells), all.size());
    double peak =
        shown.stream().mapToDouble(Point::commandsPerSecond).filter(n -> n > 0).max().orElse(1);
    trend("Commands", shown, Point::commandsPerSecond, Figures::rate, peak);
    trend("Hit rate", shown, Point::hitPercent, Figures::percent, 100);
    canvas.write(row, 0, "Network", Style.HEADING);
    String traffic =
        byteRate(history.perSecond("total_net_input_bytes"))
            + " in, "
            + byteRate(history.perSecond("total_net_output_bytes"))
            + " out";
    int column = canvas.write(row, LABEL_COLUMNS, traffic, Style.PLAIN);
    column = canvas.write(row, Math.max(40, column + 2), "Errors", Style.HEADING);
    canvas.write(row, column + 6, rate(history.perSecond("total_error_replies")), Style.PLAIN);
    row += 2;
  }

  private void trend(
      String label,
      List<Point> points,
      ToDoubleFunction<Point> value,
      DoubleFunction<String> format,
      double top) {
    int height = canvas.rows >= 32 ? 3 : 1;
    row += height - 1;
    double now = Double.NaN;
    int column = FIGURE_END + 2;
    for (Point point : points) {
      now = value.applyAsDouble(point);
      canvas.verticalBar(row, column++, height, now / top, Style.DATA);
    }
    canvas.write(row, 0, label, Style.HEADING);
    canvas.writeBefore(row++, FIGURE_END, format.apply(now), Style.PLAIN);
  }

  /** Returns the row after the panel, as {@link #disk} does. */
  private int memory(int endColumn) {
    int line = row;
    double limit = info.number("nds_memory_limit");
    Map<String, Double> parts = info.memoryParts();
    canvas.write(line, 0, "Memory", Style.HEADING);
    canvas.writeBefore(line, FIGURE_END, bytes(info.number("used_memory")), Style.PLAIN);
    canvas.write(line++, FIGURE_END + 1, "of " + bytes(limit), Style.PLAIN);
    for (Map.Entry<String, Double> part : parts.entrySet()) {
      canvas.write(line, 1, part.getKey().replace('_', ' '), Style.FAINT);
      canvas.writeBefore(line, FIGURE_END, bytes(part.getValue()), Style.PLAIN);
      canvas.meter(line++, FIGURE_END + 2, endColumn - FIGURE_END - 2, part.getValue() / limit);
    }
    return line;
  }

  private int disk(int column) {
    int line = row;
    canvas.write(line, column, "Disk", Style.HEADING);
    String free = bytes(info.number("nds_disk_free_bytes"));
    String room = bytes(info.number("nds_disk_bytes")) + " used, " + free + " free";
    canvas.write(line++, column + LABEL_COLUMNS, room, Style.PLAIN);
    fact(line++, column, "reads", rate(history.perSecond("nds_disk_reads")));
    fact(line++, column, "writes", rate(history.perSecond("nds_disk_writes")));
    fact(line++, column, "snapshot", snapshot());
    if (info.number("nds_archive_lag_seconds") >= 0) {
      fact(line++, column, "archive", archive());
    }
    canvas.write(line, column, "Flushes", Style.HEADING);
    canvas.write(line++, column + LABEL_COLUMNS, flushes(), Style.PLAIN);
    String keys = count(info.number("nds_dirty_keys"));
    fact(line++, column, "unflushed", keys + " keys, " + bytes(info.number("nds_dirty_bytes")));
    fact(line++, column, "oldest", duration(info.number("nds_oldest_unflushed_ms") / 1000));
    fact(line++, column, "stalls", count(info.number("nds_write_stalls")));
    return line;
  }

  private String snapshot() {
    double madeSeconds = info.number("nds_last_snapshot_time");
    if (info.number("nds_snapshot_in_progress") == 1) {
      return "in progress";
    }
    return madeSeconds > 0
        ? duration(Math.floor(info.number("server_time_usec") / 1e6 - madeSeconds)) + " ago"
        : "none since the start";
  }

  private String archive() {
    String status = info.text("nds_archive_status");
    if (status.equals("replica")) {
      return "paused on a replica";
    }
    double sentSeconds = info.number("nds_archive_last_success_time");
    String sent =
        sentSeconds > 0
            ? "sent "
                + duration(Math.floor(info.number("server_time_usec") / 1e6 - sentSeconds))
                + " ago"
            : "nothing sent";
    return "lag " + duration(info.number("nds_archive_lag_seconds")) + ", " + sent;
  }

  private String flushes() {
    String done = count(info.number("nds_flush_success"));
    double lastMicros = info.number("nds_last_flush_usec");
    return lastMicros >= 0 ? done + ", the last took " + duration(lastMicros / 1e6) : done;
  }

  private void fact(int line, int column, String label, String value) {
    canvas.write(line, column + 1, label, Style.FAINT);
    canvas.write(line, column + LABEL_COLUMNS, value, Style.PLAIN);
  }

  private void replication() {
    List<InfoText> replicas = info.replicas();
    boolean isReplica = info.text("role").equals("slave");
    boolean crowded = canvas.rows < 28 && replicas.size() + (isReplica ? 1 : 0) > 2;
    row += crowded ? 0 : 1;
    if (isReplica) {
      master();
    }
    if (!isReplica || !replicas.isEmpty()) {
      canvas.write(row, 0, "Replicas", Style.HEADING);
      int room = Math.max(2, canvas.rows - row - AdvicePlot.LEAST_ROWS - 1);
      int shown = replicas.size() <= room ? replicas.size() : room - 1;
      replicas.subList(0, shown).forEach(this::replica);
      if (shown == 0 || shown < replicas.size()) {
        String rest = replicas.isEmpty() ? "none" : "and " + (replicas.size() - shown) + " more";
        canvas.write(row++, LABEL_COLUMNS, rest, Style.PLAIN);
      }
    }
    row++;
  }

  private void master() {
    canvas.write(row, 0, "Master", Style.HEADING);
    String address = info.text("master_host") + ":" + info.text("master_port");
    int column = canvas.write(row, LABEL_COLUMNS, address, Style.PLAIN) + 2;
    if (info.text("master_link_status").equals("up")) {
      String silence = duration(info.number("master_last_io_seconds_ago"));
      column = canvas.write(row, column, "up", Style.GOOD);
      canvas.write(row++, column + 2, "last heard " + silence + " ago", Style.PLAIN);
    } else if (info.number("master_sync_in_progress") == 1) {
      String read = bytes(info.number("master_sync_read_bytes"));
      canvas.write(row++, column, "copying, " + read + " so far", Style.DATA);
    } else {
      double seconds = info.number("master_link_down_since_seconds");
      canvas.write(
          row++, column, seconds >= 0 ? "down for " + duration(seconds) : "down", Style.BAD);
    }
  }

  private void replica(InfoText replica) {
    boolean online = replica.text("state").equals("online");
    String address = replica.text("ip") + ":" + replica.text("port");
    int column = canvas.write(row, LABEL_COLUMNS, address, Style.PLAIN);
    column = canvas.write(row, column + 2, replica.text("state"), online ? Style.GOOD : Style.DATA);
    if (online) {
      String lag = bytes(info.lagBytes(replica)) + " behind, last heard ";
      canvas.write(row, column + 2, lag + duration(replica.number("lag")) + " ago", Style.PLAIN);
    }
    row++;
  }
}
