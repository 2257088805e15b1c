package nds.tools.bench;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import nds.tools.process.FileTrees;
import nds.tools.process.Launcher;
import nds.tools.process.Poll;
import nds.tools.process.RespClient;

/** NDS, started by the launcher that started the benchmark. It gets no manual compaction. */
final class NdsProduct implements Product {
  /** NDS begins the compaction of an idle freezer up to ten seconds after the last flush. */
  private static final Duration SETTLING_TIME = Duration.ofSeconds(12);

  private final List<String> options;

  NdsProduct(String... options) {
    this.options = List.of(options);
  }

  @Override
  public String label() {
    return "NDS";
  }

  @Override
  public String configuration() {
    return options.isEmpty() ? "default settings" : String.join(" ", options);
  }

  @Override
  public ProcessBuilder command(int port, Path dir, int maxmemoryMegabytes) {
    ProcessBuilder command = Launcher.server(port, dir, "--maxmemory", maxmemoryMegabytes + "mb");
    command.command().addAll(options);
    return command;
  }

  @Override
  public ProcessBuilder loadCommand(Path rdbFile, int port, Path dir) {
    return Launcher.command(List.of("import", "" + rdbFile, "--dir", "" + dir));
  }

  @Override
  public void flush(RespClient connection) throws IOException {
    connection.call("NDS", "FLUSH");
  }

  @Override
  public void evict(RespClient connection) throws IOException {
    connection.call("NDS", "EVICT");
  }

  @Override
  public void snapshot(RespClient connection) throws IOException {
    connection.call("NDS", "SNAPSHOT");
  }

  @Override
  public long settledBytes(RespClient connection, Path dir) throws IOException {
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
}
