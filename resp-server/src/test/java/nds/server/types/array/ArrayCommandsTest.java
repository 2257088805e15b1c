package nds.server.types.array;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import nds.server.differential.ArrayGenerator;
import nds.server.testing.Peer;
import nds.server.testing.SideBySide;
import nds.server.testing.Twins;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ArrayCommandsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @ParameterizedTest(name = "RESP{0}")
  @ValueSource(ints = {2, 3})
  void indexesUpToTheHighest(int protocol) {
    BOTH.useProtocol(protocol);
    BOTH.sameHotAndCold(
        """
        ARSET a 0 x y z
        ARSET a +01 ""
        ARSET a " 9223372036854775808" x
        ARSET a 18446744073709551614 x y
        ARSET a 18446744073709551614 x
        ARLEN a
        ARSCAN a 18446744073709551614 0
        ARGETRANGE a 18446744073709551614 18446744073709551611
        ARGETRANGE a 4 0
        ARMGET a -0 " -2" "1\\x00x" 7
        ARGREP a + - GLOB * WITHVALUES
        ARSEEK a 18446744073709551614
        ARINSERT a q r
        ARINSERT a q
        ARNEXT a
        ARLASTITEMS a 3
        ARINSERT a q
        ARRING a 5 q
        ARSCAN a 0 18446744073709551614
        ARSEEK a 18446744073709551615
        ARRING a 9 r
        ARDELRANGE a 18446744073709551614 0
        EXISTS a
        """);
  }

  @Test
  void errorsComeInRedissOrder() {
    BOTH.same("SET string v");
    BOTH.same("ARSET array 0 a b");
    String lines =
        """
        ARSET k x v
        ARSET k 18446744073709551615 v
        ARSET k 18446744073709551614 a b
        ARGET k x
        ARGET k ""
        ARGET k "1 "
        ARGET k 18446744073709551616
        ARMGET k 0 -1
        ARMSET k 0 a x b
        ARMSET k 0 a 1
        ARDEL k 0 x
        ARDELRANGE k 0 1 2
        ARDELRANGE k 0 1 2 x
        ARGETRANGE k 1000000 0
        ARGETRANGE k 0 18446744073709551614
        ARSCAN k - +
        ARSCAN k 0 1 LIMIT
        ARSCAN k 0 1 LIMIT 0
        ARSCAN k 0 1 COUNT 1
        ARSEEK k x
        ARRING k x v
        ARRING k -1 v
        ARLASTITEMS k x
        ARLASTITEMS k 0 x
        ARLASTITEMS k 1 x
        ARLASTITEMS k 1 REV x
        ARINFO k x
        ARINFO k FULL x
        AROP k 0 x SUM
        AROP k 0 1 MEAN
        AROP k 0 1 MATCH
        AROP k 0 1 MATCH a b
        AROP k 0 1 SUM x
        AROP k 0 1 SUM
        AROP k 0 1 USED
        ARGREP k x + EXACT a
        ARGREP k - + LIMIT 1
        ARGREP k - + NOCASE EXACT
        ARGREP k - + EXACT a x
        ARGREP k - + RE ( LIMIT 0
        ARGREP k - + RE (
        ARGREP k - + RE ""
        ARGREP k - + EXACT a
        ARCOUNT k
        ARLEN k
        ARNEXT k
        """;
    for (String key : List.of("string", "array", "absent")) {
      lines.lines().forEach(line -> BOTH.same(line.replaceFirst(" k", " " + key)));
    }
    ArrayGenerator.sameContent(BOTH, "array");
    BOTH.same("ARGREP array - +" + " EXACT a".repeat(250));
    BOTH.same("ARGREP array - +" + " EXACT a".repeat(251));
    BOTH.same("ARGREP array - + RE " + "a".repeat(2049));
  }

  @Test
  void aRingIsResizedAsInRedis() {
    for (String held : List.of("0 a 1 b 2 c 3 d 4 e", "0 a 1 b 3 d 4 e", "2 c 3 d 4 e")) {
      for (int next = 0; next < 8; next++) {
        for (int size = 3; size < 8; size++) {
          BOTH.same("DEL a");
          BOTH.same("ARMSET a " + held);
          BOTH.same("PEXPIREAT a 99999999999999");
          BOTH.sameCall("ARSEEK", "a", next);
          BOTH.same("ARLASTITEMS a 9");
          BOTH.sameCall("ARRING", "a", size, "x", "y");
          ArrayGenerator.sameContent(BOTH, "a");
          BOTH.same("PEXPIRETIME a");
        }
      }
    }
  }

  @Test
  void arithmeticRoundsAsInRedis() {
    String cases =
        "0.1 0.2,0.07,1e30 1,1e-30,0.00001,0.0001,inf -inf,nan x,0x10 +5 007,-0.0,-0 0,0 -0.0,1.9 -1.9,"
            + "9223372036854775807 1,9223372036854775807.5,-9223372036854775808.0,1e17,"
            + "-9223372036854775809,1e4000 1e4000,1e4932 1e4932,1e5000 .5 5.,1e-4000 -1e-4000";
    for (String elements : cases.split(",", -1)) {
      BOTH.same("DEL a");
      BOTH.same("ARSET a 0 " + elements);
      for (String operation : List.of("SUM", "MIN", "MAX", "AND", "OR", "XOR")) {
        BOTH.same("AROP a 9 0 " + operation);
      }
    }
  }

  @Test
  void infoHasOnlyTheFiguresThatDoNotDependOnRedissLayout() {
    BOTH.same("ARINFO a");
    BOTH.same("ARMSET a 0 x 100 y");
    BOTH.same("ARINSERT a z");
    ArrayGenerator.sameInfo(BOTH, "ARINFO", "a", "FULL");
    assertThat(BOTH.ndsClient().line("ARINFO a FULL").items()).hasSize(6);
  }

  @Test
  void genericCommandsScriptsAndEvents() {
    BOTH.same("CONFIG SET notify-keyspace-events Eag");
    try (Twins listener = new Twins(BOTH, 2)) {
      listener.sameStream("PSUBSCRIBE *");
      BOTH.sameHotAndCold(
          """
        ARSET a 0 x
        ARSET a 0 x
        ARMSET a 1 y 2 z
        ARINSERT a i
        ARRING a 9 r
        ARSEEK a 7
        ARSEEK absent 1
        ARDEL a 9
        ARDELRANGE a 8 9
        TYPE a
        OBJECT ENCODING a
        SET s v
        SCAN 0 TYPE array COUNT 100
        SORT a
        LLEN a
        COPY a b
        RENAME b c
        MOVE c 1
        ARDEL a 0
        ARDELRANGE a 0 9
        SELECT 1
        ARNEXT c
        MULTI
        ARDELRANGE c 0 9
        ARINSERT c again
        ARRING c 1 x y
        EXEC
        EVAL "return redis.call('arscan', KEYS[1], 0, redis.call('arinsert', KEYS[1], 1.5))" 1 c
        ARDEL c 0 1
        """);
      assertThat(listener.sameMessages()).isNotEmpty();
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"ARSET a 0 x", "ARSEEK a 0", "ARDEL a 1", "ARDELRANGE a 1 9", "ARRING a 1 x"})
  void watchSeesWhatItSeesInRedis(String change) {
    BOTH.sameHotAndCold("ARSET a 0 x\nWATCH a\n" + change + "\nMULTI\nARCOUNT a\nEXEC");
  }

  @Test
  void theAclCategoryHoldsTheArrayCommands() {
    assertThat(BOTH.ndsClient().line("ACL CAT").texts())
        .containsSequence(BOTH.redisClient().line("ACL CAT").texts());
    assertThat(BOTH.sameInAnyOrder("ACL CAT array").items()).hasSize(18);
  }
}
