package nds.server.acl;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import nds.server.testing.AlsoWithIoThreads;
import nds.server.testing.NdsServer;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import nds.server.testing.Twins;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

@AlsoWithIoThreads
class AuthenticationTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @AfterEach
  void resetUsers() {
    BOTH.same("CONFIG SET requirepass ''");
    AclReplies.resetUsers(BOTH);
  }

  @Test
  void requirepassLocksOutNewAndResetConnectionsOnly() {
    BOTH.same("CONFIG SET requirepass \"s\\xc3\\xa9cret\"");
    BOTH.same("ACL LIST");
    BOTH.same("ACL SETUSER off off >b +@all");
    BOTH.same("ACL SETUSER any on nopass +@all");
    try (Twins session = new Twins(BOTH, 2)) {
      """
      GET a
      GET
      NONSENSE a
      MULTI
      EXEC
      HELLO
      HELLO 3 SETNAME a
      HELLO 3 AUTH default wrong
      AUTH wrong
      auth ""
      AUTH nobody b
      AUTH off b
      AUTH a b c
      PING
      AUTH "s\\xc3\\xa9cret"
      AUTH wrong
      ACL WHOAMI
      RESET
      PING
      AUTH any thing
      ACL WHOAMI
      """
          .lines()
          .forEach(line -> session.same(client -> client.call(SideBySide.words(line))));
      session.same(client -> client.line("RESET"));
      Reply.Type greeting = session.same(client -> client.line("HELLO 3 AUTH any b").type());
      assertThat(greeting).isEqualTo(Reply.Type.MAP);
      assertThat(AclReplies.sameLog(BOTH)).hasSize(5);
      BOTH.same("CONFIG SET requirepass ''");
    }
  }

  @Test
  void aStrangerIsServedOnlyWhileTheDefaultUserIsOpen() {
    BOTH.same("ACL SETUSER default off");
    try (Twins session = new Twins(BOTH, 2)) {
      for (String rules : new String[] {"off", "on", ">secret", "nopass"}) {
        BOTH.same("ACL SETUSER default " + rules);
        session.same(client -> client.line("PING"));
        session.same(client -> client.line("HELLO 2"));
      }
    }
  }

  @Test
  void requirepassAtStartUp() throws IOException {
    try (NdsServer server = NdsServer.start("requirepass secret", "user u on >other +ping");
        RespClient client = server.connect()) {
      assertThat(client.line("PING").text()).startsWith("NOAUTH");
      assertThat(client.line("AUTH secret")).isEqualTo(Reply.OK);
      assertThat(client.call("CONFIG", "SET", "requirepass", new byte[] {-1}).text())
          .contains("valid UTF-8");
      assertThat(client.line("AUTH secret")).isEqualTo(Reply.OK);
      assertThat(client.line("AUTH u other")).isEqualTo(Reply.OK);
      assertThat(client.line("DBSIZE").text()).startsWith("NOPERM");
    }
  }
}
