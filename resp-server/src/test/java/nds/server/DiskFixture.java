package nds.server;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import nds.engine.UnreliableDisk;
import nds.server.testing.NdsServer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

/** A server on an unreliable disk, with the flushed keys "hot", in memory, and "cold", not. */
abstract class DiskFixture {
  final UnreliableDisk disk = new UnreliableDisk();
  final NdsServer server = NdsServer.start(disk::open, "save \"\"", "nds-inline-reads no");
  private final List<RespClient> clients = new ArrayList<>();
  final RespClient client = connect();

  @BeforeEach
  void storeKeys() {
    client.line("MSET hot 1 cold 2");
    client.line("NDS EVICT cold");
    client.line("NDS CLEARSTATS");
  }

  @AfterEach
  void stop() throws IOException {
    disk.mend();
    clients.forEach(RespClient::close);
    server.close();
  }

  RespClient connect() {
    RespClient connection = server.connect();
    clients.add(connection);
    return connection;
  }

  /** Sends commands on a new connection, and returns once the server has taken them up. */
  RespClient begin(String... lines) {
    RespClient connection = connect();
    connection.line("PING");
    for (String line : lines) {
      connection.send(SideBySide.words(line));
    }
    connection.flush();
    letTheServerCatchUp();
    return connection;
  }

  void assertUnanswered(RespClient waiting) {
    letTheServerCatchUp();
    assertThat(waiting.hasReply()).as("a reply came too early").isFalse();
  }

  /** One thread serves all sockets, and the second reply comes from a later turn of its loop. */
  private void letTheServerCatchUp() {
    assertThat(client.line("PING")).isEqualTo(Reply.simple("PONG"));
    client.line("PING");
  }
}
