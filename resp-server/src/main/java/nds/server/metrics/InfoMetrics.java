package nds.server.metrics;

import static nds.server.metrics.Samples.by;

import io.prometheus.metrics.model.snapshots.Labels;
import java.util.LinkedHashMap;
import java.util.Map;
import nds.server.stats.InfoText;

/** Gives INFO's fields the names and base units that Prometheus expects. */
final class InfoMetrics {
  private final InfoText info;
  private final Samples samples;

  InfoMetrics(InfoText info, Samples samples) {
    this.info = info;
    this.samples = samples;
  }

  void addAll() {
    process();
    clients();
    commands();
    keys();
    memory();
    flushes();
    disk();
    replicas();
    replicationFaults();
    if (info.text("role").equals("slave")) {
      master();
    }
  }

  private void process() {
    samples.gauge(
        "nds_build_info",
        Map.of(Labels.of("version", info.text("nds_version")), 1.0),
        "Always 1; the label is the version.");
    gauge("nds_uptime_seconds", "uptime_in_seconds", "Time since the start.");
    gauge("process_resident_memory_bytes", "used_memory_rss", "RSS of the process.");
    samples.counter(
        "process_cpu_seconds",
        info.number("used_cpu_user") + info.number("used_cpu_sys"),
        "CPU time of all threads.");
    samples.counter(
        "nds_command_thread_cpu_seconds",
        info.number("used_cpu_user_main_thread") + info.number("used_cpu_sys_main_thread"),
        "CPU time of the thread that runs every command.");
  }

  private void clients() {
    gauge("nds_connected_clients", "connected_clients", "Open connections.");
    gauge("nds_blocked_clients", "blocked_clients", "Clients in a blocking command or a pause.");
    gauge("nds_max_clients", "maxclients", "The setting maxclients.");
    counter("nds_connections", "total_connections_received", "Connections accepted.");
    counter("nds_rejected_connections", "rejected_connections", "Connections refused.");
    counter("nds_network_input_bytes", "total_net_input_bytes", "Read from clients.");
    counter("nds_network_output_bytes", "total_net_output_bytes", "Written to clients.");
  }

  private void commands() {
    Map<String, InfoText> commands = info.commands();
    samples.counter(
        "nds_commands", by("command", commands, stats -> stats.number("calls")), "Commands run.");
    samples.counter(
        "nds_command_duration_seconds",
        by("command", commands, stats -> stats.number("usec") / 1e6),
        "Time spent running commands.");
    counter("nds_error_replies", "total_error_replies", "Replies that were errors.");
  }

  private void keys() {
    samples.gauge(
        "nds_keys", by("db", info.databases(), db -> db.number("keys")), "Keys on either tier.");
    gauge("nds_keys_in_memory", "nds_keys_in_memory", "Keys in memory, over all databases.");
    counter("nds_expired_keys", "expired_keys", "Keys that expired.");
    counter("nds_cache_hits", "nds_cache_hits", "Look-ups of keys that memory answered.");
    counter("nds_cache_misses", "nds_cache_misses", "Look-ups of keys that needed the disk.");
    counter("nds_keyspace_hits", "keyspace_hits", "Reads that found their key, on either tier.");
    counter("nds_keyspace_misses", "keyspace_misses", "Reads of keys that do not exist.");
  }

  private void memory() {
    samples.gauge(
        "nds_memory_bytes", by("part", info.memoryParts(), bytes -> bytes), "Memory by part.");
    gauge("nds_memory_limit_bytes", "nds_memory_limit", "The maxmemory in force.");
    counter("nds_evicted_rows", "nds_evictions", "Rows that left memory and stay on disk.");
  }

  private void flushes() {
    gauge("nds_unflushed_keys", "nds_dirty_keys", "Keys whose newest change is not durable.");
    gauge("nds_unflushed_bytes", "nds_dirty_bytes", "Rows that are not durable.");
    samples.gauge(
        "nds_unflushed_age_seconds",
        info.number("nds_oldest_unflushed_ms") / 1000,
        "Age of the oldest write that is not durable.");
    counter("nds_flushes", "nds_flush_success", "Flushes that succeeded.");
    counter("nds_flush_failures", "nds_flush_failure", "Flushes that failed.");
    samples.flag(
        "nds_last_flush_failed",
        info.text("nds_last_flush_status").equals("err"),
        "1 while flushes fail and writes are refused.");
    counter("nds_write_stalls", "nds_write_stalls", "Times that a writer waited for a flush.");
    samples.flag(
        "nds_last_save_failed",
        info.text("rdb_last_bgsave_status").equals("err"),
        "1 if the last RDB save failed.");
  }

  private void disk() {
    gauge("nds_disk_used_bytes", "nds_disk_bytes", "The freezer's files.");
    gauge("nds_disk_free_bytes", "nds_disk_free_bytes", "Room left on the file system of dir.");
    gauge("nds_disk_size_bytes", "nds_disk_total_bytes", "Size of the file system of dir.");
    counter("nds_disk_read_rows", "nds_disk_reads", "Rows read from the disk.");
    counter("nds_disk_written_rows", "nds_disk_writes", "Rows written to the disk.");
  }

  private void replicas() {
    // Labels must be unique, and a replica that reconnects may be listed twice for a while.
    Map<String, InfoText> replicas = new LinkedHashMap<>();
    for (InfoText replica : info.replicas()) {
      replicas.put(replica.text("ip") + ":" + replica.text("port"), replica);
    }
    gauge("nds_connected_replicas", "connected_slaves", "Replicas of this server.");
    samples.gauge(
        "nds_replica_online",
        by("replica", replicas, replica -> isOnline(replica) ? 1 : 0),
        "0 while the replica gets its first copy.");
    replicas.values().removeIf(replica -> !isOnline(replica));
    samples.gauge(
        "nds_replica_lag_bytes",
        by("replica", replicas, info::lagBytes),
        "Stream that the replica has not confirmed.");
    samples.gauge(
        "nds_replica_lag_seconds",
        by("replica", replicas, replica -> replica.number("lag")),
        "Time since the replica last confirmed.");
    counter("nds_full_syncs", "sync_full", "Full copies given to replicas.");
  }

  private void replicationFaults() {
    String command = info.text("nds_replication_halted_command");
    Labels cause =
        command.isEmpty()
            ? Labels.EMPTY
            : Labels.of("command", command, "key", info.text("nds_replication_halted_key"));
    samples.gauge(
        "nds_replication_halted",
        Map.of(cause, info.number("nds_replication_halted")),
        "1 while replication has stopped. The labels name the command that fails, if one does.");
    gauge(
        "nds_replication_diverged",
        "nds_replication_diverged",
        "1 if the data may differ from the master's.");
  }

  private void master() {
    boolean up = info.text("master_link_status").equals("up");
    samples.flag("nds_master_link_up", up, "1 while this replica follows its master.");
    gauge("nds_master_sync_in_progress", "master_sync_in_progress", "1 during a full copy.");
    if (up) {
      gauge(
          "nds_master_silence_seconds",
          "master_last_io_seconds_ago",
          "Time since the master last sent anything.");
    }
  }

  private static boolean isOnline(InfoText replica) {
    return replica.text("state").equals("online");
  }

  private void gauge(String name, String field, String help) {
    samples.gauge(name, info.number(field), help);
  }

  private void counter(String name, String field, String help) {
    samples.counter(name, info.number(field), help);
  }
}
