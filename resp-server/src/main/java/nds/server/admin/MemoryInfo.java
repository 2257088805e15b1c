package nds.server.admin;

import java.util.Arrays;
import nds.engine.Engine;
import nds.engine.EngineStats;
import nds.server.base.Clock;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.exec.Role;
import nds.server.process.MachineMemory;
import nds.server.session.Session;
import nds.server.session.Sessions;
import nds.server.stats.Info.Fields;

/** INFO's figures of memory, and the peaks among them, which are sampled. */
final class MemoryInfo {
  /** How far back a client's buffer counts as recent. */
  private static final int RECENT_SECONDS = 8;

  private final Config config;
  private final Clock clock;
  private final Sessions sessions;
  private final Role role;
  private final EngineStats engineStats;
  private final long startupBytes;
  private final long[] largestInputBytes = new long[RECENT_SECONDS];
  private final long[] largestOutputBytes = new long[RECENT_SECONDS];
  private long second;
  private long peakBytes;

  MemoryInfo(Config config, Clock clock, Engine engine, Sessions sessions, Role role) {
    this.config = config;
    this.clock = clock;
    this.sessions = sessions;
    this.role = role;
    engineStats = engine.stats();
    startupBytes = usedBytes();
  }

  void tick() {
    peakBytes = Math.max(peakBytes, usedBytes());
    if (clock.tickMillis() / 1000 != second) {
      second = clock.tickMillis() / 1000;
      largestInputBytes[slot()] = 0;
      largestOutputBytes[slot()] = 0;
      sampleClients();
    }
  }

  void addToClients(Fields fields) {
    sampleClients();
    fields
        .add("client_recent_max_input_buffer", Arrays.stream(largestInputBytes).max().orElse(0))
        .add("client_recent_max_output_buffer", Arrays.stream(largestOutputBytes).max().orElse(0));
  }

  void addToMemory(Fields fields) {
    long usedBytes = usedBytes();
    long residentBytes = MachineMemory.residentBytes();
    peakBytes = Math.max(peakBytes, usedBytes);
    fields
        .addBytes("used_memory", usedBytes)
        .addBytes("used_memory_rss", residentBytes)
        .addBytes("used_memory_peak", peakBytes)
        .add("used_memory_peak_perc", percentage(usedBytes, peakBytes))
        .add("used_memory_overhead", usedBytes - engineStats.rowBytes())
        .add("used_memory_startup", startupBytes)
        .add("used_memory_dataset", engineStats.rowBytes())
        .add("used_memory_dataset_perc", percentage(engineStats.rowBytes(), usedBytes))
        .addBytes("total_system_memory", MachineMemory.totalBytes())
        .addBytes("maxmemory", config.get(Settings.MAXMEMORY))
        .add("maxmemory_policy", config.get(Settings.MAXMEMORY_POLICY))
        .addDecimal("mem_fragmentation_ratio", ratio(residentBytes, usedBytes))
        .add("mem_fragmentation_bytes", residentBytes - usedBytes)
        .add("mem_clients_normal", sessions.bufferBytes())
        .add("mem_cluster_links", 0)
        .addFlag("active_defrag_running", false)
        // Clients wait for this after UNLINK or FLUSHALL ASYNC. Only disk space is freed later.
        .add("lazyfree_pending_objects", 0);
  }

  private long usedBytes() {
    return engineStats.usedMemoryBytes() + sessions.bufferBytes() + role.backlogMemoryBytes();
  }

  private int slot() {
    return (int) (second % RECENT_SECONDS);
  }

  private void sampleClients() {
    int slot = slot();
    for (Session session : sessions.all()) {
      largestInputBytes[slot] =
          Math.max(largestInputBytes[slot], session.connection().footprint().inputBytes());
      largestOutputBytes[slot] =
          Math.max(largestOutputBytes[slot], session.connection().footprint().outputBytes());
    }
  }

  private static String percentage(long part, long whole) {
    return Fields.decimal(100 * ratio(part, whole)) + "%";
  }

  private static double ratio(long part, long whole) {
    return whole == 0 ? 0 : (double) part / whole;
  }
}
