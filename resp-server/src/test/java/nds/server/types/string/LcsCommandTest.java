package nds.server.types.string;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import nds.server.testing.Peer;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LcsCommandTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void optionsAndErrors(int protocol) {
    BOTH.useProtocol(protocol);
    BOTH.sameHotAndCold(
        """
        LCS a b
        LCS a b IDX
        MSET a "the cold tier" b "a colder tiger"
        LCS a b
        LCS a none LEN
        LCS none a IDX
        LCS a b len
        LCS a b IDX
        LCS a b IDX MINMATCHLEN 2 WITHMATCHLEN
        LCS a a MINMATCHLEN -1 IDX
        LCS a b MINMATCHLEN 99
        LCS a b MINMATCHLEN
        LCS a b MINMATCHLEN x
        LCS a b IDX LEN
        SADD s a
        LCS a s nonsense
        SETRANGE a 20000 x
        LCS a b IDX
        LCS b a IDX
        LCS a a LEN
        """);
  }

  @Test
  void tiesAreBrokenAsRedisDoesAtAnyLength() {
    Random random = new Random(1);
    for (int round = 0; round < 200; round++) {
      int letters = 1 << random.nextInt(9);
      for (String key : new String[] {"a", "b"}) {
        byte[] text = new byte[random.nextInt(6) * 64 + random.nextInt(3) * random.nextInt(32)];
        for (int i = 0; i < text.length; i++) {
          text[i] = (byte) random.nextInt(letters);
        }
        BOTH.sameCall("SET", key, text);
      }
      BOTH.same("LCS a b");
      BOTH.same("LCS a b IDX");
    }
  }

  @Test
  void aTableThatWouldBreakTheMemoryBoundIsRefused() {
    var nds = BOTH.ndsClient();
    nds.line("SETRANGE a 11000 x");
    assertThat(nds.line("LCS a a").bytes()).hasSize(11_001);
    nds.line("CONFIG SET proto-max-bulk-len 4gb");
    nds.line("SETRANGE a 20000 x");
    assertThat(nds.line("LCS a a").text()).endsWith("would take more than 36 MB");
    assertThat(nds.line("LCS a a LEN").number()).isEqualTo(20_001);
    nds.line("CONFIG SET proto-max-bulk-len 512mb");
  }
}
