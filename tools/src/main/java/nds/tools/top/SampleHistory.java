package nds.tools.top;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import nds.tools.client.InfoText;

/** The latest sample, and the recent history of rates. An unknown rate is NaN. */
final class SampleHistory {
  private static final int MAX_POINTS = 400;

  record Point(double commandsPerSecond, double hitPercent) {}

  private final Deque<Point> points = new ArrayDeque<>();
  private InfoText previous;
  private ServerSample latest;
  private String failure = "";

  SampleHistory(ServerSample first) {
    latest = first;
    previous = first.info();
  }

  void add(ServerSample sample) {
    boolean restarted = !sample.info().text("run_id").equals(latest.info().text("run_id"));
    previous = restarted ? sample.info() : latest.info();
    latest = sample;
    failure = "";
    double hits = perSecond("nds_cache_hits");
    append(
        new Point(
            perSecond("total_commands_processed"),
            100 * hits / (hits + perSecond("nds_cache_misses"))));
  }

  void addFailure(String cause) {
    failure = cause;
    previous = latest.info();
    append(new Point(Double.NaN, Double.NaN));
  }

  ServerSample latest() {
    return latest;
  }

  /** The reason why the last sample failed, or empty if it succeeded. */
  String failure() {
    return failure;
  }

  /** The oldest first. */
  List<Point> points() {
    return new ArrayList<>(points);
  }

  /** Returns the rate of an INFO counter, or NaN if CONFIG RESETSTAT has just reset it. */
  double perSecond(String field) {
    double seconds = growth("server_time_usec") / 1e6;
    return seconds > 0 && growth(field) >= 0 ? growth(field) / seconds : Double.NaN;
  }

  private double growth(String field) {
    return latest.info().number(field) - previous.number(field);
  }

  private void append(Point point) {
    if (points.size() == MAX_POINTS) {
      points.removeFirst();
    }
    points.addLast(point);
  }
}
