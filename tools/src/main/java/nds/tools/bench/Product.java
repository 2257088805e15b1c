package nds.tools.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import nds.tools.process.FileTrees;
import nds.tools.process.Launcher;
import nds.tools.process.Loopback;
import nds.tools.process.Poll;
import nds.tools.process.RespClient;

/** The operations that the benchmark performs differently for NDS and for Redis. */
enum Product {
  NDS("NDS") {
    @Override
    ProcessBuilder command(RedisTools tools, int port, Path dir, int maxmemoryMegabytes) {
      return Launcher.server(port, dir, "--maxmemory", maxmemoryMegabytes + "mb");
    }

    @Override
    ProcessBuilder loadCommand(RedisTools tools, Path rdbFile, int port, Path dir) {
      return Launcher.command(List.of("import", "" + rdbFile, "--dir", "" + dir));
    }

    @Override
    void flush(RespClient connection) throws IOException {
      connection.call("NDS", "FLUSH");
    }

    @Override
    void evict(RespClient connection) throws IOException {
      connection.call("NDS", "EVICT");
    }

    @Override
    void compact(RespClient connection) throws IOException {
      // NDS compacts automatically, so it is measured without a manual compaction.
      flush(connection);
    }

    @Override
    void snapshot(RespClient connection) throws IOException {
      connection.call("NDS", "SNAPSHOT");
    }

    @Override
    long settledBytes(RespClient connection, Path dir) throws IOException {
      flush(connection);
      Path freezer = dir.resolve("freezer");
      Poll.IoCondition unchanging =
          () -> {
            long bytes = FileTrees.sizeBytes(freezer);
            return !Poll.until(SETTLING_TIME, () -> FileTrees.sizeBytes(freezer) != bytes);
          };
      if (!Poll.until(TIMEOUT, unchanging)) {
        throw new IOException("the freezer's size did not settle");
      }
      return FileTrees.sizeBytes(freezer);
    }
  },

  REDIS("Redis") {
    @Override
    ProcessBuilder command(RedisTools tools, int port, Path dir, int maxmemoryMegabytes) {
      ProcessBuilder command = tools.command("redis-server", "--appendonly", "yes", "--save", "");
      command
          .command()
          .addAll(List.of("--bind", Loopback.HOST, "--port", "" + port, "--dir", "" + dir));
      return command;
    }

    @Override
    ProcessBuilder loadCommand(RedisTools tools, Path rdbFile, int port, Path dir)
        throws IOException {
      Files.createLink(dir.resolve("dump.rdb"), rdbFile);
      ProcessBuilder command = command(tools, port, dir, 0);
      command.command().addAll(List.of("--appendonly", "no"));
      return command;
    }

    @Override
    void flush(RespClient connection) throws IOException {
      List<String> settled =
          List.of("aof_buffer_length:0", "aof_rewrite_in_progress:0", "aof_rewrite_scheduled:0");
      Poll.IoCondition written =
          () ->
              settled.stream()
                  .allMatch(connection.callFor(String.class, "INFO", "persistence")::contains);
      if (!Poll.until(Duration.ofMinutes(2), written)) {
        throw new IOException("Redis did not finish writing its append-only file");
      }
    }

    @Override
    void evict(RespClient connection) {
      // Redis holds every key in memory.
    }

    @Override
    void compact(RespClient connection) throws IOException {
      flush(connection);
      connection.call("BGREWRITEAOF");
      flush(connection);
    }

    @Override
    void snapshot(RespClient connection) throws IOException {
      long before = Long.parseLong(connection.info("persistence", "rdb_saves"));
      connection.call("BGSAVE", "SCHEDULE");
      Poll.IoCondition ended =
          () -> {
            // Polling more often would add a load that NDS does not get.
            Poll.pause(Duration.ofMillis(50));
            return Long.parseLong(connection.info("persistence", "rdb_saves")) > before
                && connection.info("persistence", "rdb_bgsave_in_progress").equals("0");
          };
      if (!Poll.until(TIMEOUT, ended)
          || !connection.info("persistence", "rdb_last_bgsave_status").equals("ok")) {
        throw new IOException("Redis did not finish writing its RDB file");
      }
    }

    @Override
    long settledBytes(RespClient connection, Path dir) throws IOException {
      snapshot(connection);
      Path file = dir.resolve("dump.rdb");
      long bytes = Files.size(file);
      Files.delete(file);
      return bytes;
    }
  };

  private static final Duration TIMEOUT = Duration.ofMinutes(10);

  /** NDS begins the compaction of an idle freezer up to ten seconds after the last flush. */
  private static final Duration SETTLING_TIME = Duration.ofSeconds(12);

  final String label;

  Product(String label) {
    this.label = label;
  }

  abstract ProcessBuilder command(RedisTools tools, int port, Path dir, int maxmemoryMegabytes);

  /** Returns the command that loads an RDB file. Redis then serves it, and NDS's tool exits. */
  abstract ProcessBuilder loadCommand(RedisTools tools, Path rdbFile, int port, Path dir)
      throws IOException;

  /** Returns once all earlier writes would survive kill -9. */
  abstract void flush(RespClient connection) throws IOException;

  /** Makes every key cold. */
  abstract void evict(RespClient connection) throws IOException;

  /** Brings the files to the state in which their size is compared. */
  abstract void compact(RespClient connection) throws IOException;

  /** Returns once a snapshot, taken while other clients are served, is complete. */
  abstract void snapshot(RespClient connection) throws IOException;

  /** The size of the data at rest: NDS's freezer after its own compactions, Redis's RDB file. */
  abstract long settledBytes(RespClient connection, Path dir) throws IOException;
}
