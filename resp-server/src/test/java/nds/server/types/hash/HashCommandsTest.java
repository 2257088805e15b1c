package nds.server.types.hash;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import nds.server.differential.Dice;
import nds.server.differential.OpenReplies;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class HashCommandsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void fieldsAreSetReadAndRemoved(int protocol) {
    BOTH.useProtocol(protocol);
    BOTH.sameHotAndCold(
        """
        HGET h a
        HMGET h a b
        HGETALL h
        HKEYS h
        HVALS h
        HLEN h
        HDEL h a
        HSET h z 1 a 2 z 3
        HSET h a 1 b
        HMSET h a 1 b
        HMSET h "" "" "\\x00\\xff" "\\r\\n"
        PEXPIREAT h 99999999999999
        HSETNX h a 4
        HSETNX h m 456
        HMGET h a nothing ""
        HEXISTS h ""
        HEXISTS h nothing
        HSTRLEN h m
        HSTRLEN h nothing
        HLEN h
        HGETALL h
        HKEYS h
        HVALS h
        HDEL h z z nothing
        PEXPIRETIME h
        HDEL h a m "" "\\x00\\xff"
        EXISTS h
        HSETNX h a 1
        TTL h
        """);
  }

  @Test
  void arithmetic() {
    BOTH.sameHotAndCold(
        """
        HINCRBY h n x
        HINCRBYFLOAT h n inf
        HINCRBYFLOAT h n nan
        EXISTS h
        HINCRBY h n 9223372036854775807
        HINCRBY h n 1
        HINCRBY h m -9223372036854775808
        HINCRBY h m -1
        HSET h text " 1" empty "" large 1e4932
        HINCRBY h text 1
        HINCRBY h empty 1
        HINCRBYFLOAT h text 1
        HINCRBYFLOAT h large 1e4932
        HINCRBYFLOAT h f 10.5
        HINCRBYFLOAT h f 0.1
        HINCRBY h f 1
        HINCRBYFLOAT h f -10.6
        HINCRBYFLOAT h n 1
        HGETALL h
        """);
  }

  @Test
  void anotherTypeIsRefusedAfterBadArguments() {
    BOTH.sameHotAndCold(
        """
        SET s v
        HGET s a
        HMGET s a
        HSET s a 1
        HSET s a 1 b
        HSETNX s a 1
        HDEL s a
        HLEN s
        HSTRLEN s a
        HEXISTS s a
        HGETALL s
        HKEYS s
        HVALS s
        HINCRBY s a 1
        HINCRBY s a x
        HINCRBYFLOAT s a 1
        HINCRBYFLOAT s a inf
        HRANDFIELD s
        HRANDFIELD s 0
        HRANDFIELD s 1 x
        HSCAN s 0 x
        HSCAN s x
        """);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void randomFields(int protocol) {
    BOTH.useProtocol(protocol);
    BOTH.sameHotAndCold(
        """
        HRANDFIELD h
        HRANDFIELD h 3
        HRANDFIELD h -9223372036854775807
        HRANDFIELD h -3 WITHVALUES
        HSET h z 1
        HRANDFIELD h
        HRANDFIELD h 0
        HRANDFIELD h -3
        HRANDFIELD h -3 withvalues
        HSET h a 2
        HRANDFIELD h 2 WITHVALUES
        HRANDFIELD h 9223372036854775807
        HRANDFIELD h 4611686018427387903 WITHVALUES
        HRANDFIELD h 4611686018427387904 WITHVALUES
        HRANDFIELD h -4611686018427387904 WITHVALUES
        HRANDFIELD h -9223372036854775808
        HRANDFIELD h x WITHVALUES x
        HRANDFIELD h 1 WITHVALUES x
        HRANDFIELD h 1 WITHSCORES
        """);
  }

  @Test
  void aSmallHashIsScannedInOneStep() {
    BOTH.sameHotAndCold(
        """
        HSCAN h 0 nonsense
        HSCAN h x
        HSET h zb 1 a 2 za 3
        HSCAN h 0 COUNT 1
        HSCAN h 77
        HSCAN h 0 MATCH z*
        HSCAN h 0 MATCH 1
        HSCAN h 0 COUNT 0
        HSCAN h 0 COUNT x
        HSCAN h 0 MATCH
        HSCAN h 0 TYPE string
        """);
  }

  @Test
  void aLargeHashIsScannedInSteps() {
    fill(2000, "v");
    BOTH.evict();
    assertThat(firstStep("COUNT 7")).hasSize(14);
    assertThat(firstStep("MATCH f199? COUNT 11")).hasSize(20);
    assertThat(OpenReplies.sameScan(BOTH, "HSCAN", "h", "COUNT", 300)).hasSize(2000);
    assertThat(OpenReplies.sameScan(BOTH, "HSCAN", "h", "COUNT", Integer.MAX_VALUE)).hasSize(2000);
  }

  @Test
  void aFewLongValuesAreScannedInSteps() {
    fill(20, "v".repeat(65));
    assertThat(firstStep("COUNT 2")).hasSize(4);
  }

  @Test
  void aSmallHashKeepsItsInsertionOrder() {
    Dice dice = new Dice(1);
    fill(128, "v".repeat(60));
    for (int step = 0; step < 400; step++) {
      BOTH.sameCall("HDEL", "h", "f" + dice.below(128));
      BOTH.sameCall("HSET", "h", "f" + dice.below(128), step);
      BOTH.same("HKEYS h");
    }
    BOTH.same("COPY h copy");
    BOTH.restart();
    BOTH.same("HGETALL copy");
  }

  @Test
  void aHashThatHasOutgrownItsOrderListsFieldsInByteOrder() {
    fill(129, "v");
    BOTH.same("HDEL h f5 f6");
    BOTH.same("HSET h a 1");
    assertThat(BOTH.ndsClient().line("HKEYS h").texts()).hasSize(128).isSorted();
  }

  private static List<String> firstStep(String options) {
    Reply step = BOTH.ndsClient().line("HSCAN h 0 " + options);
    return step.items().get(1).texts();
  }

  private static void fill(int fields, String value) {
    BOTH.same(
        IntStream.range(0, fields)
            .mapToObj(i -> "f" + i + " " + value)
            .collect(Collectors.joining(" ", "HSET h ", "")));
  }
}
