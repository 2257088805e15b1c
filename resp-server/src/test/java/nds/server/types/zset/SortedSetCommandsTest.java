package nds.server.types.zset;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
import nds.server.testing.NdsServer;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SortedSetCommandsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void addingAndItsOptions(int protocol) {
    BOTH.useProtocol(protocol);
    BOTH.sameHotAndCold(
        """
        SET s x
        ZADD z XX 1 a
        EXISTS z
        ZADD z 1 a 2 b 3 a
        ZADD z NX 9 a 4 c
        ZADD z XX CH 5 a 5 d 2 b
        ZADD z GT CH 1 a 7 b 1 e
        ZADD z LT CH 1 a 8 b
        ZADD z INCR 0 a
        ZADD z INCR GT 0 a
        ZADD z INCR NX 1 a
        ZADD z INCR XX 1 nobody
        ZADD z INCR -0 zero
        ZINCRBY z 0.1 a
        ZINCRBY z inf a
        ZINCRBY z -inf a
        ZINCRBY z x a
        ZINCRBY z nx a
        ZADD z NX XX 1 a
        ZADD z NX GT 1 a
        ZADD z GT LT 1 a
        ZADD z INCR 1 a 2 b
        ZADD z NX CH
        ZADD z 1 a 2
        ZADD z 1 new nan b
        ZADD z 1e400 a
        ZADD s x a
        ZADD s 1 a
        ZADD z -inf low 1e17 big 5e-324 tiny -0 "" 0x10 hex
        ZRANGE z 0 -1 WITHSCORES
        ZSCAN z 0 COUNT 1
        ZSCAN z 0 MATCH *e*
        ZSCAN z 0 TYPE zset
        ZSCAN z x
        ZSCAN none 0 COUNT 0
        ZSCAN s 0
        ZMSCORE z a nobody ""
        ZMSCORE none a
        ZSCORE z nobody
        ZSCORE s a
        ZRANK z b
        ZREVRANK z b
        ZRANK z nobody
        ZREM z a a nobody
        ZREM none a
        ZCARD z
        ZCARD s
        """);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void ranges(int protocol) {
    BOTH.useProtocol(protocol);
    BOTH.sameHotAndCold(
        """
        SET s x
        ZADD z -inf a -1 b 0 c 0 d 2.5 e inf f
        ZRANGE z -100 100 REV WITHSCORES
        ZRANGE z 3 1
        ZRANGE z -9223372036854775808 9223372036854775807
        ZRANGE z 0 1 LIMIT 3 -1
        ZRANGE z 0 1 LIMIT 0 1
        ZRANGE z 0 1 REV REV
        ZRANGE z 0 1 BYSCORE BYLEX
        ZRANGE z - + BYLEX WITHSCORES
        ZRANGE z 0 1 BYSCORE LIMIT 0
        ZRANGE z 0 1 BYSCORE LIMIT x 1
        ZRANGE z (inf (-inf BYSCORE REV LIMIT 1 2
        ZRANGE s x 1
        ZRANGE s 0 1
        ZRANGE none 0 1
        ZREVRANGE z 1 2 WITHSCORES
        ZREVRANGE z 1 2 REV
        ZRANGEBYSCORE z -0 -0 WITHSCORES
        ZRANGEBYSCORE z (-0 inf LIMIT 0 -5
        ZRANGEBYSCORE z -inf inf LIMIT -1 5
        ZRANGEBYSCORE z -inf inf LIMIT 1 9223372036854775807
        ZREVRANGEBYSCORE z inf -inf LIMIT 9223372036854775807 1
        ZRANGEBYSCORE z 0 1 BYSCORE
        ZCOUNT z "" (
        ZCOUNT z " -1" 1e400
        ZCOUNT z (inf inf
        ZCOUNT z nan 1
        ZCOUNT s " " 1
        ZADD l 0 "" 0 a 0 ab 0 b 0 "\\xff"
        ZRANGEBYLEX l [ (b
        ZRANGEBYLEX l ( + LIMIT 1 2
        ZREVRANGEBYLEX l [b (a
        ZRANGEBYLEX l + -
        ZLEXCOUNT l - -
        ZLEXCOUNT l + +
        ZLEXCOUNT l - [a
        ZLEXCOUNT l "" +
        ZLEXCOUNT s -a +
        ZRANGESTORE s z 1 3
        ZRANGE s 0 -1 WITHSCORES
        ZRANGESTORE s s 0 0 REV
        ZRANGESTORE s z 0 1 WITHSCORES
        ZRANGESTORE s none 0 1
        EXISTS s
        PEXPIREAT z 99999999999999
        ZREMRANGEBYRANK z -1 -1
        ZREMRANGEBYSCORE z (-1 0
        ZREMRANGEBYLEX l (a [b
        PEXPIRETIME z
        ZRANGE l 0 -1
        ZREMRANGEBYRANK z 0 -1
        EXISTS z
        """);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void popsAndSamples(int protocol) {
    BOTH.useProtocol(protocol);
    BOTH.sameHotAndCold(
        """
        SET s x
        ZADD z 1 a 2 b 3 c 4 d 5 e 6 f 7 g 8 h 9 i 10 j
        ZRANDMEMBER z 99 WITHSCORES
        ZRANDMEMBER z 0
        ZRANDMEMBER z 1 WITHVALUES
        ZRANDMEMBER z -9223372036854775807 WITHSCORES
        ZRANDMEMBER none
        ZRANDMEMBER none -3
        ZRANDMEMBER s
        ZPOPMIN z
        ZPOPMAX z 2
        ZPOPMIN z 0
        ZPOPMIN z -1
        ZPOPMIN z x
        ZPOPMIN z 1 1
        ZPOPMIN s 0
        ZPOPMAX none
        ZMPOP 2 none z MAX
        ZMPOP 2 s z MIN
        ZMPOP 1 none MIN
        ZMPOP 1 z LEFT
        BZPOPMIN none z s 0
        BZPOPMAX z 0
        BZPOPMAX s z 0
        BZPOPMAX z -1
        BZMPOP x 0 z MIN
        BZMPOP 0 1 z MIN COUNT 3
        ZRANDMEMBER z
        ZRANDMEMBER z -3 WITHSCORES
        ZMPOP 1 z MIN COUNT 9223372036854775807
        EXISTS z
        BZPOPMIN z 0.001
        MULTI
        BZMPOP 0 1 z MIN
        EXEC
        """);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void unionsIntersectionsAndDifferences(int protocol) {
    BOTH.useProtocol(protocol);
    BOTH.sameHotAndCold(
        """
        SET s x
        ZADD big 0.1 a 0 b inf c 4 d
        ZADD middle 0.2 a -inf c 1 e
        ZADD small 0.3 a inf c
        SADD plain a d 7
        ZUNION 3 big middle small WITHSCORES
        ZUNION 3 small big middle WEIGHTS 0 -1 1e-1 WITHSCORES
        ZUNION 3 big plain none AGGREGATE max WITHSCORES
        ZINTER 3 big middle small WITHSCORES
        ZINTER 2 small big WEIGHTS 1 0 WITHSCORES
        ZINTER 2 small big WEIGHTS 1 0 AGGREGATE MIN WITHSCORES
        ZINTER 3 plain big plain WITHSCORES
        ZINTER 2 big none
        ZDIFF 2 plain small WITHSCORES
        ZDIFF 2 big big
        ZDIFF 1 big WEIGHTS 1
        ZINTERCARD 2 big small
        ZINTERCARD 2 big small LIMIT 1
        ZINTERCARD 2 big small LIMIT x
        ZINTERCARD 2 big small LIMIT
        ZINTERCARD 1 big WITHSCORES
        ZUNION 0 big
        ZUNION x big
        ZUNION 2 big
        ZUNION 2 none s nonsense
        ZUNION 2 big small WEIGHTS 1
        ZUNION 2 big small WEIGHTS 1 nan
        ZUNION 1 big AGGREGATE mean
        ZUNION 1 big AGGREGATE
        ZUNIONSTORE s 1 big WITHSCORES
        ZUNIONSTORE s 2 big plain WEIGHTS -1 2
        ZRANGE s 0 -1 WITHSCORES
        PEXPIREAT plain 99999999999999
        ZINTERSTORE plain 2 plain big
        TTL plain
        ZDIFFSTORE big 2 big small
        ZRANGE big 0 -1 WITHSCORES
        ZINTERSTORE s 2 big small
        EXISTS s
        """);
  }

  @Test
  void aChangeThatChangesNothingDoesNotTripAWatch() {
    BOTH.sameHotAndCold(
        """
        ZADD z 1 a
        WATCH z none
        ZADD z 1 a
        ZINCRBY z 0 a
        ZREM z b
        ZPOPMIN z 0
        ZREMRANGEBYSCORE z 2 3
        ZUNIONSTORE none 1 none
        MULTI
        ZCARD z
        EXEC
        """);
  }

  @ParameterizedTest
  @ValueSource(strings = {"BZPOPMIN y z 0", "BZPOPMAX z 0", "BZMPOP 0 2 y z MAX COUNT 2"})
  void aWaitingPopIsServedByAStore(String pop) {
    try (RespClient nds = BOTH.nds().connect();
        RespClient redis = new RespClient(BOTH.redis().port())) {
      BOTH.same("ZADD source 1 a 2 b 3 c");
      for (RespClient waiter : List.of(nds, redis)) {
        waiter.send(SideBySide.words(pop));
        waiter.flush();
      }
      BOTH.awaitBlocked(1);
      BOTH.evict();
      BOTH.same("ZUNIONSTORE z 1 source");
      assertThat(nds.read()).isEqualTo(redis.read());
      BOTH.same("ZRANGE z 0 -1");
    }
  }

  @Test
  void changesAreAnnouncedAsInRedis() throws IOException {
    String script =
        """
        ZADD z 1 a 2 b 3 c 4 d 5 e 6 f 7 g 8 h
        ZADD z 1 a
        ZINCRBY z 1 a
        ZRANGESTORE y z 0 -1
        ZUNIONSTORE y 1 z
        ZINTERSTORE y 1 z
        ZDIFFSTORE y 1 z
        ZDIFFSTORE y 2 z z
        ZDIFFSTORE y 2 z z
        ZREM z a
        ZREMRANGEBYRANK z 0 0
        ZREMRANGEBYSCORE z 3 3
        ZREMRANGEBYLEX z - [d
        ZPOPMIN z
        BZPOPMAX z 0
        ZMPOP 1 z MIN COUNT 9
        GEOADD g 1 1 a
        GEORADIUS g 1 1 1 km STORE y
        GEOSEARCHSTORE y g FROMMEMBER a BYRADIUS 1 m
        ZREM g a
        PUBLISH end end
        """;
    try (NdsServer nds = NdsServer.start("notify-keyspace-events EA");
        RespClient ndsWriter = nds.connect()) {
      BOTH.redisClient().line("CONFIG SET notify-keyspace-events EA");
      assertThat(eventsOf(script, ndsWriter, nds.port()))
          .isEqualTo(eventsOf(script, BOTH.redisClient(), BOTH.redis().port()));
    }
  }

  private static List<Reply> eventsOf(String script, RespClient writer, int port) {
    try (RespClient listener = new RespClient(port)) {
      listener.line("PSUBSCRIBE *");
      script.lines().forEach(writer::line);
      return Stream.generate(listener::read)
          .takeWhile(event -> !event.texts().contains("end"))
          .toList();
    }
  }

  @Test
  void aRangeOfBytesAmongUnequalScoresHoldsJustTheMembersBetweenItsEnds() {
    RespClient nds = BOTH.ndsClient();
    nds.line("ZADD z 4 a 3 b 2 c 1 d");
    assertThat(nds.line("ZRANGEBYLEX z [a [b").texts()).containsExactly("a", "b");
    assertThat(nds.line("ZREMRANGEBYLEX z [a [b")).isEqualTo(Reply.integer(2));
    assertThat(nds.line("ZRANGE z 0 -1").texts()).containsExactly("d", "c");
  }
}
