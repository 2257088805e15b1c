package nds.server.types.key;

import static org.assertj.core.api.Assertions.assertThat;

import nds.server.testing.Peer;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ObjectCommandsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);
  @RegisterExtension static final SideBySide REDIS_7 = new SideBySide(Peer.REDIS_7_0);

  @ParameterizedTest
  @CsvSource({
    "SET k %s, 1",
    "RPUSH k %s, 1",
    "XADD k 0-* f %s, 1",
    "SADD k %s, 512",
    "HSET k %s v, 512",
    "ZADD k 1 %s, 128"
  })
  void encodingsChangeWhereThoseOfRedis7Do(String addition, int mostCompact) {
    assertSameEncodings(REDIS_7, addition, mostCompact);
  }

  /** KeptRepliesTest shows how strings, lists and sets differ. */
  @ParameterizedTest
  @CsvSource({
    "XADD k 0-* f %s, 1",
    "ARINSERT k %s, 1",
    "HSET k %s v, 512",
    "HSETEX k EX 1000 FIELDS 1 %s v, 512",
    "ZADD k 1 %s, 128"
  })
  void otherEncodingsAreThoseOfRedis8(String addition, int mostCompact) {
    assertSameEncodings(BOTH, addition, mostCompact);
  }

  private static void assertSameEncodings(SideBySide both, String addition, int mostCompact) {
    for (int length : new int[] {1, 44, 45, 64, 65, 300_000}) {
      both.same(addition.formatted("x".repeat(length)));
      both.same("OBJECT ENCODING k");
      both.same("DEL k");
    }
    for (int size = 1; size <= mostCompact + 1; size++) {
      both.same(addition.formatted(size));
      if (size >= mostCompact) {
        both.evict();
        both.same("OBJECT ENCODING k");
      }
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void figuresAndErrors(int protocol) {
    BOTH.useProtocol(protocol);
    BOTH.sameHotAndCold(
        """
        OBJECT ENCODING k
        OBJECT REFCOUNT k
        OBJECT IDLETIME k
        OBJECT FREQ k
        SET k ""
        OBJECT ENCODING k
        OBJECT REFCOUNT k
        OBJECT FREQ k
        CONFIG SET maxmemory-policy allkeys-lfu
        OBJECT IDLETIME k
        CONFIG SET maxmemory-policy allkeys-lru
        OBJECT
        OBJECT ENCODING
        OBJECT NONSENSE k
        """);
    var nds = BOTH.ndsClient();
    assertThat(nds.line("OBJECT IDLETIME k").number()).isZero();
    nds.line("CONFIG SET maxmemory-policy volatile-lfu");
    assertThat(nds.line("OBJECT FREQ k").number()).isZero();
    nds.line("CONFIG SET maxmemory-policy allkeys-lru");
  }

  @Test
  void lolwutNamesTheVersion() {
    BOTH.same("LOLWUT VERSION x");
    assertThat(BOTH.ndsClient().line("LOLWUT VERSION 5 1").text()).endsWith("Redis ver. 8.8.0\n");
  }
}
