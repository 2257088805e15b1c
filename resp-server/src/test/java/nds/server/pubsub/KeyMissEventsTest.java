package nds.server.pubsub;

import nds.server.testing.Peer;
import nds.server.testing.SideBySide;
import nds.server.testing.Twins;
import org.assertj.core.api.AutoCloseableSoftAssertions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The class 'm', beside Redis 8.8. */
class KeyMissEventsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  private static final String COMMANDS =
      """
      GETDEL a
      GETEX a
      GETSET a 1
      SET a 1 GET
      SET a 1 XX
      SET a 1 IFEQ 1
      DELEX a
      DELEX a IFEQ 1
      INCREX a
      INCR a
      COPY a d
      MOVE a 1
      SUNIONSTORE d a b
      SINTERSTORE a a b
      SDIFFSTORE d a b
      ZUNION 2 a b
      ZUNIONSTORE d 2 a b
      ZINTERSTORE d 2 a a
      ZRANGESTORE d a 0 1
      BITOP AND d a b
      PFMERGE d a b
      PFCOUNT a b
      SORT a STORE d
      GEORADIUS a 0 0 1 m STORE d
      BITFIELD a GET u8 0
      BITFIELD a SET u8 0 1
      SMOVE a b c
      LPOP a
      EXPIRE a 1
      MSETNX a 1
      MGET a a
      EXISTS a a
      OBJECT ENCODING a
      OBJECT IDLETIME a
      MEMORY USAGE a
      RENAME a b
      LSET a 0 v
      SORT list BY w* GET v* GET h*->f
      SORT list BY w* STORE d
      SORT_RO list BY w* GET v*
      XADD a NOMKSTREAM * f v
      XDEL a 1
      XDELEX a IDS 1 1
      XTRIM a MAXLEN 0
      XSETID a 1
      XGROUP CREATE a g 0
      XACK a g 1
      XACKDEL a g IDS 1 1
      XNACK a g FAIL IDS 1 1
      XCFGSET a IDMP-DURATION 10
      EVAL_RO "return redis.call('GET', KEYS[1])" 1 a
      """;

  @Test
  void eachMissingKeyThatACommandReadsIsOneMiss() {
    BOTH.same("CONFIG SET notify-keyspace-events Em");
    try (Twins listener = new Twins(BOTH, 2);
        AutoCloseableSoftAssertions softly = new AutoCloseableSoftAssertions()) {
      listener.sameStream("PSUBSCRIBE *");
      for (String command : COMMANDS.lines().toList()) {
        BOTH.same("FLUSHALL");
        BOTH.same("RPUSH list 1 2");
        BOTH.same(command);
        softly
            .assertThat(Twins.stream(listener.nds(), ""))
            .as(command)
            .isEqualTo(Twins.stream(listener.redis(), ""));
      }
    }
  }
}
