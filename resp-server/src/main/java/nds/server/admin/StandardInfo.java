package nds.server.admin;

import java.io.File;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.Locale;
import java.util.concurrent.ThreadLocalRandom;
import nds.engine.DatabaseSize;
import nds.engine.Engine;
import nds.engine.EngineStats;
import nds.server.base.Clock;
import nds.server.base.Text;
import nds.server.base.Version;
import nds.server.command.Command;
import nds.server.command.CommandStats;
import nds.server.command.CommandTable;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.exec.Blocking;
import nds.server.exec.Pause;
import nds.server.exec.Role;
import nds.server.process.MachineMemory;
import nds.server.process.Supervisor;
import nds.server.session.Sessions;
import nds.server.stats.Info;
import nds.server.stats.Info.Fields;
import nds.server.stats.ServerStats;

/** The fields that the core of the server and the engine provide. */
public final class StandardInfo {
  private final Config config;
  private final Clock clock;
  private final Engine engine;
  private final ServerStats serverStats;
  private final CommandTable commandTable;
  private final Sessions sessions;
  private final Blocking blocking;
  private final Pause pause;
  private final EngineStats engineStats;
  private final String multiplexer;
  private final MemoryInfo memory;
  private final Rates rates;
  private final StandardConditions conditions;
  private final long startMillis;
  private final byte[] runId = new byte[20];
  private long lastFlushMicros = -1;

  public StandardInfo(
      Config config,
      Clock clock,
      Engine engine,
      ServerStats serverStats,
      CommandTable commandTable,
      Sessions sessions,
      Blocking blocking,
      Pause pause,
      Role role,
      String multiplexer) {
    this.config = config;
    this.clock = clock;
    this.engine = engine;
    this.serverStats = serverStats;
    this.commandTable = commandTable;
    this.sessions = sessions;
    this.blocking = blocking;
    this.pause = pause;
    this.multiplexer = multiplexer;
    engineStats = engine.stats();
    startMillis = clock.millis();
    memory = new MemoryInfo(config, clock, engine, sessions, role);
    rates = new Rates(serverStats);
    conditions = new StandardConditions(engine, serverStats, sessions);
    ThreadLocalRandom.current().nextBytes(runId);
    engineStats.onFlushNanos(nanos -> lastFlushMicros = nanos / 1000);
  }

  public void tick() {
    memory.tick();
    rates.tick(clock.nanos());
    conditions.forgetIoErrorFromDamage();
  }

  public void resetStats() {
    rates.reset();
  }

  public void addTo(Info info) {
    info.add("Server", this::server);
    info.add("Clients", this::clients);
    info.add("Clients", memory::addToClients);
    info.add("Memory", memory::addToMemory);
    info.add("Persistence", this::persistence);
    info.add("Stats", this::stats);
    info.add("Stats", rates::addTo);
    info.add("CPU", CpuTimes::addTo);
    info.add("Commandstats", this::commandStats);
    info.add("Errorstats", this::errorStats);
    info.add("Cluster", fields -> fields.addFlag("cluster_enabled", false));
    conditions.addTo(info.conditions());
    info.add("NDS", info.conditions()::describe);
    info.add("NDS", this::nds);
    info.add("Keyspace", this::keyspace);
  }

  private void server(Fields fields) {
    long uptimeSeconds = (clock.millis() - startMillis) / 1000;
    fields
        .add("redis_version", Version.REDIS)
        .add("nds_version", Version.nds())
        .add("redis_mode", "standalone")
        .add(
            "os",
            System.getProperty("os.name")
                + " "
                + System.getProperty("os.version")
                + " "
                + System.getProperty("os.arch"))
        .add("arch_bits", 64)
        .add("multiplexing_api", multiplexer)
        .add("java_version", Runtime.version())
        .add("process_id", ProcessHandle.current().pid())
        .add("process_supervised", new Supervisor(config).isSystemd() ? "systemd" : "no")
        .add("run_id", HexFormat.of().formatHex(runId))
        .add("tcp_port", config.get(Settings.PORT))
        .add("server_time_usec", engine.nowMillis() * 1000)
        .add("uptime_in_seconds", uptimeSeconds)
        .add("uptime_in_days", uptimeSeconds / 86_400)
        .add("hz", 1000 / Clock.TICK_MILLIS)
        .add("configured_hz", 1000 / Clock.TICK_MILLIS)
        .add("executable", Text.asUtf8(System.getProperty("java.home") + "/bin/java"))
        .addFlag("io_threads_active", false)
        .add("config_file", Text.asUtf8(config.file().map(Path::toString).orElse("")));
  }

  private void clients(Fields fields) {
    fields
        .add("connected_clients", sessions.all().size())
        .add("cluster_connections", 0)
        .add("maxclients", config.get(Settings.MAXCLIENTS))
        .add("blocked_clients", blocking.blockedClients() + pause.heldClients())
        .add("nds_clients_waiting_for_memory", sessions.memory().waitingClients());
  }

