package nds.server.replication;

import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import nds.engine.Engine;
import nds.server.changelog.ChangeLog;
import nds.server.changelog.DbVersion;
import nds.server.config.Config;
import nds.server.config.ReplicationSettings;
import nds.server.stats.Info;
import nds.server.stats.Metric;
import nds.server.stats.StatsSink;

/** Replication's fields in INFO. Sentinel reads them, so Redis's keep their order and form. */
final class ReplicationInfo {
  private final Replication replication;
  private final ReplicationChecks checks;
  private final Config config;
  private final Engine engine;
  private final ChangeLog changeLog;

  ReplicationInfo(
      Config config,
      Engine engine,
      ChangeLog changeLog,
      Replication replication,
      ReplicationChecks checks) {
    this.replication = replication;
    this.checks = checks;
    this.config = config;
    this.engine = engine;
    this.changeLog = changeLog;
  }

  void addTo(Info info) {
    info.add("Replication", this::replication);
    info.add("Stats", this::stats);
    info.add(
        "Memory",
        fields -> {
          long bytes = checks.backlogMemoryBytes();
          fields.add("mem_replication_backlog", bytes).add("mem_total_replication_buffers", bytes);
        });
  }

  private void replication(StatsSink fields) {
    fields.add("role", replication.link.isOn() ? "slave" : "master");
    if (replication.link.isOn()) {
      master(fields, replication.link);
    }
    List<Replica> replicas = replication.replicas.all();
    fields.add("connected_slaves", replicas.size(), Metric.NDS_CONNECTED_REPLICAS);
    if (checks.needsReplicas()) {
      fields.add("min_slaves_good_slaves", replication.replicas.countGood());
    }
    for (int i = 0; i < replicas.size(); i++) {
      Replica replica = replicas.get(i);
      fields.add(
          "slave" + i,
          "ip="
              + replica.host()
              + ",port="
              + replica.listeningPort
              + ",state="
              + replica.state.name().toLowerCase(Locale.ROOT)
              + ",offset="
              + replica.acknowledgedOffset
              + ",lag="
              + replica.lagSeconds());
    }
    ReplicationStream stream = replication.stream;
    Backlog backlog = stream.backlog();
    fields
        .add("master_failover_state", replication.failover.state())
        .add("master_replid", stream.id())
        .add("master_replid2", stream.secondaryId())
        .add("master_repl_offset", stream.offset())
        .add("second_repl_offset", stream.secondaryEndOffset() + 1)
        .addFlag("repl_backlog_active", backlog != null)
        .add("repl_backlog_size", config.get(ReplicationSettings.BACKLOG_SIZE))
        .add("repl_backlog_first_byte_offset", backlog == null ? 0 : backlog.startOffset() + 1)
        .add("repl_backlog_histlen", backlog == null ? 0 : stream.offset() - backlog.startOffset())
        .add("repl_backlog_disk_bytes", backlog == null ? 0 : backlog.diskBytes())
        .add(
            "repl_max_pending_bytes",
            replicas.stream().mapToLong(Replica::pendingBytes).max().orElse(0))
        .add("dbversion", DbVersion.format(changeLog.dbVersion()))
        .addFlag("draining", replication.drain.isOn())
        .addFlag("repl_throttling", replication.throttle.isActive())
        .add("repl_throttled_writes", replication.stats.throttledWrites);
    health(fields, replication.link);
    sampleReplicas(fields, replicas);
  }

  private void sampleReplicas(StatsSink sink, List<Replica> replicas) {
    // A replica that reconnects is listed twice for a while, and the newer connection counts.
    Map<String, Replica> byAddress = new HashMap<>();
    replicas.forEach(one -> byAddress.put(one.host() + ":" + one.listeningPort, one));
    byAddress.forEach(
        (address, replica) -> {
          boolean online = replica.state == Replica.State.ONLINE;
          sink.sample(Metric.NDS_REPLICA_ONLINE, online ? 1 : 0, "replica", address);
          if (online) {
            long lagBytes = Math.max(0, replication.stream.offset() - replica.acknowledgedOffset);
            sink.sample(Metric.NDS_REPLICA_LAG_BYTES, lagBytes, "replica", address)
                .sample(Metric.NDS_REPLICA_LAG_SECONDS, replica.lagSeconds(), "replica", address);
          }
        });
  }

