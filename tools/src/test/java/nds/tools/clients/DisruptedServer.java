package nds.tools.clients;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.Closeable;
import java.io.IOException;
import java.util.Map;
import java.util.stream.Stream;
import nds.server.testing.FreePort;
import nds.server.testing.InfoFields;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.tools.process.Child;
import nds.tools.process.Launcher;
import nds.tools.process.Workspace;

/** The real server with little memory. It comes back on the same port, so clients reconnect. */
final class DisruptedServer implements Closeable {
  private final Workspace workspace = Workspace.inTemporaryDirectory();
  private final int port = FreePort.find();
  private final String[] options;
  private Child process;

  /** Each directive is a line of redis.conf. */
  DisruptedServer(String... directives) throws IOException {
    options =
        Stream.concat(Stream.of("maxmemory 32mb"), Stream.of(directives))
            .map(line -> "--" + line)
            .toArray(String[]::new);
    try {
      start();
    } catch (IOException e) {
      workspace.close();
      throw e;
    }
  }

  int port() {
    return port;
  }

  /** Asks on a connection of its own, past the client under test. */
  Reply call(Object... command) {
    try (RespClient client = new RespClient(port)) {
      return client.call(command);
    }
  }

  Map<String, String> info(String section) {
    try (RespClient client = new RespClient(port)) {
      return InfoFields.of(client, section);
    }
  }

  void evict() {
    assertThat(call("NDS", "EVICT")).isEqualTo(Reply.OK);
  }

  void restart() throws IOException {
    process.signal("TERM");
    assertThat(process.awaitExit()).as(process.output()).isZero();
    start();
  }

  /** Holds back writes first, since one between the flush and the kill may rightly be lost. */
  void crash() throws IOException {
    assertThat(call("CLIENT", "PAUSE", 600_000, "WRITE")).isEqualTo(Reply.OK);
    assertThat(call("NDS", "FLUSH")).isEqualTo(Reply.OK);
    process.kill9();
    start();
  }

  @Override
  public void close() throws IOException {
    workspace.close();
  }

  private void start() throws IOException {
    process = workspace.start(Launcher.server(port, workspace.directory(), options));
    process.awaitReply(port, "PING");
  }
}
