package nds.server.observe;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import nds.server.testing.InfoFields;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class SlowLogTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  private RespClient client;

  @BeforeEach
  void logEverything() {
    client = BOTH.ndsClient();
    BOTH.same("CONFIG SET slowlog-log-slower-than 0 slowlog-max-len 128");
    BOTH.same("SLOWLOG RESET");
  }

  /** Compares each entry's length, arguments and client name. */
  private static Reply sameLog(String request) {
    return BOTH.same(
        log ->
            Reply.array(
                log.items().stream()
                    .map(Reply::items)
                    .map(
                        cells ->
                            Reply.array(Reply.integer(cells.size()), cells.get(3), cells.get(5)))
                    .toArray(Reply[]::new)),
        SideBySide.words(request));
  }

  private static Object[] withNumbers(int count, Object... start) {
    return Stream.concat(Stream.of(start), IntStream.range(0, count).boxed()).toArray();
  }

  /** The parts of the complexity of the so-manieth newest entry. */
  private List<Reply> complexity(int age) {
    List<Reply> parts =
        client.line("SLOWLOG GET -1 WITHCOMPLEXITY").items().get(age).items().get(6).items();
    assertThat(List.of(parts.get(0), parts.get(2), parts.get(4)))
        .map(Reply::text)
        .containsExactly("arguments", "disk-rows", "values");
    return parts;
  }

  private static Reply value(String key, String type, long size) {
    return Reply.array(Reply.bulk(key), Reply.bulk(type), Reply.integer(size));
  }

  @Test
  void entriesAreRedissOwn() {
    BOTH.same("CLIENT SETNAME ann");
    BOTH.sameCall(withNumbers(30, "SADD", "set"));
    BOTH.sameCall(withNumbers(31, "SADD", "set"));
    BOTH.sameCall("SET", "x".repeat(128), "y".repeat(129));
    """
    MULTI
    INCR n
    EXEC
    GET
    GET set
    AUTH ann secret
    ACL SETUSER ann >secret
    CONFIG SET timeout 0 MasterAuth secret masteruser ann
    SLOWLOG GET -2
    SLOWLOG GET many
    SLOWLOG GET 1 2
    SLOWLOG LEN
    """
        .lines()
        .forEach(BOTH::same);
    assertThat(sameLog("SLOWLOG GET -1").toString()).doesNotContain("secret");
    assertThat(sameLog("SLOWLOG GET").items()).hasSize(10);
    BOTH.same("CONFIG SET slowlog-max-len 2");
    assertThat(sameLog("SLOWLOG GET 5").items()).hasSize(2);
    BOTH.same("CONFIG SET slowlog-log-slower-than -1");
    BOTH.same("SLOWLOG RESET");
    assertThat(BOTH.same("SLOWLOG LEN").number()).isZero();
  }

  @Test
  void aBlockedCommandIsLoggedOnceItIsServed() {
    try (RespClient waiter = BOTH.nds().connect()) {
      waiter.send("BLPOP", "list", 0);
      waiter.flush();
      InfoFields.await(client, "blocked_clients", blocked -> blocked == 1);
      assertThat(client.line("SLOWLOG GET -1").toString()).doesNotContain("BLPOP");
      client.line("RPUSH list a");
      waiter.read();
      assertThat(client.line("SLOWLOG GET 1").toString()).contains("BLPOP");
    }
  }

  @Test
  void aDeletionRemembersTheSizesThatItMet() {
    client.call(withNumbers(20_000, "RPUSH", "list"));
    assertThat(complexity(0).get(1).number()).isEqualTo(20_002);
    client.call(withNumbers(6, "HSET", "hash"));
    client.call(withNumbers(400, "ZADD", "zset"));
    client.line("XADD stream * a b");
    client.line("SETRANGE long 99999 x");
    client.line("SET short x");
    BOTH.evict();
    assertThat(client.line("DEL hash stream short list absent long zset hash").number())
        .isEqualTo(6);
    assertThat(complexity(0).get(5).items())
        .containsExactly(
            value("long", "string", 100_000),
            value("list", "list", 20_000),
            value("zset", "zset", 200),
            value("hash", "hash", 3),
            value("stream", "stream", 1));
    assertThat(complexity(0).get(5).items()).isEmpty();
  }

  @Test
  void ofManyValuesItKeepsTheLargest() {
    for (int key = 0; key < 40; key++) {
      client.call(withNumbers(key * 7 % 40 + 1, "SADD", key));
    }
    client.call(withNumbers(40, "SUNION"));
    assertThat(complexity(0).get(5).items())
        .map(value -> (int) value.items().get(2).number())
        .isEqualTo(IntStream.range(0, 16).map(rank -> 40 - rank).boxed().toList());
  }

  @Test
  void aScriptIsChargedWithAllThatItsCommandsMet() {
    List.of("SADD a 1 2", "RPUSH b 1 2 3").forEach(client::line);
    BOTH.evict();
    client.call("EVAL", "redis.call('del', 'a') return redis.call('llen', 'b')", 0);
    List<Reply> script = complexity(0);
    assertThat(script.get(3).number()).isEqualTo(2);
    assertThat(script.get(5).items()).containsExactly(value("b", "list", 3), value("a", "set", 2));
    assertThat(complexity(2).get(5).items()).containsExactly(value("b", "list", 3));
  }

  @Test
  void eachCommandOfAPipelineIsChargedItsOwnRows() {
    client.line("MSET a 1 b 2 c 3");
    BOTH.evict();
    client.send("GET", "a");
    client.send("MGET", "a", "b", "c");
    client.send("GET", "c");
    client.flush();
    IntStream.range(0, 3).forEach(unused -> client.read());
    // Each look at the log is an entry too.
    assertThat(complexity(2).get(3).number()).isEqualTo(1);
    assertThat(complexity(2).get(3).number()).isEqualTo(2);
    assertThat(complexity(2).get(3).number()).isZero();
  }

  @Test
  void pagesCountOverAllTheTriesOfACommand() {
    client.call(withNumbers(50_000, "RPUSH", "list"));
    client.call("SET", "text", "x".repeat(400_000));
    for (String requests :
        List.of("LRANGE list 0 -1", "MULTI\nLRANGE list 0 -1\nEXEC", "BITCOUNT text")) {
      BOTH.evict();
      long before = InfoFields.number(client, "nds_disk_reads");
      requests.lines().forEach(client::line);
      long charged = complexity(0).get(3).number();
      assertThat(charged)
          .isGreaterThan(20)
          .isEqualTo(InfoFields.number(client, "nds_disk_reads") - before);
    }
  }
}
