package nds.server.observe;

import static java.util.Objects.requireNonNull;
import static nds.server.config.MonitoringSettings.LATENCY_PERCENTILES;
import static nds.server.config.MonitoringSettings.LATENCY_TRACKING;

import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.StringJoiner;
import nds.server.command.Command;
import nds.server.command.CommandStats;
import nds.server.command.CommandTable;
import nds.server.config.Config;
import nds.server.resp.ReplyWriter;
import nds.server.stats.StatsSink;
import org.HdrHistogram.Histogram;
import org.HdrHistogram.HistogramIterationValue;

/** How long each command's calls took, to one percent. Like Redis, it counts up to a second. */
final class CommandHistograms {
  private static final long MAX_NANOS = 1_000_000_000;
  private static final int SIGNIFICANT_DIGITS = 2;
  private static final long FIRST_BUCKET_NANOS = 1024;

  private final CommandTable commandTable;
  private final Config config;

  /** Commands that share their counters share a histogram too. */
  private final IdentityHashMap<CommandStats, Histogram> byCommand = new IdentityHashMap<>(256);

  private boolean tracking;

  CommandHistograms(Config config, CommandTable commandTable) {
    this.commandTable = commandTable;
    this.config = config;
    tracking = config.get(LATENCY_TRACKING);
    config.onChange(LATENCY_TRACKING, () -> tracking = config.get(LATENCY_TRACKING));
  }

  void clear() {
    byCommand.clear();
  }

  void record(Command command, long nanos) {
    if (tracking) {
      Histogram histogram = byCommand.get(command.stats());
      if (histogram == null) {
        histogram = new Histogram(MAX_NANOS, SIGNIFICANT_DIGITS);
        byCommand.put(command.stats(), histogram);
      }
      histogram.recordValue(Math.min(nanos, MAX_NANOS));
    }
  }

  /** INFO's Latencystats. */
  void addPercentiles(StatsSink sink) {
    String percentiles = config.get(LATENCY_PERCENTILES);
    if (!tracking || percentiles.isEmpty()) {
      return;
    }
    for (Command command : withCalls(commandTable.allWithSubcommands())) {
      StringJoiner values = new StringJoiner(",");
      for (String percentile : percentiles.split(" ")) {
        long nanos = of(command).getValueAtPercentile(Double.parseDouble(percentile));
        values.add(String.format(Locale.ROOT, "p%s=%.3f", percentile, nanos / 1000.0));
      }
      sink.add("latency_percentiles_usec_" + command.name(), values);
    }
  }

  /** The reply of LATENCY HISTOGRAM. */
  void write(ReplyWriter reply, List<Command> commands) {
    List<Command> called = withCalls(commands);
    reply.map(called.size());
    for (Command command : called) {
      reply.bulk(command.name());
      reply.map(2);
      reply.field("calls").integer(of(command).getTotalCount());
      reply.bulk("histogram_usec");
      Map<Long, Long> buckets = callsByMaxMicros(of(command));
      reply.map(buckets.size());
      buckets.forEach(
          (micros, calls) -> {
            reply.integer(micros);
            reply.integer(calls);
          });
    }
  }

  private List<Command> withCalls(List<Command> commands) {
    return commands.stream().filter(command -> byCommand.containsKey(command.stats())).toList();
  }

  private Histogram of(Command command) {
    return requireNonNull(byCommand.get(command.stats()));
  }

  private static Map<Long, Long> callsByMaxMicros(Histogram histogram) {
    Map<Long, Long> buckets = new LinkedHashMap<>();
    for (HistogramIterationValue bucket :
        histogram.logarithmicBucketValues(FIRST_BUCKET_NANOS, 2)) {
      if (bucket.getCountAddedInThisIterationStep() > 0) {
        buckets.put(bucket.getValueIteratedTo() / 1000, bucket.getTotalCountToThisValue());
      }
    }
    return buckets;
  }
}
