package nds.server.stats;

import java.util.Locale;

/**
 * The counters and gauges that Prometheus gets, each with its HELP line. A constant's name is the
 * metric's name in upper case, and a counter's name ends in "_TOTAL".
 */
public enum Metric {
  NDS_BUILD_INFO("Always 1; the label is the version."),
  NDS_UPTIME_SECONDS("Time since the start."),
  NDS_HEALTHY("1 if /health answers 200."),
  NDS_CONDITION("1 while the condition holds. INFO nds has its cause."),
  PROCESS_RESIDENT_MEMORY_BYTES("RSS of the process."),
  PROCESS_CPU_SECONDS_TOTAL("CPU time of all threads."),
  NDS_COMMAND_THREAD_CPU_SECONDS_TOTAL("CPU time of the thread that runs every command."),

  NDS_CONNECTED_CLIENTS("Open connections."),
  NDS_BLOCKED_CLIENTS("Clients in a blocking command or a pause."),
  NDS_MAX_CLIENTS("The setting maxclients."),
  NDS_CONNECTIONS_TOTAL("Connections accepted."),
  NDS_REJECTED_CONNECTIONS_TOTAL("Connections refused."),
  NDS_NETWORK_INPUT_BYTES_TOTAL("Read from clients."),
  NDS_NETWORK_OUTPUT_BYTES_TOTAL("Written to clients."),
  NDS_COMMANDS_TOTAL("Commands run."),
  NDS_COMMAND_DURATION_SECONDS_TOTAL("Time spent running commands."),
  NDS_LONG_COMMANDS_TOTAL("Commands that ran in slices."),
  NDS_LONG_COMMAND_WAITERS("Clients that wait for a long command to end."),
  NDS_ERROR_REPLIES_TOTAL("Replies that were errors."),

  NDS_KEYS("Keys on either tier."),
  NDS_KEYS_IN_MEMORY("Keys in memory, over all databases."),
  NDS_EXPIRED_KEYS_TOTAL("Keys that expired."),
  NDS_EVICTED_KEYS_TOTAL("Keys that were deleted to stay within nds-maxdisk."),
  NDS_CACHE_HITS_TOTAL("Look-ups of keys that memory answered."),
  NDS_CACHE_MISSES_TOTAL("Look-ups of keys that needed the disk."),
  NDS_KEYSPACE_HITS_TOTAL("Reads that found their key, on either tier."),
  NDS_KEYSPACE_MISSES_TOTAL("Reads of keys that do not exist."),
  NDS_MEMORY_BYTES("Memory by part."),
  NDS_MEMORY_LIMIT_BYTES("The maxmemory in force."),
  NDS_EVICTED_ROWS_TOTAL("Rows that left memory and stay on disk."),

  NDS_UNFLUSHED_KEYS("Keys whose newest change is not durable."),
  NDS_UNFLUSHED_BYTES("Rows that are not durable."),
  NDS_UNFLUSHED_AGE_SECONDS("Age of the oldest write that is not durable."),
  NDS_FLUSHES_TOTAL("Flushes that succeeded."),
  NDS_FLUSH_FAILURES_TOTAL("Flushes that failed."),
  NDS_LAST_FLUSH_FAILED("1 while flushes fail and writes are refused."),
  NDS_WRITE_STALLS_TOTAL("Times that a writer waited for a flush."),
  NDS_DISK_USED_BYTES("The freezer's files."),
  NDS_DISK_LIMIT_BYTES("The nds-maxdisk in force, or 0."),
  NDS_DISK_LIVE_BYTES("Estimate of the freezer without its garbage, or 0 without nds-maxdisk."),
  NDS_DISK_FREE_BYTES("Room left on the file system of dir."),
  NDS_DISK_SIZE_BYTES("Size of the file system of dir."),
  NDS_DISK_READ_ROWS_TOTAL("Rows read from the disk."),
  NDS_DISK_WRITTEN_ROWS_TOTAL("Rows written to the disk."),
  NDS_LAST_SAVE_FAILED("1 if the last RDB save failed."),
  NDS_LAST_SNAPSHOT_FAILED("1 if the last snapshot failed."),
  NDS_LAST_SNAPSHOT_TIMESTAMP_SECONDS("When the newest snapshot was made, or 0."),
  NDS_SNAPSHOT_INTERVAL_SECONDS("The setting nds-snapshot-interval."),

  NDS_CLUSTER_SLOTS("Slots of this node's shard."),
  NDS_CLUSTER_OPEN_SLOTS("Slots that this node's shard is migrating or importing."),
  NDS_CLUSTER_FAILED_NODES("Nodes of the cluster that have no lease."),
  NDS_CLUSTER_ELIGIBLE_REPLICAS("Replicas that could take over this node's shard."),
  NDS_CLUSTER_PROMOTIONS_TOTAL("Times that this node went from replica to master."),
  NDS_CLUSTER_DROPPED_MESSAGES_TOTAL("Published messages that could not be sent to a node."),

  NDS_ARCHIVE_LAG_SECONDS("Age of the oldest write that the archive cannot restore."),
  NDS_ARCHIVE_MAX_LAG_SECONDS("The setting nds-archive-lag."),
  NDS_ARCHIVE_INTERVAL_SECONDS("The setting nds-archive-interval."),
  NDS_ARCHIVE_LAST_SUCCESS_TIMESTAMP_SECONDS("When the last upload to the archive ended, or 0."),
  NDS_ARCHIVE_LAST_BASE_TIMESTAMP_SECONDS(
      "When this timeline's newest uploaded base was taken, or 0."),
  NDS_ARCHIVE_SPOOL_BYTES("The log that waits on the local disk."),
  NDS_ARCHIVE_SPOOL_LIMIT_BYTES("The setting nds-archive-spool-size."),
  NDS_ARCHIVE_UPLOADED_BYTES_TOTAL("Log and files sent to the archive."),
  NDS_ARCHIVE_ERRORS_TOTAL("Attempts to use the archive that failed."),
  NDS_ARCHIVE_GAPS_TOTAL("Timelines that ended because their log could not be kept."),

  NDS_CONNECTED_REPLICAS("Replicas of this server."),
  NDS_REPLICA_ONLINE("0 while the replica gets its first copy."),
  NDS_REPLICA_LAG_BYTES("Stream that the replica has not confirmed."),
  NDS_REPLICA_LAG_SECONDS("Time since the replica last confirmed."),
  NDS_FULL_SYNCS_TOTAL("Full copies given to replicas."),
  NDS_MASTER_LINK_UP("1 while this replica follows its master."),
  NDS_MASTER_SYNC_IN_PROGRESS("1 during a full copy."),
  NDS_MASTER_SILENCE_SECONDS("Time since the master last sent anything."),
  NDS_REPLICATION_DIVERGED("1 if the data may differ from the master's."),
  NDS_REPLICATION_HALTED(
      "1 while replication has stopped. The labels name the command that fails, if one does.");

  private final String help;

  Metric(String help) {
    this.help = help;
  }

  public String help() {
    return help;
  }

  public boolean isCounter() {
    return name().endsWith("_TOTAL");
  }

  /** The Prometheus client appends "_total" to a counter's name itself. */
  public String baseName() {
    return name().replace("_TOTAL", "").toLowerCase(Locale.ROOT);
  }
}
