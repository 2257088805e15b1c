package nds.tools.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import nds.tools.process.Loopback;
import nds.tools.process.Poll;
import nds.tools.process.RespClient;

/** Redis or Valkey, which holds every key in memory and writes an append-only file. */
record RedisProduct(String label, Path executable) implements Product {
  @Override
  public String configuration() {
    return "appendonly yes, all data in memory";
  }

  @Override
  public ProcessBuilder command(int port, Path dir, int maxmemoryMegabytes) {
    ProcessBuilder command =
        new ProcessBuilder("" + executable, "--appendonly", "yes", "--save", "");
    command
        .command()
        .addAll(List.of("--bind", Loopback.HOST, "--port", "" + port, "--dir", "" + dir));
    return command;
  }

  @Override
  public ProcessBuilder loadCommand(Path rdbFile, int port, Path dir) throws IOException {
    Files.createLink(dir.resolve("dump.rdb"), rdbFile);
    ProcessBuilder command = command(port, dir, 0);
    command.command().addAll(List.of("--appendonly", "no"));
    return command;
  }

  @Override
  public void flush(RespClient connection) throws IOException {
    List<String> settled =
        List.of("aof_buffer_length:0", "aof_rewrite_in_progress:0", "aof_rewrite_scheduled:0");
    Poll.IoCondition written =
        () -> {
          String info = connection.callFor(String.class, "INFO", "persistence");
          if (settled.stream().allMatch(info::contains)) {
            return true;
          }
          pauseBetweenPolls();
          return false;
        };
    if (!Poll.until(TIMEOUT, written)) {
      throw new IOException(label + " did not finish writing its append-only file");
    }
  }

  @Override
  public void compact(RespClient connection) throws IOException {
    flush(connection);
    connection.call("BGREWRITEAOF");
    flush(connection);
  }

  @Override
  public void snapshot(RespClient connection) throws IOException {
    long before = Long.parseLong(connection.info("persistence", "rdb_saves"));
    connection.call("BGSAVE", "SCHEDULE");
    Poll.IoCondition ended =
        () -> {
          pauseBetweenPolls();
          return Long.parseLong(connection.info("persistence", "rdb_saves")) > before
              && connection.info("persistence", "rdb_bgsave_in_progress").equals("0");
        };
    if (!Poll.until(TIMEOUT, ended)
        || !connection.info("persistence", "rdb_last_bgsave_status").equals("ok")) {
      throw new IOException(label + " did not finish writing its RDB file");
    }
  }

  @Override
  public long settledBytes(RespClient connection, Path dir) throws IOException {
    snapshot(connection);
    Path file = dir.resolve("dump.rdb");
    long bytes = Files.size(file);
    Files.delete(file);
    return bytes;
  }

  /** Polling more often would add a load that NDS does not get. */
  private static void pauseBetweenPolls() throws IOException {
    Poll.pause(Duration.ofMillis(50));
  }
}
