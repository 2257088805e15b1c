package nds.server.types.set;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import nds.server.differential.OpenReplies;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SetCommandsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void membersAreAddedMovedAndRemoved(int protocol) {
    BOTH.useProtocol(protocol);
    BOTH.sameHotAndCold(
        """
        SMEMBERS s
        SCARD s
        SREM s a
        SMISMEMBER s a b
        SMOVE s t a
        SADD s a b a "" "\\x00\\xff"
        PEXPIREAT s 99999999999999
        SADD s b c
        SISMEMBER s ""
        SISMEMBER s z
        SMISMEMBER s z a a
        ~SMEMBERS s
        SMOVE s s a
        SMOVE s s z
        SMOVE s t z
        EXISTS t
        SMOVE s t a
        SADD t b
        SMOVE s t b
        SREM s c c z ""
        PEXPIRETIME s
        SMOVE s t "\\x00\\xff"
        EXISTS s
        SREM t a b "\\x00\\xff"
        EXISTS t
        """);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void setsAreCombined(int protocol) {
    BOTH.useProtocol(protocol);
    BOTH.sameHotAndCold(
        """
        SADD a 10 9 -1 x ""
        SADD b 9 10 y ""
        SADD c 10 9 200
        ~SUNION a b c none
        ~SINTER a b
        SINTER a b c
        SINTER a none
        ~SDIFF a c none
        ~SDIFF a b
        SDIFF a a
        SDIFF none a
        SET d string PXAT 99999999999999
        SUNIONSTORE d a b
        TTL d
        SINTERSTORE d d c
        SMEMBERS d
        SDIFFSTORE d c d
        SMEMBERS d
        SDIFFSTORE d d d
        EXISTS d
        SINTERSTORE d a none
        SINTERCARD 2 a b
        SINTERCARD 2 a b LIMIT 1 LIMIT 2
        SINTERCARD 1 a limit 0
        SINTERCARD 2 a none
        SINTERCARD 0 a
        SINTERCARD x a
        SINTERCARD 3 a b
        SINTERCARD 1 a b
        SINTERCARD 1 a LIMIT
        SINTERCARD 1 a LIMIT -1
        SINTERCARD 1 a LIMIT x
        """);
  }

  @Test
  void anotherTypeIsRefusedAfterBadArguments() {
    BOTH.sameHotAndCold(
        """
        SET x v
        SADD s a
        SADD x a
        SREM x a
        SCARD x
        SISMEMBER x a
        SMISMEMBER x a
        SMEMBERS x
        SMOVE x s a
        SMOVE s x a
        SMOVE s x z
        SMOVE none x a
        SPOP x
        SPOP x 0
        SPOP x -1
        SRANDMEMBER x
        SRANDMEMBER x 0
        SRANDMEMBER x y
        SSCAN x 0
        SINTER none x
        SINTERCARD 2 none x
        SUNION s x
        SDIFF none x
        SINTERSTORE s none x
        SMEMBERS s
        """);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void randomMembers(int protocol) {
    BOTH.useProtocol(protocol);
    BOTH.sameHotAndCold(
        """
        SPOP s
        SPOP s 2
        SRANDMEMBER s
        SRANDMEMBER s -2
        SADD s a
        SRANDMEMBER s
        SRANDMEMBER s 0
        SRANDMEMBER s -3
        SRANDMEMBER s 9223372036854775807
        SRANDMEMBER s -9223372036854775808
        SRANDMEMBER s 1 2
        SPOP s 0
        SPOP s x
        SPOP s x 2
        SPOP s
        EXISTS s
        SADD s a b c
        ~SPOP s 9223372036854775807
        EXISTS s
        """);
  }

  @Test
  void aFewIntegersComeInNumericOrder() {
    fill(-255, 255, "");
    BOTH.same("SADD s 9223372036854775807 -9223372036854775808");
    BOTH.evict();
    assertThat(BOTH.same("SMEMBERS s").items()).hasSize(512);
    BOTH.same("SRANDMEMBER s 512");
    BOTH.same("SSCAN s 0 COUNT 1");
    BOTH.same("SSCAN s 0 MATCH -1*");
    BOTH.same("SADD s 1000");
    BOTH.sameInAnyOrder("SMEMBERS s");
    assertThat(OpenReplies.sameScan(BOTH, "SSCAN", "s")).hasSize(513);
  }

  @Test
  void aScanFindsEveryMemberThatStaysWhileOthersGo() {
    fill(0, 3000, "m");
    RespClient nds = BOTH.ndsClient();
    List<String> seen = new ArrayList<>();
    String cursor = "0";
    do {
      Reply step = nds.call("SSCAN", "s", cursor, "COUNT", 100);
      cursor = step.items().get(0).text();
      seen.addAll(step.items().get(1).texts());
      nds.call("SPOP", "s", 50);
    } while (!cursor.equals("0"));
    assertThat(seen).doesNotHaveDuplicates().containsAll(nds.line("SMEMBERS s").texts());
  }

  @Test
  void picksDoNotFavourPagesInMemory() {
    fill(1000, 1400, "m".repeat(1000));
    RespClient nds = BOTH.ndsClient();
    int inColdHalf = 0;
    for (int round = 0; round < 40; round++) {
      BOTH.evict();
      nds.call("SSCAN", "s", 0, "COUNT", 200, "MATCH", "*x");
      inColdHalf += nds.line("SRANDMEMBER s").text().substring(1000).compareTo("1200") >= 0 ? 1 : 0;
    }
    assertThat(inColdHalf).isBetween(4, 36);
  }

  @Test
  void aHugeNegativeCountIsRefused() {
    BOTH.same("SADD s a");
    assertThat(BOTH.ndsClient().line("SRANDMEMBER s -9223372036854775807").text())
        .isEqualTo(
            "ERR value is out of range, a reply to a negative count may take at most 512 MB");
    BOTH.same("SCARD s");
  }

  private static void fill(int from, int to, String prefix) {
    BOTH.same(
        IntStream.range(from, to)
            .mapToObj(i -> prefix + i)
            .collect(Collectors.joining(" ", "SADD s ", "")));
  }
}
