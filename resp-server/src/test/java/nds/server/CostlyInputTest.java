package nds.server;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import nds.server.testing.NdsServer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Short requests for much work. The sizes are such that quadratic time, or memory that follows a
 * number, would run into the client's timeout or the heap's limit.
 */
class CostlyInputTest {
  private static final NdsServer SERVER = NdsServer.start("maxmemory-clients 0");

  private static final String SETUP =
      """
      DEL string list set hash zset geo stream out n
      SET string hello
      RPUSH list a b a
      SADD set a b c
      HSET hash a 1 b 2
      ZADD zset 1 a 2 b
      GEOADD geo 1 1 a 2 2 b
      XADD stream 1-1 a b
      XADD stream 2-1 a b
      XGROUP CREATE stream g 0
      XREADGROUP GROUP g c COUNT 1 STREAMS stream >
      """;

  /** Each # takes each extreme number, and @ stands for a real #. */
  private static final String COUNTS_AND_OFFSETS =
      """
      GETRANGE string # #; SUBSTR string # #; SETRANGE string # x; SETBIT string # 1
      GETBIT string #; BITCOUNT string # #; BITCOUNT string # # BIT; BITPOS string 0 # #
      BITPOS string 1 # # BIT; BITFIELD string SET i64 # #; BITFIELD_RO string GET u# 0
      BITFIELD string OVERFLOW SAT INCRBY i64 @# #; INCRBY n #; DECRBY n #; HINCRBY hash a #
      LCS string string IDX MINMATCHLEN #; SETEX string # a; PSETEX string # a; SET n 1 EXAT #
      GETEX string PX #; EXPIRE list #; PEXPIRE list #; EXPIREAT list #; PEXPIREAT list #
      LRANGE list # #; LTRIM list # #; LINDEX list #; LSET list # a; LREM list # a; LPOP list #
      RPOP list #; LPOS list a RANK # COUNT #; LPOS list a MAXLEN #; LMPOP # list LEFT COUNT #
      LMPOP 1 list LEFT COUNT #; BLMPOP 0.001 # list LEFT; BLMPOP # 1 list LEFT COUNT #
      SPOP set #; SRANDMEMBER set #; SINTERCARD # set; SINTERCARD 1 set LIMIT #
      HRANDFIELD hash #; HRANDFIELD hash # WITHVALUES; ZRANDMEMBER zset # WITHSCORES
      SCAN # COUNT #; SSCAN set # COUNT #; HSCAN hash # COUNT #; ZSCAN zset # COUNT #
      ZRANGE zset # #; ZREVRANGE zset # #; ZRANGESTORE out zset # #; ZREMRANGEBYRANK zset # #
      ZRANGEBYSCORE zset -inf +inf LIMIT # #; ZREVRANGEBYSCORE zset +inf -inf LIMIT # #
      ZRANGEBYLEX zset - + LIMIT # #; ZRANGESTORE out zset + - BYLEX REV LIMIT # #
      ZPOPMIN zset #; ZPOPMAX zset #; ZMPOP # zset MIN; ZMPOP 1 zset MAX COUNT #
      BZMPOP 0.001 # zset MIN COUNT #; ZUNION # zset; ZINTER # zset; ZDIFF # zset
      ZUNIONSTORE out # zset; ZINTERSTORE out # zset; ZDIFFSTORE out # zset
      ZINTERCARD # zset LIMIT #; ZINTERCARD 1 zset LIMIT #
      SORT list ALPHA LIMIT # #; SORT zset BY nosort DESC LIMIT # # STORE out
      SORT_RO list BY nosort LIMIT # #; GEORADIUS geo 1 1 # km COUNT #
      GEORADIUSBYMEMBER geo a # km COUNT # ANY; GEOSEARCH geo FROMMEMBER a BYBOX # # km
      GEOSEARCHSTORE out geo FROMMEMBER a BYRADIUS 500 km DESC COUNT #
      XRANGE stream - + COUNT #; XREVRANGE stream # # COUNT 1; XREAD COUNT # STREAMS stream 0
      XREADGROUP GROUP g c COUNT # STREAMS stream 0; XPENDING stream g IDLE # - + #
      XAUTOCLAIM stream g c # 0 COUNT #; XCLAIM stream g c 0 1-1 IDLE # RETRYCOUNT #
      XTRIM stream MAXLEN ~ # LIMIT #; XADD stream MAXLEN # #-* a b
      XSETID stream # ENTRIESADDED #; XGROUP SETID stream g 0 ENTRIESREAD #
      XINFO STREAM stream FULL COUNT #; RESTORE out # x IDLETIME #; SELECT #; SWAPDB # #
      MOVE list #; COPY list out DB #; MEMORY USAGE list SAMPLES #; SLOWLOG GET #; ACL LOG #
      ACL GENPASS #; LOLWUT VERSION # #; LOLWUT VERSION 5 # #; EVAL return #; EVAL_RO return #
      FCALL f #; COMMAND GETKEYS EVAL s # a; COMMAND GETKEYS ZUNIONSTORE out # a
      CLIENT KILL ID # SKIPME yes; CLIENT UNBLOCK #; WAIT # 1; HELLO #; NDS ADVISE #
      """;

