package nds.server.pubsub;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import nds.server.testing.Peer;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import nds.server.testing.Twins;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The channels that name a hash's fields, beside Redis 8.8. */
class SubkeyEventsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @ParameterizedTest
  @ValueSource(strings = {"AKESTIV", "hS", "hT", "hI", "hV", "gSTIV"})
  void eachChannelNamesTheFieldsThatChanged(String flags) {
    BOTH.sameCall("CONFIG", "SET", "notify-keyspace-events", flags);
    try (Twins listener = new Twins(BOTH, 2)) {
      listener.sameStream("PSUBSCRIBE *");
      BOTH.sameHotAndCold(
          """
          HSET h a 1 bb 2 a 3
          HDEL h a missing bb
          HSET "h|x" "a|b" 1 "" 2 "\\xff,\\n" 3
          HSET "h\\nx" a 1
          HSETNX h a 1
          HSETNX h a 2
          HINCRBY h n 1
          HINCRBYFLOAT h n 1
          HMSET h q 1 w 2
          HEXPIRE h 1000 FIELDS 3 q w missing
          HPERSIST h FIELDS 2 q n
          HEXPIRE h 0 FIELDS 2 q missing
          HGETDEL h FIELDS 2 w missing
          HSETEX h EX 1000 FIELDS 2 e 1 r 2
          HSETEX h PXAT 1 FIELDS 2 e 1 r 2
          HGETEX h EX 1000 FIELDS 2 n missing
          HGETEX h PERSIST FIELDS 2 n a
          HGETEX h PXAT 1 FIELDS 2 n a
          SADD s a
          DEL "h|x"
          """);
      assertThat(listener.sameMessages().isEmpty()).isEqualTo(flags.startsWith("g"));
    }
  }

  @Test
  void fieldsThatExpireOnDiskAreNamed() {
    RespClient client = BOTH.ndsClient();
    Twins.stream(
        client,
        "HSET h kept 1\nHSETEX h EX 100 FIELDS 2 a 1 bb 2\nCONFIG SET notify-keyspace-events hT");
    try (RespClient listener = BOTH.nds().connect()) {
      listener.line("SUBSCRIBE __subkeyevent@0__:hexpired");
      BOTH.evict();
      BOTH.nds().advanceClock(Duration.ofSeconds(101));
      assertThat(listener.read().texts()).endsWith("1:h|1:a,2:bb");
    }
  }
}
