package nds.server.config;

import static org.assertj.core.api.Assertions.assertThat;

import nds.server.testing.Fleet;
import nds.server.testing.NdsServer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** A CONFIG SET that fails at its last setting leaves no trace of those before it. */
class FailedConfigSetTest {
  @RegisterExtension final Fleet fleet = new Fleet();

  @Test
  void theDefaultUserKeepsItsPassword() {
    NdsServer server = fleet.nds();
    RespClient admin = fleet.client(server.port());
    admin.line("ACL SETUSER default >old");

    failToSet(admin, "requirepass new", server);

    RespClient stranger = fleet.client(server.port());
    assertThat(stranger.line("GET k").text()).contains("NOAUTH");
    assertThat(stranger.line("AUTH old")).isEqualTo(Reply.OK);
  }

  @Test
  void theSlowLogKeepsItsEntries() {
    NdsServer server = fleet.nds();
    RespClient admin = fleet.client(server.port());
    admin.line("CONFIG SET slowlog-log-slower-than 0");
    admin.line("PING");
    admin.line("CONFIG SET slowlog-log-slower-than -1");
    Reply entries = admin.line("SLOWLOG GET");
    assertThat(entries).isNotEqualTo(Reply.array());

    failToSet(admin, "slowlog-max-len 0", server);

    assertThat(admin.line("SLOWLOG GET")).isEqualTo(entries);
  }

  private static void failToSet(RespClient admin, String change, NdsServer server) {
    assertThat(admin.line("CONFIG SET " + change + " metrics-port " + server.port()).text())
        .contains("in use");
  }
}
