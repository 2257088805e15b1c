package nds.server.replication;

import java.util.List;
import java.util.Locale;
import nds.engine.Engine;
import nds.server.changelog.ChangeLog;
import nds.server.changelog.DbVersion;
import nds.server.config.Config;
import nds.server.config.ReplicationSettings;
import nds.server.stats.Info;
import nds.server.stats.Info.Fields;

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

  private void replication(Fields fields) {
    fields.add("role", replication.link.isOn() ? "slave" : "master");
    if (replication.link.isOn()) {
      master(fields, replication.link);
    }
    List<Replica> replicas = replication.replicas.all();
    fields.add("connected_slaves", replicas.size());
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
  }

  private static void health(Fields fields, ReplicaLink link) {
    LinkHealth health = link.health;
    Halt halt = health.halt();
    fields
        .addFlag("nds_replication_halted", health.needsOperator())
        .add("nds_replication_error", health.error())
        .add("nds_replication_halted_command", halt == null ? "" : halt.failure().command())
        .add("nds_replication_halted_key", halt == null ? "" : halt.failure().key())
        .addFlag("nds_replication_diverged", link.divergence.isMarked())
        .add("nds_replication_retry_seconds", health.retrySeconds());
  }

  private void master(Fields fields, ReplicaLink link) {
    MasterConnection connection = link.connection();
    MasterSocket socket = connection == null ? null : connection.socket();
    long silentSeconds = socket == null ? -1 : secondsSince(socket.lastReadMillis());
    boolean syncing = connection != null && connection.state() == MasterConnection.State.SYNC;
    fields
        .add("master_host", link.master().host())
        .add("master_port", link.master().port())
        .add("master_link_status", link.isConnected() ? "up" : "down")
        .add("master_last_io_seconds_ago", link.isConnected() ? silentSeconds : -1)
        .addFlag("master_sync_in_progress", syncing)
        .add("slave_read_repl_offset", link.receivedOffset())
        .add("slave_repl_offset", replication.stream.offset());
    if (connection != null && syncing) {
      long totalBytes = connection.syncTotalBytes();
      long readBytes = connection.syncReadBytes();
      fields
          .add("master_sync_total_bytes", totalBytes)
          .add("master_sync_read_bytes", readBytes)
          .add("master_sync_left_bytes", totalBytes < 0 ? -1 : totalBytes - readBytes)
          .add(
              "master_sync_perc",
              String.format(
                  Locale.ROOT, "%.2f", totalBytes <= 0 ? 0 : 100.0 * readBytes / totalBytes))
          .add("master_sync_last_io_seconds_ago", silentSeconds);
    }
    if (!link.isConnected()) {
      fields.add(
          "master_link_down_since_seconds",
          link.downSinceMillis() == 0 ? -1 : secondsSince(link.downSinceMillis()));
    }
    fields
        .add("slave_priority", config.get(ReplicationSettings.PRIORITY))
        .addFlag("slave_read_only", config.get(ReplicationSettings.READ_ONLY))
        .addFlag("replica_announced", config.get(ReplicationSettings.ANNOUNCED));
  }

  private void stats(Fields fields) {
    ReplicationStats stats = replication.stats;
    fields
        .add("total_net_repl_input_bytes", stats.inputBytes)
        .add("total_net_repl_output_bytes", stats.outputBytes)
        .add("sync_full", stats.fullSyncs)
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
