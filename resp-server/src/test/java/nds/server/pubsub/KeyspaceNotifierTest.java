package nds.server.pubsub;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import nds.server.testing.Twins;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class KeyspaceNotifierTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @ParameterizedTest
  @ValueSource(strings = {"KEA", "Kg", "E$nm", "A", ""})
  void eventsFollowTheSettingOnEitherTier(String flags) {
    BOTH.sameCall("CONFIG", "SET", "notify-keyspace-events", flags);
    try (Twins listener = new Twins(BOTH, 2)) {
      listener.sameStream("PSUBSCRIBE *");
      BOTH.sameHotAndCold(
          """
          GET a
          SET a 1
          SET a 2 NX
          SET a 3 EX 1000
          INCR a
          INCRBYFLOAT a 1.5
          INCR a
          APPEND b x
          SETRANGE b 1 y
          MSET c 1 b 2
          SETNX d 2
          MGET c missing
          PERSIST a
          EXPIRE a 1000
          GETEX a PERSIST
          RENAME a e
          COPY e f DB 1
          MOVE e 1
          GETDEL c
          EXPIRE d -1
          MULTI
          DEL b missing
          SELECT 1
          UNLINK e
          EXEC
          FLUSHDB
          """);
      assertThat(listener.sameMessages().isEmpty()).isEqualTo(flags.length() < 2);
    }
  }

  @Test
  void aKeyOnDiskExpiresByItselfAndMovingThereIsNoEvent() {
    RespClient client = BOTH.ndsClient();
    // The pause keeps the key alive until it has left memory, however slow the machine.
    Twins.stream(
        client,
        """
        CONFIG SET notify-keyspace-events EAnm
        MULTI
        SET kept 1
        SET brief 1 PX 50
        CLIENT PAUSE 60000 WRITE
        EXEC
        """);
    try (RespClient listener = BOTH.nds().connect()) {
      listener.line("PSUBSCRIBE *");
      BOTH.evict();
      assertThat(client.line("NDS MEMKEYS").items()).isEmpty();
      client.line("CLIENT UNPAUSE");
      BOTH.nds().advanceClock(Duration.ofSeconds(2));
      assertThat(listener.read().texts())
          .containsExactly("pmessage", "*", "__keyevent@0__:expired", "brief");
      assertThat(client.line("GET kept").text()).isEqualTo("1");
      assertThat(Twins.stream(listener, "RESET")).containsExactly(Reply.simple("RESET"));
    }
  }
}
