package nds.server.legacy;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import nds.server.testing.NdsServer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class FirstCommandsTest {
  private static final String SORT = "LISTSORT l numeric ascending";

  private static NdsServer server;
  private RespClient resp;
  private FirstClient first;

  @BeforeAll
  static void start() {
    server = NdsServer.start();
  }

  @AfterAll
  static void stop() throws IOException {
    server.close();
  }

  @BeforeEach
  void connectToEmptyServer() throws IOException {
    connect();
    resp.line("FLUSHALL");
  }

  @AfterEach
  void disconnect() throws IOException {
    resp.close();
    first.close();
  }

  @ParameterizedTest
  @EnumSource
  void answersAsTheDesignSaysOnHotAndColdKeys(Dialogues dialogue) {
    dialogue.check(first::call);
    resp.line("FLUSHALL");
    dialogue.check(query -> evicted(first).call(query));
  }

  @Test
  void overRespTheNewNamesAreOrdinaryCommandsAndRedisKeepsItsOwn() {
    overResp(
        """
        SET a 1 => OK
        INCR a => 2
        MOVE a 1 => 1
        GET a => (nil)
        SETIFNEW a 1 => 1
        SETIFNEW a 1 2 => !ERR wrong number of arguments
        UPDATE a 2 => 1
        INCRSET a 3 0 => 5
        GETTYPE a => string
        DELETE a => 1
        DICTADD s a b => 0
        DICTADD s => !ERR wrong number of arguments
        DICTDEL s b => 1
        DICTUNION s t => [a]
        MATCHKEYS * => [s]
        LISTADDHEAD l 3 1 2 => 3
        LISTGETRANGE l 0 -1 => [3,1,2]
        LISTSORT l numeric descending => [3,2,1]
        LISTMIN l => 1
        HSET h f v => 1
        GETTYPE h => hash
        """);
    assertThat(resp.line("LISTLEN l")).isEqualTo(Reply.integer(3));
    assertThat(first.call("GET h")).startsWith("!WRONGTYPE");
    resp.line("HELLO 3");
    assertThat(resp.line("DICTINTERSECT s s").type()).isEqualTo(Reply.Type.SET);
  }

  @Test
  void targetStoresAnyFlatReplyOfADataCommand() {
    overResp(
        """
        ZADD z 1.5 a 2 b => 2
        SET t old EX 100 => OK
        TARGET t ZRANGE z 0 -1 WITHSCORES => 1
        LRANGE t 0 -1 => [a,1.5,b,2]
        TTL t => -1
        TARGET t ZSCORE z a => 1
        TARGET u MGET t absent => 1
        LRANGE u 0 -1 => [1.5,]
        SADD s a => 1
        TARGET t SMEMBERS s => 1
        TYPE t => set
        TARGET t SCAN 0 => !ERR TARGET cannot store a nested reply
        TARGET t ZMPOP 1 z MIN => !ERR TARGET cannot store the reply of 'zmpop'
        TARGET t FLUSHALL => !ERR TARGET cannot store
        TARGET t EVAL_RO return 0 => !ERR TARGET cannot store
        TARGET t INCR z => !WRONGTYPE
        SMEMBERS t => [a]
        ZCARD z => 2
        TARGET t BLPOP absent 0 => 1
        EXISTS t => 0
        COMMAND GETKEYS TARGET t SUNION a b => [t,a,b]
        MULTI => OK
        TARGET t INCRBY n 7 => QUEUED
        GET t => QUEUED
        EXEC => [1,7]
        EVAL return(redis.call('TARGET','t','INCR','n')) 0 => 1
        GET t => 8
        """);
  }

  @Test
  void accessRulesHoldInBothProtocolsAndForBothHalvesOfTarget() {
    resp.line("ACL SETUSER ann on >word +@all -incr -listlen ~own* %R~shared");
    resp.line("MSET shared 1 secret 2");
    Dialogues.check(
        """
        AUTH ann guess => !WRONGPASS
        AUTH ann word => OK
        INCR own 1 => !NOPERM
        GET secret => !NOPERM
        COPY shared own => 1
        MOVE own shared => !NOPERM
        DICTUNION [own1,secret] => !NOPERM
        TARGET own2 GET shared => 1
        TARGET shared GET own => !NOPERM
        TARGET own3 GET secret => !NOPERM
        TARGET own3 DELETE shared => !NOPERM
        TARGET own3 LISTLEN own4 => !NOPERM
        EXISTS own3 => 0
        GET shared => 1
        """,
        first::call);
  }

  @Test
  void aSortedListIsNotSortedAgainAfterEvictionOrRestart() throws IOException {
    first.call("SET l [3,1,2]");
    resp.line("EXPIRE l 1000");
    assertThat(sortChangesTheList()).isTrue();
    assertThat(resp.line("TTL l").number()).isPositive();
    assertThat(sortChangesTheList()).isFalse();
    resp.line("NDS EVICT");
    assertThat(sortChangesTheList()).isFalse();
    disconnect();
    server.restart();
    connect();
    resp.line("LREM l 0 absent");
    assertThat(sortChangesTheList()).isFalse();
    assertThat(first.call(SORT)).isEqualTo("[1,2,3]");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "RPUSH l 0",
        "LPUSH l 9",
        "LSET l 0 9",
        "LINSERT l AFTER 1 9",
        "LMOVE l l LEFT RIGHT",
        "RPOP l",
        "LREM l 1 2",
        "LTRIM l 1 -1",
        "SORT l DESC STORE l",
        "LISTSETINDEX l 0 9",
        "LISTADDTAIL l 0",
        "LISTSORT l ascii ascending"
      })
  void anyChangeMakesAListForgetItsOrder(String change) {
    first.call("SET l [3,1,2]");
    first.call(SORT);
    assertThat(evicted(resp).line(change).isError()).isFalse();
    assertThat(evicted(this).sortChangesTheList()).isTrue();
  }

  @Test
  void sortsAColdListThatIsLargerThanMemoryForSorting() {
    List<String> numbers =
        IntStream.range(0, 40_000).mapToObj(number -> number + "." + "0".repeat(150)).toList();
    List<String> shuffled = new ArrayList<>(numbers);
    Collections.shuffle(shuffled, new Random(8));
    first.call("LISTADDTAIL l [" + String.join(",", shuffled) + "]");
    String sorted = "[" + String.join(",", numbers) + "]";

    assertThat(evicted(first).call("LISTMAX l")).isEqualTo(numbers.get(39_999));
    assertThat(evicted(first).call(SORT).equals(sorted)).isTrue();
    assertThat(evicted(first).call("TARGET copy " + SORT)).isEqualTo("1");
    assertThat(evicted(first).call("GET copy").equals(sorted)).isTrue();
    resp.line("LSET l 20000 -1");
    assertThat(evicted(first).call("LISTMIN l")).isEqualTo("-1");
  }

  @Test
  void writesAreAnnouncedAsTheirStandardCommandsAre() {
    resp.line("CONFIG SET notify-keyspace-events KA");
    try (RespClient listener = server.connect()) {
      listener.line("SUBSCRIBE __keyspace@0__:k");
      List.of("DICTADD k [a]", "DICTDEL k [a]", "INCRSET k 1 0", "TARGET k GET k", "MOVE k j")
          .forEach(first::call);
      assertThat(IntStream.range(0, 7).mapToObj(unused -> listener.read().texts().get(2)))
          .containsExactly("sadd", "srem", "del", "set", "incrby", "set", "rename_from");
    }
  }

  private boolean sortChangesTheList() {
    resp.line("WATCH l");
    assertThat(first.call(SORT)).startsWith("[");
    resp.line("MULTI");
    return resp.line("EXEC").isNull();
  }

  private <T> T evicted(T next) {
    try (RespClient admin = server.connect()) {
      assertThat(admin.line("NDS EVICT").isError()).isFalse();
    }
    return next;
  }

  private void overResp(String script) {
    Dialogues.check(script, line -> shown(evicted(resp).line(line)));
  }

  private static String shown(Reply reply) {
    if (reply.isNull()) {
      return "(nil)";
    }
    return switch (reply.type()) {
      case ARRAY -> reply.items().stream().map(item -> shown(item)).collect(joining(",", "[", "]"));
      case INTEGER -> "" + reply.number();
      default -> (reply.isError() ? "!" : "") + reply.text();
    };
  }

  private void connect() throws IOException {
    resp = server.connect();
    first = new FirstClient(server.port());
  }
}