  private static final List<String> EXTREMES =
      List.of(
          "0",
          "-1",
          "2147483647",
          "-2147483648",
          "4294967295",
          "4611686018427387904",
          "9223372036854775807",
          "-9223372036854775807",
          "-9223372036854775808");

  /** Of one hash code in Java: 65,536 of them. */
  private static final List<String> COLLIDING =
      IntStream.range(1 << 16, 1 << 17)
          .mapToObj(bits -> Integer.toBinaryString(bits).replace("0", "Aa").replace("1", "BB"))
          .toList();

  private final RespClient client = SERVER.connect();

  @AfterEach
  void close() {
    client.close();
    try (RespClient another = SERVER.connect()) {
      another.line("FLUSHALL");
    }
  }

  @AfterAll
  static void stop() throws IOException {
    SERVER.close();
  }

  @Test
  void extremeCountsAndOffsetsAreServedOrRefused() {
    List<String> failures = new ArrayList<>();
    for (String template : COUNTS_AND_OFFSETS.strip().split("; |\n")) {
      for (String command : filled(template)) {
        SETUP.lines().forEach(line -> client.send((Object[]) line.split(" ")));
        client.send((Object[]) command.split(" "));
        SETUP.lines().forEach(line -> assertThat(client.read().isError()).isFalse());
        Reply reply = client.read();
        if (reply.isError()
            && reply.text().matches("(OOM|IOERR|ERR (internal|unknown|wrong num)).*")) {
          failures.add(command + ": " + reply.text());
        }
      }
    }
    assertThat(failures).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"*a", "*?", "aaaaaaaaaa", "[^b]"})
  void patternsThatBacktrackAreMatchedOrRefused(String unit) {
    String name = "a".repeat(1 << 20);
    client.call("SET", name, 1);
    client.call("HSET", "hash", name, 1);
    for (String pattern : List.of("*" + unit.repeat(10_000) + "b", "*" + unit.repeat(100) + "b*")) {
      assertThat(client.call("KEYS", pattern).items()).isEmpty();
      assertThat(client.call("SCAN", 0, "MATCH", pattern).items().get(1).items()).isEmpty();
      assertThat(client.call("HSCAN", "hash", 0, "MATCH", pattern).items().get(1).items())
          .isEmpty();
      assertThat(client.call("CONFIG", "GET", pattern + "%").items()).isEmpty();
      client.call("ACL", "SETUSER", "ann", "reset", "+get", "~" + pattern);
      assertThat(client.call("ACL", "DRYRUN", "ann", "GET", name).text())
          .contains("no permissions");
      try (RespClient listener = SERVER.connect()) {
        listener.call("PSUBSCRIBE", pattern);
        assertThat(client.call("PUBLISH", name, "hello").number()).isZero();
      }
    }
  }

  @Test
  void aPatternThatIsTooLongIsRefusedAndChangesNothing() {
    String pattern = "*" + "?".repeat(1025) + "*";
    for (Reply reply :
        List.of(
            client.call("KEYS", pattern),
            client.call("CONFIG", "GET", pattern),
            client.call("ACL", "SETUSER", "bob", "&" + pattern),
            client.call("PSUBSCRIBE", "a", pattern))) {
      assertThat(reply.text()).endsWith("at most 1024 characters between two stars");
    }
    assertThat(client.call("KEYS", "a".repeat(1 << 20)).text()).endsWith("at most 262144 bytes");
    assertThat(client.line("GET a").isNull()).isTrue();
    assertThat(client.line("ACL GETUSER bob").isNull()).isTrue();
  }

  /** The start of a command, what is added for each name, and its end. */
  static Stream<String> commandsWithManyNames() {
    Stream<String> more =
        Stream.of(
            "HSET hash|% 1|",
            "SADD set|%|",
            "ZADD zset|1 %|",
            "SUNION|%|",
            "PSUBSCRIBE|%|",
            "ACL SETUSER cid|~% &%|");
    return Stream.concat(
        Stream.of(
            "MSET|% 1|",
            "WATCH|%|",
            "MGET|%|",
            "BLPOP|%|0.001",
            "SUBSCRIBE|%|",
            "CLIENT TRACKING ON BCAST|PREFIX %|"),
        Boolean.getBoolean("nds.long") ? more : Stream.empty());
  }

  @ParameterizedTest
  @MethodSource("commandsWithManyNames")
  void namesThatCollideCostNoMoreThanOthers(String startEachEnd) {
    String[] parts = startEachEnd.split("\\|", -1);
    client.line("CLIENT TRACKING " + (parts[0].equals("MGET") ? "ON" : "OFF"));
    StringBuilder command = new StringBuilder(parts[0]);
    COLLIDING.forEach(name -> command.append(' ').append(parts[1].replace("%", name)));
    assertThat(client.line(command + " " + parts[2]).isError()).isFalse();
    if (parts[0].endsWith("BCAST")) {
      assertThat(client.line("MSET " + String.join(" ", COLLIDING))).isEqualTo(Reply.OK);
    }
  }

  /** LuaJ's hash of a long string looks at no more than 32 of its bytes. */
  @ParameterizedTest
  @ValueSource(strings = {"'%s',", "t.%s,"})
  void aScriptWhoseWordsCollideIsCompiledOrRefused(String item) {
    StringBuilder script = new StringBuilder("local t = {} return #{");
    for (int i = 0; i < 50_000; i++) {
      String digits = Integer.toString(100_000 + i);
      script.append(item.formatted("w".repeat(240) + digits + "w"));
    }
    Reply reply = client.call("EVAL", script + "}", 0);
    assertThat(reply.toString()).containsAnyOf("50000", "too complex");
  }

  @Test
  void deepNestingInLuaIsAnError() {
    String deep = "local t = {} for i = 1, 1e5 do t = {t} end ";
    for (String script :
        List.of(
            "return cjson.decode(('['):rep(1e6))",
            "cjson.decode_max_depth(1e9) return cjson.decode(('{\"a\":'):rep(1e6))",
            deep + "return cjson.encode(t)",
            "return cmsgpack.unpack(('\\145'):rep(1e6))",
            "return " + "{".repeat(1_000_000))) {
      Reply reply = client.call("EVAL", script, 0);
      assertThat(reply.isError()).isTrue();
      assertThat(reply.text()).startsWith("ERR").doesNotContain("internal error");
    }
  }

  private static List<String> filled(String template) {
    int at = template.lastIndexOf('#');
    if (at < 0) {
      return List.of(template.replace('@', '#'));
    }
    String before = template.substring(0, at);
    return EXTREMES.stream()
        .flatMap(number -> filled(before + number + template.substring(at + 1)).stream())
        .toList();
  }
}
