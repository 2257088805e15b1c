package nds.server.admin;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.function.ToLongFunction;
import nds.server.stats.Info.Fields;
import nds.server.stats.ServerStats;

/** INFO's instantaneous rates: the growth of three counters over the last 16 ticks. */
final class Rates {
  private static final int TICKS = 16;

  private record Reading(long nanos, long commands, long inputBytes, long outputBytes) {}

  private final ServerStats stats;
  private final Deque<Reading> readings = new ArrayDeque<>();

  Rates(ServerStats stats) {
    this.stats = stats;
  }

  void reset() {
    readings.clear();
  }

  void tick(long nowNanos) {
    if (readings.size() > TICKS) {
      readings.removeFirst();
    }
    readings.addLast(new Reading(nowNanos, stats.commands, stats.inputBytes, stats.outputBytes));
  }

  void addTo(Fields fields) {
    fields
        .add("instantaneous_ops_per_sec", Math.round(perSecond(Reading::commands)))
        .addDecimal("instantaneous_input_kbps", perSecond(Reading::inputBytes) / 1024)
        .addDecimal("instantaneous_output_kbps", perSecond(Reading::outputBytes) / 1024);
  }

  private double perSecond(ToLongFunction<Reading> counter) {
    if (readings.size() < 2) {
      return 0;
    }
    Reading first = readings.getFirst();
    Reading last = readings.getLast();
    return (counter.applyAsLong(last) - counter.applyAsLong(first))
        * 1e9
        / (last.nanos() - first.nanos());
  }
}
