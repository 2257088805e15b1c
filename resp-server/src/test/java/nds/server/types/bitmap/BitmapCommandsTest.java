package nds.server.types.bitmap;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import nds.server.testing.NdsServer;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BitmapCommandsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @Test
  void singleBits() {
    BOTH.sameHotAndCold(
        """
        GETBIT b 7
        SETBIT b 7 0
        GET b
        EXPIREAT b 99999999999
        SETBIT b 7 1
        SETBIT b 7 1
        SETBIT b 131072 1
        GETBIT b 131072
        GETBIT b 4294967295
        EXPIRETIME b
        GETBIT b 4294967296
        SETBIT b -1 1
        SETBIT b #1 1
        SETBIT b 1 2
        SETBIT b 1 x
        SET n 12
        SETBIT n 15 1
        INCR n
        """);
  }

  @Test
  void countsAndPositions() {
    BOTH.sameHotAndCold(
        """
        BITCOUNT b x 0
        BITPOS b 0 x
        BITPOS b 1
        BITPOS b 2
        SET b ""
        BITCOUNT b 0 -1
        BITPOS b 0
        SET b "\\xff\\xff\\xff"
        BITPOS b 0
        BITPOS b 0 1
        BITPOS b 0 3
        BITPOS b 0 0 -1
        BITPOS b 1 5 9 BIT
        BITPOS b 1 -1 -2
        BITPOS b 1 -8 -9
        BITPOS b 1 0 x y
        BITPOS b 1 0 1 BIT more
        BITCOUNT b -8 -9 nonsense
        BITCOUNT b 0 1 nonsense
        BITCOUNT b 3 5 BIT
        BITCOUNT b -9223372036854775808 9223372036854775807
        BITCOUNT b 9223372036854775807 9223372036854775807 BIT
        SETBIT b 3000001 1
        BITCOUNT b
        BITPOS b 1 3
        BITPOS b 1 24 3000000 BIT
        """);
  }

  @Test
  void operationsOnWholeStrings() {
    BOTH.sameHotAndCold(
        """
        SET a abc
        SETRANGE b 200000 far
        SETRANGE b 65535 border
        SET c old EXAT 99999999999
        BITOP OR c a b none
        GET c
        TTL c
        BITOP NOT c c
        BITOP XOR c c b a
        GET c
        BITOP AND b c b a
        GET b
        SETRANGE b 70000 gap
        GETRANGE b 69990 70010
        BITOP AND c none
        EXISTS c
        BITOP NOT c a b
        BITOP NAND c a
        """);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void fields(int protocol) {
    BOTH.useProtocol(protocol);
    BOTH.sameHotAndCold(
        """
        BITFIELD f
        BITFIELD f GET i64 3 OVERFLOW SAT
        EXISTS f
        BITFIELD f OVERFLOW FAIL SET u2 100 4
        STRLEN f
        BITFIELD f SET i8 #1 200 GET u8 8 INCRBY i8 8 -100 GET i8 #1
        BITFIELD f OVERFLOW SAT SET u8 0 -1 SET i8 0 -200 SET i8 0 -9223372036854775808 GET i8 0
        BITFIELD f SET i64 131069 -2 OVERFLOW SAT INCRBY i64 131069 -9223372036854775808
        BITFIELD f INCRBY u63 65533 -1 OVERFLOW FAIL INCRBY u63 65533 1
        BITFIELD_RO f GET u63 65533 GET i1 131069
        BITFIELD_RO f GET u1 0 SET u1 0 1
        BITFIELD f SET u8 0 1 GET u64 0
        BITFIELD f GET I8 0
        BITFIELD f GET i0 0
        BITFIELD f GET "" 0
        BITFIELD f GET u8 #
        BITFIELD f GET u8 #536870912
        BITFIELD f GET u8
        BITFIELD f SET u8 0 x
        BITFIELD f OVERFLOW
        BITFIELD f OVERFLOW NEVER
        GET f
        """);
  }

  @Test
  void anOffsetThatOverflowsIsRefused() {
    assertThat(BOTH.ndsClient().line("BITFIELD f SET u8 #2305843009213693952 1"))
        .isEqualTo(Reply.error("ERR bit offset is not an integer or out of range"));
  }

  @Test
  void onlyAChangeTripsAWatch() {
    BOTH.sameHotAndCold(
        """
        SETBIT b 0 1
        WATCH b
        SETBIT b 0 1
        BITFIELD b INCRBY u4 0 0 OVERFLOW FAIL INCRBY u4 0 99
        MULTI
        EXEC
        WATCH b
        SETBIT b 8 0
        MULTI
        EXEC
        """);
  }

  @Test
  void aFieldThatGrowsItsStringIsOneChange() throws IOException {
    try (NdsServer server = NdsServer.start("save \"\"");
        RespClient client = server.connect()) {
      client.line("BITFIELD f SET u8 0 1");
      client.line("BITFIELD f SET u8 8 0");
      assertThat(client.line("INFO persistence").text()).contains("changes_since_last_save:2\r");
    }
  }

  @Test
  void otherTypes() {
    BOTH.sameHotAndCold(
        """
        SADD s a
        GETBIT s 0
        SETBIT s 0 1
        BITCOUNT s x 0
        BITCOUNT s
        BITPOS s 1 x
        BITFIELD s
        BITFIELD_RO s SET u1 0 1
        BITOP OR t none s
        SET t text
        BITOP NOT s t
        GET s
        """);
  }
}
