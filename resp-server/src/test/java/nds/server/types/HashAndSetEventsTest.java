package nds.server.types;

import static org.assertj.core.api.Assertions.assertThat;

import nds.server.testing.Peer;
import nds.server.testing.SideBySide;
import nds.server.testing.Twins;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class HashAndSetEventsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @Test
  void onlyChangesAreAnnounced() {
    BOTH.same("CONFIG SET notify-keyspace-events EA");
    try (Twins listener = new Twins(BOTH, 2)) {
      listener.sameStream("PSUBSCRIBE *");
      BOTH.sameHotAndCold(
          """
          HSET h a 1 b x
          HMSET h a 1
          HSETNX h a 2
          HSETNX h c 2
          HINCRBY h a 1
          HINCRBY h b 1
          HINCRBYFLOAT h a 1.5
          HDEL h z
          HDEL h a
          HDEL h b c
          SADD s a b c
          SADD s a
          SREM s z
          SREM s c
          SMOVE s s a
          SMOVE s t a
          SUNIONSTORE u s t
          SINTERSTORE i s u
          SDIFFSTORE d u s
          SDIFFSTORE d u u
          SDIFFSTORE d u u
          SMOVE s u b
          SPOP t 0
          SPOP t
          ~SPOP u 5
          SREM i b
          """);
      assertThat(listener.sameMessages()).isNotEmpty();
    }
  }
}
