package nds.tools.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import nds.tools.process.Connection;
import nds.tools.process.Launcher;
import nds.tools.process.Loopback;
import nds.tools.process.Poll;

/** All that the benchmark does differently for the two servers. */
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
    void flush(Connection connection) throws IOException {
      connection.call("NDS", "FLUSH");
    }

    @Override
    void evict(Connection connection) throws IOException {
      connection.call("NDS", "EVICT");
    }

    @Override
    void compact(Connection connection) throws IOException {
      // NDS compacts by itself, and is measured as it stands.
      flush(connection);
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
    void flush(Connection connection) throws IOException {
      List<String> settled =
          List.of("aof_buffer_length:0", "aof_rewrite_in_progress:0", "aof_rewrite_scheduled:0");
      Poll.Condition written =
          () ->
              settled.stream()
                  .allMatch(connection.callFor(String.class, "INFO", "persistence")::contains);
      if (!Poll.until(Duration.ofMinutes(2), written)) {
        throw new IOException("Redis did not finish writing its append-only file");
      }
    }

    @Override
    void evict(Connection connection) {
      // Redis holds every key in memory.
    }

    @Override
    void compact(Connection connection) throws IOException {
      flush(connection);
      connection.call("BGREWRITEAOF");
      flush(connection);
    }
  };

  final String label;

  Product(String label) {
    this.label = label;
  }

  abstract ProcessBuilder command(RedisTools tools, int port, Path dir, int maxmemoryMegabytes);

  /** Loads an RDB file into an empty directory. Redis then serves it; NDS's tool ends. */
  abstract ProcessBuilder loadCommand(RedisTools tools, Path rdbFile, int port, Path dir)
      throws IOException;

  /** Returns once all that was written would survive kill -9. */
  abstract void flush(Connection connection) throws IOException;

  /** Makes every key cold. */
  abstract void evict(Connection connection) throws IOException;

  /** Brings the files to the state in which their size is compared. */
  abstract void compact(Connection connection) throws IOException;
}
