package nds.tools.bench;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import nds.tools.process.Loopback;
import nds.tools.process.Poll;
import nds.tools.process.RespClient;

/** Kvrocks, with the memory that NDS gets. Settings that are not named here keep their defaults. */
record KvrocksProduct(Path executable) implements Product {
  @Override
  public String label() {
    return Peer.KVROCKS.label;
  }

  @Override
  public String configuration() {
    return "2 workers, LZ4, 4 KB blocks, of maxmemory 3/4 as block cache and 1/8 as write buffer";
  }

  @Override
  public ProcessBuilder command(int port, Path dir, int maxmemoryMegabytes) {
    ProcessBuilder command = new ProcessBuilder("" + executable, "--port", "" + port);
    // The backup directory and the pid file default to places under this directory.
    command.command().addAll(List.of("--dir", "" + dir, "--log-dir", "stdout"));
    settings(maxmemoryMegabytes)
        .forEach((name, value) -> command.command().addAll(List.of("--" + name, value)));
    return command;
  }

  @Override
  public void checkSettings(RespClient connection, int maxmemoryMegabytes) throws IOException {
    for (Map.Entry<String, String> setting : settings(maxmemoryMegabytes).entrySet()) {
      Object reply = connection.call("CONFIG", "GET", setting.getKey());
      if (!List.of(setting.getKey(), setting.getValue()).equals(reply)) {
        throw new IOException("Kvrocks was given " + setting + ", but CONFIG GET says " + reply);
      }
    }
  }

  /** Writes the memtables to table files, as NDS FLUSH does with NDS's unflushed rows. */
  @Override
  public void flush(RespClient connection) throws IOException {
    connection.call("FLUSHMEMTABLE");
    Poll.IoCondition compacted =
        () -> {
          if (connection.info("rocksdb", "num_running_compactions").equals("0")) {
            return true;
          }
          // This section of INFO is costly, and the cost would count as Kvrocks's.
          Poll.pause(Duration.ofMillis(200));
          return false;
        };
    if (!Poll.until(TIMEOUT, compacted)) {
      throw new IOException("Kvrocks did not finish its compactions");
    }
  }

  /** DBSIZE gives the result of the last scan, which runs in the background. */
  @Override
  public long countKeys(RespClient connection) throws IOException {
    String previousScan = lastScan(connection);
    // A scan is known by the second in which it ended.
    Poll.until(TIMEOUT, () -> System.currentTimeMillis() / 1000 > Long.parseLong(previousScan));
    connection.call("DBSIZE", "SCAN");
    if (!Poll.until(TIMEOUT, () -> !lastScan(connection).equals(previousScan))) {
      throw new IOException("Kvrocks did not finish counting its keys");
    }
    return connection.callFor(Long.class, "DBSIZE");
  }

  /** FLUSHALL writes a range tombstone, and leaves the old rows to later compactions. */
  @Override
  public boolean flushesAllCleanly() {
    return false;
  }

  private static String lastScan(RespClient connection) throws IOException {
    return connection.info("keyspace", "last_dbsize_scan_timestamp");
  }

  private static Map<String, String> settings(int maxmemoryMegabytes) {
    Map<String, String> settings = new LinkedHashMap<>();
    settings.put("bind", Loopback.HOST);
    settings.put("workers", "2");
    settings.put("rocksdb.compression", "lz4");
    settings.put("rocksdb.block_size", "4096");
    settings.put("rocksdb.block_cache_size", "" + maxmemoryMegabytes * 3 / 4);
    settings.put("rocksdb.write_buffer_size", "" + maxmemoryMegabytes / 8);
    // By default old logs are kept for replicas for three hours, and would count as its files.
    settings.put("rocksdb.wal_ttl_seconds", "0");
    settings.put("rocksdb.wal_size_limit_mb", "0");
    return settings;
  }
}
