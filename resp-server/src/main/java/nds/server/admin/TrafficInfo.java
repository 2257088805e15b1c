package nds.server.admin;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Locale;
import java.util.function.IntSupplier;
import java.util.function.ToLongFunction;
import nds.engine.EngineStats;
import nds.server.command.Command;
import nds.server.command.CommandStats;
import nds.server.command.CommandTable;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.session.ClientType;
import nds.server.session.Sessions;
import nds.server.stats.Condition;
import nds.server.stats.Info;
import nds.server.stats.Metric;
import nds.server.stats.ServerStats;
import nds.server.stats.StatsSink;

/** The sections of INFO on clients and their commands. */
public final class TrafficInfo {
  /** The instantaneous rates are averages over this many ticks. */
  private static final int RATE_TICKS = 16;

  private record TrafficTotals(long nanos, long commands, long inputBytes, long outputBytes) {}

  private final ServerStats stats;
  private final EngineStats engineStats;
  private final Deque<TrafficTotals> recentTotals = new ArrayDeque<>();

  public TrafficInfo(ServerStats stats, EngineStats engineStats) {
    this.stats = stats;
    this.engineStats = engineStats;
  }

  public void register(
      Info info, Config config, CommandTable table, Sessions sessions, IntSupplier blocked) {
    info.add(
        "Clients",
        sink ->
            sink.add("connected_clients", sessions.all().size(), Metric.NDS_CONNECTED_CLIENTS)
                .add("cluster_connections", 0)
                .add("maxclients", config.get(Settings.MAXCLIENTS), Metric.NDS_MAX_CLIENTS)
                .add("blocked_clients", blocked.getAsInt(), Metric.NDS_BLOCKED_CLIENTS)
                .add(
                    "pubsub_clients",
                    sessions.all().stream()
                        .filter(session -> session.type() == ClientType.PUBSUB)
                        .count())
                .add("nds_clients_waiting_for_memory", sessions.memory().waitingClients()));
    info.add("Stats", this::reportTotals);
    info.add(
        "Commandstats",
        sink -> table.allWithSubcommands().forEach(command -> report(command, sink)));
    info.add("Errorstats", this::reportErrors);
    String advice = "new connections are refused: close some, or raise maxclients";
    info.conditions().register(Condition.MAX_CLIENTS, sessions::isAtLimit, advice);
  }

  public void tick(long nowNanos) {
    if (recentTotals.size() > RATE_TICKS) {
      recentTotals.removeFirst();
    }
    recentTotals.addLast(
        new TrafficTotals(nowNanos, stats.commands, stats.inputBytes, stats.outputBytes));
  }

  public void resetStats() {
    recentTotals.clear();
  }

  private void reportTotals(StatsSink sink) {
    long errors = stats.errors.values().stream().mapToLong(Long::longValue).sum();
    sink.add("total_connections_received", stats.connections, Metric.NDS_CONNECTIONS_TOTAL)
        .add("total_commands_processed", stats.commands)
        .add("total_net_input_bytes", stats.inputBytes, Metric.NDS_NETWORK_INPUT_BYTES_TOTAL)
        .add("total_net_output_bytes", stats.outputBytes, Metric.NDS_NETWORK_OUTPUT_BYTES_TOTAL)
        .add(
            "rejected_connections",
            stats.rejectedConnections,
            Metric.NDS_REJECTED_CONNECTIONS_TOTAL)
        .add("expired_subkeys", engineStats.expiredFields())
        .add("expired_keys", engineStats.expiredKeys(), Metric.NDS_EXPIRED_KEYS_TOTAL)
        .add("evicted_keys", engineStats.evictedKeys(), Metric.NDS_EVICTED_KEYS_TOTAL)
        .add("evicted_clients", stats.evictedClients)
        .add("evicted_scripts", 0)
        .add("keyspace_hits", stats.keyspaceHits, Metric.NDS_KEYSPACE_HITS_TOTAL)
        .add("keyspace_misses", stats.keyspaceMisses, Metric.NDS_KEYSPACE_MISSES_TOTAL)
        .add("keyspace_read_hits", stats.keyspaceHits)
        .add("keyspace_read_misses", stats.keyspaceMisses)
        .add("keyspace_write_hits", stats.keyspaceWriteHits + engineStats.blindOverwrites())
        .add("keyspace_write_misses", stats.keyspaceWriteMisses + engineStats.blindCreations())
        .add("latest_fork_usec", 0)
        .add("total_forks", 0)
        .add("total_error_replies", errors, Metric.NDS_ERROR_REPLIES_TOTAL)
        .add("client_output_buffer_limit_disconnections", stats.outputLimitDisconnections)
        .add("instantaneous_ops_per_sec", Math.round(perSecond(TrafficTotals::commands)))
        .addDecimal("instantaneous_input_kbps", perSecond(TrafficTotals::inputBytes) / 1024)
        .addDecimal("instantaneous_output_kbps", perSecond(TrafficTotals::outputBytes) / 1024);
  }

  private void reportErrors(StatsSink sink) {
    stats.errors.forEach((code, count) -> sink.add("errorstat_" + code, "count=" + count));
  }

  private double perSecond(ToLongFunction<TrafficTotals> counter) {
    if (recentTotals.size() < 2) {
      return 0;
    }
    TrafficTotals first = recentTotals.getFirst();
    TrafficTotals last = recentTotals.getLast();
    double seconds = (last.nanos() - first.nanos()) / 1e9;
    return (counter.applyAsLong(last) - counter.applyAsLong(first)) / seconds;
  }

  private static void report(Command command, StatsSink sink) {
    CommandStats stats = command.stats();
    if (stats.calls + stats.rejectedCalls + stats.failedCalls > 0) {
      long micros = stats.nanos / 1000;
      String counts =
          String.format(
              Locale.ROOT,
              "calls=%d,usec=%d,usec_per_call=%.2f,rejected_calls=%d,failed_calls=%d",
              stats.calls,
              micros,
              stats.calls == 0 ? 0 : stats.nanos / 1000.0 / stats.calls,
              stats.rejectedCalls,
              stats.failedCalls);
      sink.add("cmdstat_" + command.name(), counts)
          .sample(Metric.NDS_COMMANDS_TOTAL, stats.calls, "command", command.name())
          .sample(
              Metric.NDS_COMMAND_DURATION_SECONDS_TOTAL, micros / 1e6, "command", command.name());
    }
  }
}