  private static void health(StatsSink fields, ReplicaLink link) {
    LinkHealth health = link.health;
    Halt halt = health.halt();
    String command = halt == null ? "" : halt.failure().command();
    String key = halt == null ? "" : halt.failure().key();
    String[] cause =
        command.isEmpty() ? new String[0] : new String[] {"command", command, "key", key};
    fields
        .addFlag("nds_replication_halted", health.needsOperator())
        .sample(Metric.NDS_REPLICATION_HALTED, health.needsOperator() ? 1 : 0, cause)
        .add("nds_replication_error", health.error())
        .add("nds_replication_halted_command", command)
        .add("nds_replication_halted_key", key)
        .addFlag(
            "nds_replication_diverged", link.divergence.isMarked(), Metric.NDS_REPLICATION_DIVERGED)
        .add("nds_replication_retry_seconds", health.retrySeconds());
  }

  private void master(StatsSink fields, ReplicaLink link) {
    MasterConnection connection = link.connection();
    MasterSocket socket = connection == null ? null : connection.socket();
    long silentSeconds = socket == null ? -1 : secondsSince(socket.lastReadMillis());
    boolean syncing = connection != null && connection.state() == MasterConnection.State.SYNC;
    fields
        .add("master_host", link.master().host())
        .add("master_port", link.master().port())
        .add("master_link_status", link.isConnected() ? "up" : "down")
        .sample(Metric.NDS_MASTER_LINK_UP, link.isConnected() ? 1 : 0)
        .add("master_last_io_seconds_ago", link.isConnected() ? silentSeconds : -1)
        .addFlag("master_sync_in_progress", syncing, Metric.NDS_MASTER_SYNC_IN_PROGRESS)
        .add("slave_read_repl_offset", link.receivedOffset())
        .add("slave_repl_offset", replication.stream.offset());
    if (connection != null && syncing) {
      long totalBytes = connection.syncTotalBytes();
      long readBytes = connection.syncReadBytes();
      fields
          .add("master_sync_total_bytes", totalBytes)
          .add("master_sync_read_bytes", readBytes)
          .add("master_sync_left_bytes", totalBytes < 0 ? -1 : totalBytes - readBytes)
          .addDecimal("master_sync_perc", totalBytes <= 0 ? 0 : 100.0 * readBytes / totalBytes)
          .add("master_sync_last_io_seconds_ago", silentSeconds);
    }
    if (link.isConnected()) {
      fields.sample(Metric.NDS_MASTER_SILENCE_SECONDS, silentSeconds);
    } else {
      fields.add(
          "master_link_down_since_seconds",
          link.downSinceMillis() == 0 ? -1 : secondsSince(link.downSinceMillis()));
    }
    fields
        .add("slave_priority", config.get(ReplicationSettings.PRIORITY))
        .addFlag("slave_read_only", config.get(ReplicationSettings.READ_ONLY))
        .addFlag("replica_announced", config.get(ReplicationSettings.ANNOUNCED));
  }

  private void stats(StatsSink fields) {
    ReplicationStats stats = replication.stats;
    fields
        .add("total_net_repl_input_bytes", stats.inputBytes)
        .add("total_net_repl_output_bytes", stats.outputBytes)
        .add("sync_full", stats.fullSyncs.sum(), Metric.NDS_FULL_SYNCS_TOTAL)
        .add("sync_partial_ok", stats.partialSyncs)
        .add("sync_partial_err", stats.refusedPartialSyncs)
        .add("sync_insync", stats.skippedSyncs)
        .add("sync_checkpoints", stats.checkpoints)
        .add("sync_files_kept", stats.filesKept)
        .add("unexpected_error_replies", stats.failedCommands);
  }

  private long secondsSince(long millis) {
    return Math.max(0, engine.nowMillis() - millis) / 1000;
  }
}
