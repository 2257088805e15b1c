package nds.server.admin;

import java.util.ArrayList;
import java.util.List;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ConnectionCommandsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @Test
  void helloChoosesTheProtocol() {
    for (String line :
        List.of(
            "HELLO",
            "HELLO 3",
            "HELLO",
            "HELLO 2 AUTH default any SETNAME me",
            "HELLO 4",
            "HELLO x",
            "HELLO 3 AUTH default",
            "HELLO 3 AUTH other any",
            "HELLO 3 SETNAME 'a b'")) {
      BOTH.same(ConnectionCommandsTest::withoutId, SideBySide.words(line));
      BOTH.same("GET missing");
    }
  }

  @Test
  void authWithoutAPassword() {
    BOTH.sameHotAndCold(
        """
        AUTH secret
        AUTH default secret
        AUTH DEFAULT secret
        AUTH default secret more
        """);
  }

  @Test
  void resetEndsTheTransactionAndRestoresDatabaseAndProtocol() {
    BOTH.useProtocol(3);
    BOTH.sameHotAndCold(
        """
        SELECT 1
        WATCH a
        SET a 1
        MULTI
        RESET
        EXEC
        GET a
        MULTI
        EXEC
        """);
  }

  private static Reply withoutId(Reply hello) {
    if (hello.isError()) {
      return hello;
    }
    List<Reply> items = new ArrayList<>(hello.items());
    items.set(items.indexOf(Reply.bulk("id")) + 1, Reply.simple(hello.type().name()));
    int version = items.indexOf(Reply.bulk("version")) + 1;
    items.set(version, Reply.bulk(items.get(version).text().replaceFirst("\\d+$", "")));
    // The servers have different modules built in.
    items.set(items.indexOf(Reply.bulk("modules")) + 1, Reply.array());
    return Reply.array(items.toArray(Reply[]::new));
  }
}
