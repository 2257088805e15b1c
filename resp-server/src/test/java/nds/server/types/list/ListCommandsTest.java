package nds.server.types.list;

import nds.server.testing.Peer;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

@ParameterizedClass(name = "RESP{0}")
@ValueSource(ints = {2, 3})
class ListCommandsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @Parameter int protocol;

  @BeforeEach
  void useProtocol() {
    BOTH.useProtocol(protocol);
  }

  @Test
  void pushesAndPops() {
    BOTH.sameHotAndCold(
        """
        LPUSHX l a
        RPUSHX l a
        LPOP l
        RPOP l 0
        LPOP l x
        LPUSH l a b ""
        RPUSH l "\\x00\\xff" d
        LPUSHX l e f
        RPUSHX l g
        LLEN l
        LPOP l
        RPOP l
        LPOP l 0
        LPOP l -1
        LPOP l 1 1
        LPOP l 2
        RPOP l 2
        PEXPIREAT l 99999999999999
        RPOP l 9223372036854775807
        EXISTS l
        RPUSH l a
        TTL l
        """);
  }

  @Test
  void indexesAndRanges() {
    BOTH.sameHotAndCold(
        """
        LINDEX l x
        LSET l x v
        LRANGE l 0 x
        LRANGE l 0 -1
        LTRIM l 0 1
        RPUSH l a b c d e f
        LINDEX l -6
        LINDEX l -7
        LINDEX l 6
        LINDEX l x
        LSET l -1 z
        LSET l 6 z
        LSET l x z
        LRANGE l -9223372036854775808 9223372036854775807
        LRANGE l 0 -7
        LRANGE l 6 9
        LRANGE l -2 4
        LTRIM l x 1
        LTRIM l 1 -2
        LRANGE l 0 -1
        LTRIM l 2 1
        EXISTS l
        """);
  }

  @Test
  void searches() {
    BOTH.sameHotAndCold(
        """
        LINSERT l BEFORE a b
        LINSERT l BESIDE a b
        LPOS l a
        LPOS l a COUNT 1
        LREM l 0 a
        RPUSH l a b a a c a 1
        LINSERT l before a x
        LINSERT l after 1 y
        LINSERT l after 01 y
        LPOS l a RANK 2
        LPOS l a RANK -2 COUNT 2
        LPOS l a RANK 9
        LPOS l a RANK 9 COUNT 0
        LPOS l a COUNT 0 MAXLEN 4
        LPOS l a RANK -1 MAXLEN 2
        LPOS l a RANK 0
        LPOS l a RANK -9223372036854775807
        LPOS l a RANK -9223372036854775808
        LPOS l a RANK x
        LPOS l a COUNT -1
        LPOS l a MAXLEN x
        LPOS l a COUNT
        LPOS l a FIRST 1
        LREM l x a
        LREM l -2 a
        LREM l 1 a
        LRANGE l 0 -1
        RPUSH m a a
        LREM m 0 a
        EXISTS m
        """);
  }

  @Test
  void movesAndMultiPops() {
    BOTH.sameHotAndCold(
        """
        SET s v
        LMOVE l s LEFT LEFT
        LMOVE l m UP LEFT
        LMPOP 2 l m LEFT
        RPUSH l a b c d
        LMOVE l s LEFT LEFT
        LMOVE l m left right
        LMOVE l l RIGHT LEFT
        PEXPIREAT m 99999999999999
        RPOPLPUSH m m
        PEXPIRETIME m
        RPOPLPUSH m l
        LMPOP 3 m l s RIGHT COUNT 2
        LMPOP 2 s l LEFT
        LMPOP 0 l LEFT
        LMPOP x l LEFT
        LMPOP 2 l LEFT
        LMPOP 1 l UP
        LMPOP 1 l LEFT COUNT
        LMPOP 1 l LEFT COUNT 0
        LMPOP 1 l LEFT COUNT 1 COUNT x
        LMPOP 1 l LEFT COUNT 99
        DBSIZE
        """);
  }

  @Test
  void blockingFormsThatNeedNotWait() {
    BOTH.sameHotAndCold(
        """
        SET s v
        RPUSH l a b c d e f g
        BLPOP m l s 0
        BRPOP l 1.5
        BLPOP s l 0
        BLPOP s x
        BLPOP l -1
        BLMPOP x 0 l LEFT
        BLMPOP x 1 l LEFT
        BLMPOP 0 2 m l RIGHT COUNT 2
        BLMOVE l m LEFT UP x
        BLMOVE l m LEFT LEFT -0.5
        BLMOVE l s LEFT LEFT 0
        BLMOVE l m LEFT RIGHT 0
        BRPOPLPUSH l m 0
        LRANGE m 0 -1
        MULTI
        BLPOP none 0
        BRPOP none 0
        BLMPOP 0 1 none LEFT
        BLMOVE none m LEFT LEFT 0
        BRPOPLPUSH none m 0
        EXEC
        """);
  }

  @Test
  void otherTypesAreRefused() {
    BOTH.sameHotAndCold(
        """
        SET s v
        LPUSH s a
        RPUSHX s a
        LPOP s 0
        LLEN s
        LINDEX s x
        LSET s 0 a
        LRANGE s 0 0
        LTRIM s 0 0
        LREM s 0 a
        LPOS s a
        LINSERT s AFTER a b
        RPOPLPUSH s l
        BRPOPLPUSH s l 0
        GET s
        """);
  }

  @Test
  void watchSeesWhatRedisCallsAChange() {
    BOTH.same("RPUSH l a b");
    for (String command :
        new String[] {
          "LTRIM l 0 -1", "LREM l 0 x", "LPOP l 0", "LINSERT l AFTER x y", "LSET l 0 a"
        }) {
      BOTH.same("WATCH l");
      BOTH.same(command);
      BOTH.same("MULTI");
      BOTH.same("EXEC");
    }
  }
}
