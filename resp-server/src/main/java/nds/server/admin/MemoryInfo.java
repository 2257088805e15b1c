package nds.server.admin;

import java.util.Arrays;
import java.util.Locale;
import nds.engine.Engine;
import nds.engine.EngineStats;
import nds.server.base.Clock;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.exec.Role;
import nds.server.process.MachineMemory;
import nds.server.session.Session;
import nds.server.session.Sessions;
import nds.server.stats.Info;
import nds.server.stats.Metric;
import nds.server.stats.StatsSink;

/** INFO's figures of memory. The peaks among them are sampled. */
public final class MemoryInfo {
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

  public MemoryInfo(Config config, Clock clock, Engine engine, Sessions sessions, Role role) {
    this.config = config;
    this.clock = clock;
    this.sessions = sessions;
    this.role = role;
    engineStats = engine.stats();
    startupBytes = usedBytes();
  }

  public void register(Info info) {
    info.add("Clients", this::reportClients);
    info.add("Memory", this::reportMemory);
    info.add("NDS", this::reportParts);
  }

  public void tick() {
    peakBytes = Math.max(peakBytes, usedBytes());
    if (clock.tickMillis() / 1000 != second) {
      second = clock.tickMillis() / 1000;
      largestInputBytes[slot()] = 0;
      largestOutputBytes[slot()] = 0;
      sampleClients();
    }
  }

  private void reportClients(StatsSink sink) {
    sampleClients();
    sink.add("client_recent_max_input_buffer", Arrays.stream(largestInputBytes).max().orElse(0))
        .add("client_recent_max_output_buffer", Arrays.stream(largestOutputBytes).max().orElse(0));
  }

  private void reportMemory(StatsSink sink) {
    long usedBytes = usedBytes();
    long residentBytes = MachineMemory.residentBytes();
    peakBytes = Math.max(peakBytes, usedBytes);
    sink.addBytes("used_memory", usedBytes)
        .addBytes("used_memory_rss", residentBytes)
        .sample(Metric.PROCESS_RESIDENT_MEMORY_BYTES, residentBytes)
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

  private void reportParts(StatsSink sink) {
    sink.add(
        "nds_memory_limit", MachineMemory.maxMemoryBytes(config), Metric.NDS_MEMORY_LIMIT_BYTES);
    reportPart(sink, "rows", engineStats.rowBytes());
    reportPart(sink, "index", engineStats.indexBytes());
    reportPart(sink, "decoded", engineStats.decodedBytes());
    reportPart(sink, "memtables", engineStats.memtableBytes());
    reportPart(sink, "block_cache", engineStats.blockCacheBytes());
    reportPart(sink, "clients", sessions.bufferBytes());
    sink.sample(Metric.NDS_MEMORY_BYTES, role.backlogMemoryBytes(), "part", "backlog");
    sink.add("nds_dead_row_bytes", engineStats.deadRowBytes())
        .add("nds_heap_used_bytes", MachineMemory.usedHeapBytes())
        .add("nds_heap_committed_bytes", Runtime.getRuntime().totalMemory())
        .add("nds_rss_file_bytes", MachineMemory.residentFileBytes());
  }

  private static void reportPart(StatsSink sink, String part, long bytes) {
    sink.add("nds_memory_" + part, bytes).sample(Metric.NDS_MEMORY_BYTES, bytes, "part", part);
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
    return String.format(Locale.ROOT, "%.2f%%", 100 * ratio(part, whole));
  }

  private static double ratio(long part, long whole) {
    return whole == 0 ? 0 : (double) part / whole;
  }
}
