package nds.server.admin;

import java.io.File;
import nds.engine.DatabaseSize;
import nds.engine.Engine;
import nds.engine.EngineStats;
import nds.engine.StorageException;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.stats.Condition;
import nds.server.stats.Conditions;
import nds.server.stats.Info;
import nds.server.stats.Metric;
import nds.server.stats.ServerStats;
import nds.server.stats.StatsSink;
import org.jspecify.annotations.Nullable;

/** The sections of INFO on the engine, NDS and Keyspace, and the conditions of the disk. */
public final class EngineInfo {
  /** An I/O error counts for this long, so that a scrape once a minute cannot miss it. */
  private static final long IO_ERROR_MILLIS = 60_000;

  private final Config config;
  private final Engine engine;
  private final ServerStats serverStats;
  private long lastFlushMicros = -1;

  public EngineInfo(Config config, Engine engine, ServerStats serverStats) {
    this.config = config;
    this.engine = engine;
    this.serverStats = serverStats;
    engine.stats().onFlushNanos(nanos -> lastFlushMicros = nanos / 1000);
  }

  public void register(Info info) {
    info.add("NDS", this::reportTiers);
    info.add("Keyspace", this::reportKeyspace);
    Conditions conditions = info.conditions();
    conditions.register(
        Condition.FLUSH_FAILING, () -> message("flushes fail: ", engine.flushFailure()));
    conditions.register(
        Condition.DISK_DAMAGED, () -> message("some keys cannot be read: ", engine.damage()));
    conditions.register(
        Condition.DISK_FULL,
        () -> message("writes that add data are refused, because ", engine.growthRefusal()));
    conditions.register(Condition.IO_ERRORS, this::recentIoError);
  }

  /** Damage is a condition of its own, which must end as soon as the damaged file is gone. */
  public void forgetIoErrorFromDamage() {
    if (engine.damage() != null) {
      serverStats.lastIoError = null;
    }
  }

  private void reportTiers(StatsSink sink) {
    EngineStats stats = engine.stats();
    long lookups = stats.cacheHits() + stats.cacheMisses();
    long unflushedMillis = stats.oldestUnflushedAgeMillis();
    File directory = config.get(Settings.DIR).toFile();
    sink.add("nds_cache_hits", stats.cacheHits(), Metric.NDS_CACHE_HITS_TOTAL)
        .add("nds_cache_misses", stats.cacheMisses(), Metric.NDS_CACHE_MISSES_TOTAL)
        .addDecimal("nds_cache_hit_rate", lookups == 0 ? 0 : 100.0 * stats.cacheHits() / lookups)
        .add("nds_keys_in_memory", stats.keysInMemory(), Metric.NDS_KEYS_IN_MEMORY)
        .add("nds_evictions", stats.rowsEvicted(), Metric.NDS_EVICTED_ROWS_TOTAL)
        .add("nds_dirty_keys", stats.dirtyKeys(), Metric.NDS_UNFLUSHED_KEYS)
        .add("nds_dirty_bytes", stats.dirtyBytes(), Metric.NDS_UNFLUSHED_BYTES)
        .add("nds_oldest_unflushed_ms", unflushedMillis)
        .sample(Metric.NDS_UNFLUSHED_AGE_SECONDS, unflushedMillis / 1000.0)
        .addFlag("nds_flush_in_progress", stats.isFlushing())
        .add("nds_flush_success", stats.flushSuccesses(), Metric.NDS_FLUSHES_TOTAL)
        .add("nds_flush_failure", stats.flushFailures(), Metric.NDS_FLUSH_FAILURES_TOTAL)
        .addStatus(
            "nds_last_flush_status", engine.flushFailure() != null, Metric.NDS_LAST_FLUSH_FAILED)
        .add("nds_last_flush_usec", lastFlushMicros)
        .add("nds_write_stalls", serverStats.writeStalls, Metric.NDS_WRITE_STALLS_TOTAL)
        .add("nds_blind_writes", stats.blindWrites())
        .addFlag("nds_upgrade_in_progress", stats.isUpgrading())
        .add("nds_upgrade_keys_done", stats.keysUpgraded())
        .add("nds_disk_reads", stats.rowsRead(), Metric.NDS_DISK_READ_ROWS_TOTAL)
        .add("nds_fetch_rounds", stats.fetchRounds())
        .add("nds_inline_reads", stats.inlineReads())
        .add("nds_disk_writes", stats.rowsWritten(), Metric.NDS_DISK_WRITTEN_ROWS_TOTAL)
        .add("nds_disk_status", diskStatus())
        .add("nds_disk_bytes", stats.diskBytes(), Metric.NDS_DISK_USED_BYTES)
        .add("nds_disk_free_bytes", directory.getUsableSpace(), Metric.NDS_DISK_FREE_BYTES)
        .add("nds_disk_total_bytes", directory.getTotalSpace(), Metric.NDS_DISK_SIZE_BYTES);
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

  private void reportKeyspace(StatsSink sink) {
    for (int index = 0; index < engine.databases(); index++) {
      DatabaseSize size = engine.stats().sizeOf(index);
      if (size.keys() > 0) {
        String expiry =
            "expires="
                + size.expiringKeys()
                + ",avg_ttl="
                + size.meanTtlMillis()
                + ",subexpiry="
                + engine.stats().hashesWithFieldExpiries(index);
        sink.add("db" + index, "keys=" + size.keys() + "," + expiry)
            .sample(Metric.NDS_KEYS, size.keys(), "db", Integer.toString(index));
      }
    }
  }

  private @Nullable String recentIoError() {
    forgetIoErrorFromDamage();
    boolean recent = Math.abs(engine.nowMillis() - serverStats.lastIoErrorMillis) < IO_ERROR_MILLIS;
    return recent ? message("commands fail with IOERR: ", serverStats.lastIoError) : null;
  }

  private static @Nullable String message(String effect, @Nullable StorageException cause) {
    return cause == null ? null : effect + cause.getMessage();
  }
}
