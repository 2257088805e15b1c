package nds.server.admin;

import java.io.File;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.Locale;
import java.util.concurrent.ThreadLocalRandom;
import nds.engine.DatabaseSize;
import nds.engine.Engine;
import nds.engine.EngineStats;
import nds.server.base.Text;
import nds.server.base.Version;
import nds.server.command.Command;
import nds.server.command.CommandStats;
import nds.server.config.Settings;
import nds.server.exec.Node;
import nds.server.process.Supervisor;
import nds.server.stats.Info;
import nds.server.stats.Info.Fields;
import nds.server.stats.ServerStats;

/** The fields that the core of the server and the engine provide. */
public final class StandardInfo {
  private final Node node;
  private final EngineStats engine;
  private final String multiplexer;
  private final long startMillis = System.currentTimeMillis();
  private final byte[] runId = new byte[20];
  private long lastFlushMicros = -1;

  private StandardInfo(Node node, String multiplexer) {
    this.node = node;
    this.engine = node.engine().stats();
    this.multiplexer = multiplexer;
    ThreadLocalRandom.current().nextBytes(runId);
    engine.onFlushNanos(nanos -> lastFlushMicros = nanos / 1000);
  }

  public static void addTo(Info info, Node node, String multiplexer) {
    StandardInfo standard = new StandardInfo(node, multiplexer);
    info.add("Server", standard::server);
    info.add("Clients", standard::clients);
    MemoryInfo memory = new MemoryInfo(node);
    node.onTick(memory::tick);
    info.add("Clients", memory::addToClients);
    info.add("Memory", memory::addToMemory);
    info.add("Persistence", standard::persistence);
    info.add("Stats", standard::stats);
    Rates rates = new Rates(node.stats());
    node.onTick(() -> rates.tick(System.nanoTime()));
    info.add("Stats", rates::addTo);
    info.add("CPU", CpuTimes::addTo);
    info.add("Commandstats", standard::commandStats);
    info.add("Errorstats", standard::errorStats);
    info.add("Cluster", fields -> fields.addFlag("cluster_enabled", false));
    StandardConditions.addTo(info.conditions(), node);
    info.add("NDS", info.conditions()::describe);
    info.add("NDS", standard::nds);
    info.add("Keyspace", standard::keyspace);
  }

  private void server(Fields fields) {
    long uptimeSeconds = (System.currentTimeMillis() - startMillis) / 1000;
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
        .add("process_supervised", new Supervisor(node.config()).isSystemd() ? "systemd" : "no")
        .add("run_id", HexFormat.of().formatHex(runId))
        .add("tcp_port", node.config().get(Settings.PORT))
        .add("server_time_usec", node.engine().nowMillis() * 1000)
        .add("uptime_in_seconds", uptimeSeconds)
        .add("uptime_in_days", uptimeSeconds / 86_400)
        .add("hz", 1000 / Node.TICK_MILLIS)
        .add("configured_hz", 1000 / Node.TICK_MILLIS)
        .add("executable", Text.asUtf8(System.getProperty("java.home") + "/bin/java"))
        .addFlag("io_threads_active", false)
        .add("config_file", Text.asUtf8(node.config().file().map(Path::toString).orElse("")));
  }

  private void clients(Fields fields) {
    fields
        .add("connected_clients", node.clients().all().size())
        .add("cluster_connections", 0)
        .add("maxclients", node.config().get(Settings.MAXCLIENTS))
        .add("blocked_clients", node.blocking().blockedClients() + node.pause().heldClients())
        .add("nds_clients_waiting_for_memory", node.clients().memory().waitingClients());
  }

  /** The server answers from its first moment, so it is never loading. */
  private void persistence(Fields fields) {
    fields.addFlag("loading", false).addFlag("async_loading", false);
  }

  private void stats(Fields fields) {
    ServerStats stats = node.stats();
    fields
        .add("total_connections_received", stats.connections)
        .add("total_commands_processed", stats.commands)
        .add("total_net_input_bytes", stats.inputBytes)
        .add("total_net_output_bytes", stats.outputBytes)
        .add("rejected_connections", stats.rejectedConnections)
        .add("expired_keys", engine.expiredKeys())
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
    for (Command command : node.commands().allWithSubcommands()) {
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
    node.stats().errors.forEach((code, count) -> fields.add("errorstat_" + code, "count=" + count));
  }

  private void nds(Fields fields) {
    long lookups = engine.cacheHits() + engine.cacheMisses();
    File directory = node.config().get(Settings.DIR).toFile();
    fields
        .add("nds_cache_hits", engine.cacheHits())
        .add("nds_cache_misses", engine.cacheMisses())
        .addDecimal("nds_cache_hit_rate", lookups == 0 ? 0 : 100.0 * engine.cacheHits() / lookups)
        .add("nds_keys_in_memory", engine.keysInMemory())
        .add("nds_evictions", engine.rowsEvicted())
        .add("nds_dirty_keys", engine.dirtyKeys())
        .add("nds_dirty_bytes", engine.dirtyBytes())
        .add("nds_oldest_unflushed_ms", engine.oldestUnflushedAgeMillis())
        .addFlag("nds_flush_in_progress", engine.isFlushing())
        .add("nds_flush_success", engine.flushSuccesses())
        .add("nds_flush_failure", engine.flushFailures())
        .add("nds_last_flush_status", node.engine().flushFailure() == null ? "ok" : "err")
        .add("nds_last_flush_usec", lastFlushMicros)
        .add("nds_write_stalls", node.stats().writeStalls)
        .add("nds_disk_reads", engine.rowsRead())
        .add("nds_disk_writes", engine.rowsWritten())
        .add("nds_disk_status", diskStatus(node.engine()))
        .add("nds_disk_bytes", engine.diskBytes())
        .add("nds_disk_free_bytes", directory.getUsableSpace())
        .add("nds_disk_total_bytes", directory.getTotalSpace())
        .add("nds_memory_limit", Node.maxMemoryBytes(node.config()))
        .add("nds_memory_rows", engine.rowBytes())
        .add("nds_memory_index", engine.indexBytes())
        .add("nds_memory_decoded", engine.decodedBytes())
        .add("nds_memory_memtables", engine.memtableBytes())
        .add("nds_memory_block_cache", engine.blockCacheBytes())
        .add("nds_memory_clients", node.clients().bufferBytes());
  }

  private static String diskStatus(Engine engine) {
    if (engine.flushFailure() != null) {
      return "failing";
    }
    if (engine.damage() != null) {
      return "damaged";
    }
    return engine.growthRefusal() != null ? "full" : "ok";
  }

  private void keyspace(Fields fields) {
    for (int index = 0; index < node.engine().databases(); index++) {
      DatabaseSize size = node.engine().database(index).size();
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
