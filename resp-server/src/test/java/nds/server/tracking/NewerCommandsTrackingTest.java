package nds.server.tracking;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import nds.server.testing.Peer;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import nds.server.testing.Twins;
import org.assertj.core.api.SoftAssertions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The commands since Redis 7.2 track and invalidate the same keys as in Redis 8.8. */
class NewerCommandsTrackingTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  private static final String FILL =
      """
      MSET text 1 other 2
      HSET hash plain 1 timed 2
      HPEXPIREAT hash 4000000000000 FIELDS 1 timed
      ARSET array 0 1 2 3
      XADD stream 9999999999999-1 f v
      XADD stream 9999999999999-2 f v
      XADD stream IDMP producer once * f v
      XGROUP CREATE stream g 0
      XREADGROUP GROUP g c COUNT 1 STREAMS stream >
      """;

  private static final String ALL_KEYS = "text other hash array stream missing";

  private static final String READS =
      """
      DIGEST text
      HTTL hash FIELDS 1 plain
      HPTTL missing FIELDS 1 plain
      HEXPIRETIME hash FIELDS 1 timed
      HPEXPIRETIME hash FIELDS 1 timed
      HSCAN hash 0 NOVALUES
      ARGET array 0
      ARMGET array 0 1
      ARGETRANGE array 0 1
      ARSCAN array 0 9
      ARLEN array
      ARCOUNT array
      ARNEXT array
      ARLASTITEMS array 1
      AROP array 0 9 SUM
      ARGREP array 0 9 EXACT 1
      ARINFO array
      XREAD STREAMS stream +
      """;

  /** Some of these change nothing, and must then invalidate nothing. */
  private static final String WRITES =
      """
      SET text 3 IFEQ 1
      SET text 3 IFNE 1
      DELEX text IFEQ 1
      DELEX text IFEQ 2
      MSETEX 2 text 1 missing 2 EX 1000
      MSETEX 2 text 1 missing 2 NX
      INCREX text BYINT 2 EX 1000
      INCREX text BYINT 2 UBOUND 1
      BITOP DIFF missing text other
      HEXPIRE hash 1000 FIELDS 1 plain
      HEXPIRE hash 1000 XX FIELDS 1 plain
      HEXPIRE hash 0 FIELDS 2 plain timed
      HPERSIST hash FIELDS 1 timed
      HPERSIST hash FIELDS 1 plain
      HGETEX hash FIELDS 1 plain
      HGETEX hash EX 1000 FIELDS 1 plain
      HGETEX hash PERSIST FIELDS 1 timed
      HGETEX hash PERSIST FIELDS 1 plain
      HSETEX hash EX 1000 FIELDS 1 new 1
      HSETEX hash FNX FIELDS 1 plain 2
      HGETDEL hash FIELDS 1 plain
      HGETDEL hash FIELDS 1 absent
      ARSET array 7 x
      ARMSET array 7 x 9 y
      ARINSERT array x
      ARRING array 2 x
      ARSEEK array 5
      ARDEL array 0
      ARDEL array 9
      ARDELRANGE array 0 9
      ARDELRANGE array 8 9
      XADD stream IDMP producer once * f v
      XADD stream IDMP producer twice * f v
      XTRIM stream MAXLEN 0 DELREF
      XDELEX stream IDS 1 9999999999999-1
      XDELEX stream ACKED IDS 1 9999999999999-1
      XACKDEL stream g IDS 1 9999999999999-1
      XACKDEL stream g IDS 1 9999999999999-2
      XNACK stream g FAIL IDS 1 9999999999999-1
      XCFGSET stream IDMP-MAXSIZE 5
      XIDMPRECORD stream producer other 9999999999999-1
      XREADGROUP GROUP g d CLAIM 0 STREAMS stream >
      """;

  @Test
  void aReadTracksItsKey() {
    try (Twins cache = new Twins(BOTH, 3)) {
      cache.sameStream("CLIENT TRACKING ON");
      for (String read : READS.lines().toList()) {
        fillColdKeys(cache);
        boolean failed = cache.same(client -> client.line(read).isError());
        assertThat(failed).as(read).isFalse();
        BOTH.same("SET missing 1");
        BOTH.same("DEL " + ALL_KEYS);
        assertThat(cache.sameMessages()).as(read).hasSize(1);
      }
    }
  }

  @Test
  void aWriteInvalidatesWhatItChanges() {
    SoftAssertions softly = new SoftAssertions();
    try (Twins cache = new Twins(BOTH, 3)) {
      cache.sameStream("CLIENT TRACKING ON");
      for (String write : WRITES.lines().toList()) {
        fillColdKeys(cache);
        cache.sameStream("EXISTS " + ALL_KEYS);
        BOTH.evict();
        BOTH.redisClient().line(write);
        assertThat(BOTH.ndsClient().line(write).isError()).as(write).isFalse();
        softly
            .assertThat(Twins.stream(cache.nds(), ""))
            .as(write)
            .isEqualTo(Twins.stream(cache.redis(), ""));
      }
    }
    softly.assertAll();
  }

  @Test
  void aFieldThatExpiresOnDiskInvalidatesItsHash() {
    try (Twins cache = new Twins(BOTH, 3)) {
      RespClient nds = cache.nds();
      nds.line("HSET hash plain 1 timed 2");
      nds.line("HEXPIRE hash 1000 FIELDS 1 timed");
      nds.line("CLIENT TRACKING ON");
      nds.line("HGET hash timed");
      BOTH.evict();
      BOTH.nds().advanceClock(Duration.ofSeconds(1001));
      BOTH.nds().advanceClockUntil("a message arrives", nds::hasReply);
      assertThat(nds.read().toString()).contains("invalidate", "hash");
    }
  }

  private static void fillColdKeys(Twins cache) {
    BOTH.same("FLUSHALL");
    FILL.lines().forEach(BOTH::same);
    cache.sameMessages();
    BOTH.evict();
  }
}
