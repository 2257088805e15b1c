package nds.server.observe;

import java.util.List;
import java.util.Locale;
import java.util.LongSummaryStatistics;
import nds.server.observe.Spikes.Spike;

/** The texts of LATENCY GRAPH and LATENCY DOCTOR. */
final class LatencyReports {
  private static final int COLUMNS = 80;
  private static final int ROWS = 8;

  private LatencyReports() {}

  /** One bar for each of the newest samples, on a scale from zero. */
  static String graph(String event, Spikes spikes, long nowSeconds) {
    List<Spike> all = spikes.samples();
    List<Spike> shown = all.subList(Math.max(0, all.size() - COLUMNS), all.size());
    LongSummaryStatistics millis = statisticsOf(shown);
    StringBuilder text = new StringBuilder();
    text.append(
        String.format(
            Locale.ROOT,
            "%s - high %d ms, low %d ms (all time high %d ms)\n%s\n",
            event,
            millis.getMax(),
            millis.getMin(),
            spikes.worstMillis(),
            "-".repeat(COLUMNS)));
    for (int row = ROWS - 1; row >= 0; row--) {
      for (Spike sample : shown) {
        text.append(sample.millis() * ROWS > millis.getMax() * row ? '#' : ' ');
      }
      text.append('\n');
    }
    return text.append("From ")
        .append(nowSeconds - shown.get(0).timeSeconds())
        .append(" s ago to ")
        .append(nowSeconds - spikes.latest().timeSeconds())
        .append(" s ago.\n")
        .toString();
  }

  static String doctor(LatencyEvents events) {
    if (events.byName.isEmpty()) {
      return events.isOn()
          ? "No delay has reached latency-monitor-threshold.\n"
          : "The latency monitor is off. CONFIG SET latency-monitor-threshold <milliseconds> turns"
              + " it on.\n";
    }
    StringBuilder text = new StringBuilder();
    events.byName.forEach(
        (event, spikes) -> {
          LongSummaryStatistics millis = statisticsOf(spikes.samples());
          text.append(
              String.format(
                  Locale.ROOT,
                  "%s: seconds with a spike: %d, mean %.0f ms, worst ever %d ms.\n  %s\n",
                  event,
                  millis.getCount(),
                  millis.getAverage(),
                  spikes.worstMillis(),
                  adviceFor(event)));
        });
    return text.toString();
  }

  private static String adviceFor(String event) {
    return switch (event) {
      case "command" ->
          "A command was slow. It held up all clients, unless it ran in slices, which INFO counts as nds_long_commands. See SLOWLOG GET WITHCOMPLEXITY.";
      case "fast-command" ->
          "A cheap command was slow: look for a busy CPU, swapping, or a gc-pause at that time.";
      case "cold-read" ->
          "A client waited for keys on disk. Raise maxmemory, or use a faster disk.";
      case "write-stall" ->
          "Writers waited for flushes to catch up. Write less in a burst, or use a faster disk.";
      case "sync-wait" ->
          "Replies waited for a flush, as nds-sync or appendfsync always asks. A disk with a"
              + " faster fsync shortens that.";
      case "gc-pause" -> "The JVM collected its heap. Huge requests and replies make that long.";
      default -> "LATENCY HISTORY " + event + " shows when.";
    };
  }

  private static LongSummaryStatistics statisticsOf(List<Spike> samples) {
    return samples.stream().mapToLong(Spike::millis).summaryStatistics();
  }
}