  /** The server answers from its first moment, so it is never loading. */
  private void persistence(Fields fields) {
    fields.addFlag("loading", false).addFlag("async_loading", false);
  }

  private void stats(Fields fields) {
    ServerStats stats = serverStats;
    fields
        .add("total_connections_received", stats.connections)
        .add("total_commands_processed", stats.commands)
        .add("total_net_input_bytes", stats.inputBytes)
        .add("total_net_output_bytes", stats.outputBytes)
        .add("rejected_connections", stats.rejectedConnections)
        .add("expired_keys", engineStats.expiredKeys())
        // In Redis this counts keys that were lost to make room, and here none ever is.
        .add("evicted_keys", 0)
        .add("evicted_clients", stats.evictedClients)
        .add("keyspace_hits", stats.keyspaceHits)
        .add("keyspace_misses", stats.keyspaceMisses)
        .add("keyspace_read_hits", stats.keyspaceHits)
        .add("keyspace_read_misses", stats.keyspaceMisses)
        .add("keyspace_write_hits", stats.keyspaceWriteHits)
        .add("keyspace_write_misses", stats.keyspaceWriteMisses)
        .add("latest_fork_usec", 0)
        .add("total_forks", 0)
        .add("total_error_replies", stats.errors.values().stream().mapToLong(Long::longValue).sum())
        .add("client_output_buffer_limit_disconnections", stats.outputLimitDisconnections);
  }

  private void commandStats(Fields fields) {
    for (Command command : commandTable.allWithSubcommands()) {
      CommandStats stats = command.stats();
      if (stats.calls + stats.rejectedCalls + stats.failedCalls > 0) {
        fields.add(
            "cmdstat_" + command.name(),
            String.format(
                Locale.ROOT,
                "calls=%d,usec=%d,usec_per_call=%.2f,rejected_calls=%d,failed_calls=%d",
                stats.calls,
                stats.nanos / 1000,
                stats.calls == 0 ? 0 : stats.nanos / 1000.0 / stats.calls,
                stats.rejectedCalls,
                stats.failedCalls));
      }
    }
  }

  private void errorStats(Fields fields) {
    serverStats.errors.forEach((code, count) -> fields.add("errorstat_" + code, "count=" + count));
  }

  private void nds(Fields fields) {
    long lookups = engineStats.cacheHits() + engineStats.cacheMisses();
    File directory = config.get(Settings.DIR).toFile();
    fields
        .add("nds_cache_hits", engineStats.cacheHits())
        .add("nds_cache_misses", engineStats.cacheMisses())
        .addDecimal(
            "nds_cache_hit_rate", lookups == 0 ? 0 : 100.0 * engineStats.cacheHits() / lookups)
        .add("nds_keys_in_memory", engineStats.keysInMemory())
        .add("nds_evictions", engineStats.rowsEvicted())
        .add("nds_dirty_keys", engineStats.dirtyKeys())
        .add("nds_dirty_bytes", engineStats.dirtyBytes())
        .add("nds_oldest_unflushed_ms", engineStats.oldestUnflushedAgeMillis())
        .addFlag("nds_flush_in_progress", engineStats.isFlushing())
        .add("nds_flush_success", engineStats.flushSuccesses())
        .add("nds_flush_failure", engineStats.flushFailures())
        .add("nds_last_flush_status", engine.flushFailure() == null ? "ok" : "err")
        .add("nds_last_flush_usec", lastFlushMicros)
        .add("nds_write_stalls", serverStats.writeStalls)
        .add("nds_disk_reads", engineStats.rowsRead())
        .add("nds_disk_writes", engineStats.rowsWritten())
        .add("nds_disk_status", diskStatus())
        .add("nds_disk_bytes", engineStats.diskBytes())
        .add("nds_disk_free_bytes", directory.getUsableSpace())
        .add("nds_disk_total_bytes", directory.getTotalSpace())
        .add("nds_memory_limit", MachineMemory.maxMemoryBytes(config))
        .add("nds_memory_rows", engineStats.rowBytes())
        .add("nds_memory_index", engineStats.indexBytes())
        .add("nds_memory_decoded", engineStats.decodedBytes())
        .add("nds_memory_memtables", engineStats.memtableBytes())
        .add("nds_memory_block_cache", engineStats.blockCacheBytes())
        .add("nds_memory_clients", sessions.bufferBytes());
  }

  private String diskStatus() {
    if (engine.flushFailure() != null) {
      return "failing";
    }
    if (engine.damage() != null) {
      return "damaged";
    }
    return engine.growthRefusal() != null ? "full" : "ok";
  }

  private void keyspace(Fields fields) {
    for (int index = 0; index < engine.databases(); index++) {
      DatabaseSize size = engine.database(index).size();
      if (size.keys() > 0) {
        fields.add(
            "db" + index,
            "keys="
                + size.keys()
                + ",expires="
                + size.expiringKeys()
                + ",avg_ttl="
                + size.meanTtlMillis());
      }
    }
  }
}
