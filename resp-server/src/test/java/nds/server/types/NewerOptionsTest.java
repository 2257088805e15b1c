package nds.server.types;

import nds.server.testing.Peer;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The options that Redis has added to commands on bitmaps and sorted sets since 7.0. */
class NewerOptionsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void combinesBitmapsOfAnyLength(int protocol) {
    BOTH.sameRepliesAndEvents(
        protocol,
        """
        SET a "\\xf0\\x0f\\xaa"
        SET b "\\x3c"
        SETRANGE c 70000 abcdef
        SETRANGE c 1 xyz
        SETRANGE f 65530 0123456789
        RPUSH l a
        BITOP DIFF d a
        BITOP DIFF d a b
        GET d
        BITOP DIFF d a c b f c zz
        GET d
        BITOP DIFF d c a f
        GET d
        BITOP DIFF d zz a
        GET d
        BITOP DIFF d zz zz
        BITOP DIFF d a l
        BITOP DIFF1 d a
        BITOP DIFF1 d a b
        GET d
        BITOP DIFF1 d a c b f c zz
        GET d
        BITOP DIFF1 d c a f
        GET d
        BITOP DIFF1 d zz a
        GET d
        BITOP DIFF1 d zz zz
        BITOP DIFF1 d a l
        BITOP ANDOR d a
        BITOP ANDOR d a b
        GET d
        BITOP ANDOR d a c b f c zz
        GET d
        BITOP ANDOR d c a f
        GET d
        BITOP ANDOR d zz a
        GET d
        BITOP ANDOR d zz zz
        BITOP ANDOR d a l
        BITOP ONE d a
        BITOP ONE d a b
        GET d
        BITOP ONE d a c b f c zz
        GET d
        BITOP ONE d c a f
        GET d
        BITOP ONE d zz a
        GET d
        BITOP ONE d zz zz
        BITOP ONE d a l
        """);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void ranksWithScoresAndAggregatesByCount(int protocol) {
    BOTH.sameRepliesAndEvents(
        protocol,
        """
        RPUSH l a
        ZADD z 1.5 a
        ZRANK z a WITHSCORE
        ZRANK z b WITHSCORE
        ZRANK zz b WITHSCORE
        ZRANK z a foo
        ZRANK l a foo
        ZRANK z a WITHSCORE x
        ZUNION 2 z z AGGREGATE COUNT WITHSCORES
        ZUNION 2 z z WEIGHTS 2 inf AGGREGATE COUNT WITHSCORES
        ZINTER 2 z z WEIGHTS -inf inf AGGREGATE COUNT WITHSCORES
        ZINTER 2 z z WEIGHTS 2 0.5 AGGREGATE COUNT WITHSCORES
        ZADD y 0 a inf b -3 c
        SADD s a c d
        ZREVRANK y c WITHSCORE
        ZRANK l a WITHSCORE
        ZUNION 3 z y s AGGREGATE COUNT WITHSCORES
        ZINTER 2 y s WEIGHTS 0.5 -2 AGGREGATE COUNT WITHSCORES
        ZUNIONSTORE d 3 z y s WEIGHTS 1 2 4 AGGREGATE COUNT
        ZRANGE d 0 -1 WITHSCORES
        ZINTERSTORE d 3 z y s AGGREGATE COUNT
        ZRANGE d 0 -1 WITHSCORES
        ZDIFF 2 y z AGGREGATE COUNT
        """);
  }
}
