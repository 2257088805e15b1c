package nds.server.types.stream;

import static nds.server.differential.StreamGenerator.sameToTheHour;
import static org.assertj.core.api.Assertions.assertThat;

import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class StreamCommandsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @Test
  void addingAndIds() {
    BOTH.sameHotAndCold(
        """
        XADD s NOMKSTREAM 1 f v
        XADD s 0-0 f v
        XADD s 1 f v g
        XADD s MAXLEN 1 NOMKSTREAM
        XADD s 1-2-* f v
        XADD s -* f v
        XADD s + f v
        XADD s 18446744073709551616 f v
        XADD s 1--1 f v
        EXISTS s
        XADD s 0-* f v
        XADD s 0-* "" ""
        XADD s 0-2 f v
        XADD s " +007-+1" f v f w
        XADD s 6-* f v
        XADD s 7--02 f v
        XADD s 99999999999999-18446744073709551615 f v
        XADD s * f v
        XADD s * f v
        XADD s 18446744073709551615-18446744073709551615 f v
        XADD s * f v
        XRANGE s - +
        XLEN s
        XLEN none
        TYPE s
        SET text x
        XADD text * f v
        XLEN text
        """);
  }

  @Test
  void automaticIdsFollowTheClock() {
    long before = System.currentTimeMillis();
    String id = BOTH.ndsClient().line("XADD s * f v").text();
    assertThat(id).endsWith("-0");
    assertThat(Long.parseLong(id.replace("-0", ""))).isBetween(before, System.currentTimeMillis());
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void rangesAndReads(int protocol) {
    BOTH.useProtocol(protocol);
    BOTH.sameHotAndCold(
        """
        XADD s 1-0 a 1
        XADD s 1-1 b 2
        XADD s 256-0 c 3
        XADD t 5 d 4
        XRANGE s 1 1
        XRANGE s (1 (256
        XRANGE s + -
        XRANGE s - + COUNT 0
        XRANGE none - + COUNT 0
        XRANGE s - + COUNT 9 COUNT 1
        XRANGE s - + COUNT
        XRANGE s (- +
        XRANGE s - (0-0
        XRANGE s (18446744073709551615-18446744073709551615 +
        XREVRANGE s + (1-0 COUNT 1
        XREAD COUNT 2 STREAMS s none t 0 0 0
        XREAD STREAMS s t $ 18446744073709551615-18446744073709551615
        XREAD BLOCK 1 STREAMS s $
        XREAD BLOCK -1 STREAMS s $
        XREAD BLOCK 1.5 STREAMS s $
        XREAD STREAMS s t 0
        XREAD STREAMS s >
        XREAD COUNT 1 STREAMS
        XREAD NOACK STREAMS s 0
        XREAD GROUP g c STREAMS s 0
        MULTI
        XREAD BLOCK 0 STREAMS s $
        EXEC
        """);
  }

  @Test
  void removingAndHistory() {
    BOTH.sameHotAndCold(
        """
        XDEL s x
        XTRIM s MAXLEN 0
        XSETID s 1
        XADD s 1 f v
        XADD s 2 f v
        XADD s 3 f v
        XADD s MINID = 2 4 f v
        XDEL s 3 x
        XDEL s 3 3 9
        XTRIM s MAXLEN -1
        XTRIM s MAXLEN ~
        XTRIM s MAXLEN 1 MINID 1
        XTRIM s MAXLEN 1 LIMIT 1
        XTRIM s MAXLEN ~ 1 LIMIT -1
        XTRIM s LIMIT 1
        XTRIM s LIMIT 0
        XADD s LIMIT 0 5 f v
        XTRIM s MAXLEN 1 NOMKSTREAM
        XSETID s 3
        XSETID s 9 ENTRIESADDED 1
        XSETID s 9 ENTRIESADDED -1
        XSETID s 9 MAXDELETEDID 10
        XSETID s 9 ENTRIESADDED
        XSETID s 9 ENTRIESADDED 7 MAXDELETEDID 8
        XADD s 9 f v
        XADD s MAXLEN 0 10 f v
        EXISTS s
        XSETID s 7
        XSETID s 7 MAXDELETEDID 6
        XSETID s 8
        XADD s 8-* f v
        """);
  }

  @Test
  void approximateTrimmingRemovesWholeNodes() {
    BOTH.same("CONFIG SET stream-node-max-entries 3");
    for (int id = 1; id <= 400; id++) {
      BOTH.sameCall("XADD", "s", id, "f", "v");
    }
    BOTH.same("CONFIG SET stream-node-max-entries 1");
    BOTH.restart();
    BOTH.ndsClient().line("CONFIG SET stream-node-max-entries 1");
    assertThat(BOTH.same("XTRIM s MAXLEN ~ 0").number()).isEqualTo(99);
    BOTH.same("CONFIG SET stream-node-max-entries 100");
    BOTH.same("XDEL s 100 103 104 105 400");
    assertThat(BOTH.same("XTRIM s MAXLEN ~ 0 LIMIT 1").number()).isZero();
    assertThat(BOTH.same("XTRIM s MAXLEN ~ 0 LIMIT 7").number()).isEqualTo(5);
    assertThat(BOTH.same("XTRIM s MINID ~ 114").number()).isEqualTo(3);
    BOTH.same("XTRIM s MAXLEN ~ 10 LIMIT 0");
    BOTH.same("XRANGE s - +");
  }

  @Test
  void largeEntriesMakeShortNodes() {
    for (int id = 1; id <= 20; id++) {
      BOTH.sameCall("XADD", "s", "MAXLEN", "~", 5, id, "f", "v".repeat(1200));
    }
    assertThat(BOTH.same("XLEN s").number()).isEqualTo(5);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void groupsAndTheirErrors(int protocol) {
    BOTH.useProtocol(protocol);
    BOTH.sameHotAndCold(
        """
        XGROUP CREATE s g 0
        XGROUP CREATE s g x MKSTREAM
        XGROUP create s g 0 MKSTREAM MKSTREAM MKSTREAM MKSTREAM
        XINFO GROUPS s
        XGROUP CREATE s g $ MKSTREAM
        XGROUP CREATE s g $
        XGROUP CREATE s h 0 ENTRIESREAD -2
        XGROUP CREATE s h 0 ENTRIESREAD
        XGROUP SETID s g 0 MKSTREAM
        XGROUP SETID s g 0 ENTRIESREAD 1 ENTRIESREAD 2
        XGROUP SETID s h 0
        XGROUP SETID s g -
        XGROUP NOTHING s g
        XADD s 1 a 1
        XADD s 2 b 2
        XADD s 3 c 3
        XREADGROUP GROUP h c STREAMS s >
        XREADGROUP GROUP g c STREAMS s $
        XREADGROUP COUNT 1 NOACK NOACK STREAMS s >
        XREADGROUP GROUP g c COUNT 1 STREAMS s s > >
        XREADGROUP GROUP g d NOACK STREAMS s >
        XREADGROUP GROUP g e STREAMS s >
        XREADGROUP GROUP g e BLOCK 0 STREAMS s 0
        XDEL s 1
        XREADGROUP GROUP g c STREAMS s 0
        XINFO GROUPS s
        XPENDING s g
        XPENDING s h
        XPENDING s g - +
        XPENDING s g IDLE 1 - +
        XPENDING s g - + 5 nobody
        XACK s h x
        XACK s g 2 x
        XCLAIM s h d 0 1
        XCLAIM s g d x 1
        XCLAIM s g d 0 1 IDLE x
        XCLAIM s g d 0 1 TIME x
        XCLAIM s g d 0 1 RETRYCOUNT x
        XCLAIM s g d 0 1 LASTID
        XCLAIM s g d 0 FORCE
        XAUTOCLAIM s g d x 0
        XAUTOCLAIM s g d 0 0 COUNT 0
        XAUTOCLAIM s g d 0 0 COUNT 8070450532247928833
        XAUTOCLAIM s g d 0 0 FORCE
        XAUTOCLAIM s g d 0 - COUNT 1
        XAUTOCLAIM s g d 0 (1
        XGROUP CREATECONSUMER s g d
        XGROUP CREATECONSUMER s g f
        XGROUP DELCONSUMER s g d
        XGROUP DELCONSUMER s g d
        XACK s g 2
        XPENDING s g
        XINFO CONSUMERS s h
        XINFO STREAM s FULL COUNT
        XINFO STREAM s COUNT 1
        XINFO STREAM s FULL COUNT x
        XGROUP DESTROY s g
        XGROUP DESTROY s g
        XINFO GROUPS s
        """);
  }

  @Test
  void groupsSurviveCopyAndRestart() {
    BOTH.same("XGROUP CREATE s g 0 MKSTREAM");
    for (int id = 1; id <= 600; id++) {
      BOTH.sameCall("XADD", "s", id, "f", "v");
      BOTH.sameCall("XREADGROUP", "GROUP", "g", "consumer" + id % 300, "STREAMS", "s", ">");
    }
    BOTH.same("XCLAIM s g late 0 7 8 TIME 1500000000000 RETRYCOUNT 9 LASTID 700");
    BOTH.same("COPY s t");
    BOTH.same("XGROUP DESTROY s g");
    BOTH.restart();
    sameToTheHour(BOTH, "XINFO", "STREAM", "s", "FULL");
    sameToTheHour(BOTH, "XINFO", "STREAM", "t", "FULL", "COUNT", 0);
    sameToTheHour(BOTH, "XINFO", "CONSUMERS", "t", "g");
    assertThat(sameToTheHour(BOTH, "XPENDING", "t", "g", "IDLE", 9_000_000, "-", "+", 9).items())
        .hasSize(1 + 2);
  }

  @Test
  void onlyChangesToEntriesTripWatch() {
    BOTH.sameHotAndCold(
        """
        XADD s 1 f v
        XADD s 2 f v
        WATCH s
        XGROUP CREATE s g 0
        XREADGROUP GROUP g c STREAMS s >
        XCLAIM s g d 0 1
        XAUTOCLAIM s g e 0 0
        XACK s g 1
        XGROUP DELCONSUMER s g e
        XGROUP DESTROY s g
        XSETID s 5
        XDEL s 9
        XTRIM s MAXLEN 9
        MULTI
        EXEC
        """
            + watching("XADD s 6 f v")
            + watching("XDEL s 6")
            + watching("XTRIM s MAXLEN 0")
            + watching("DEL s")
            + watching("XGROUP CREATE s g 0 MKSTREAM"));
  }

  @Test
  void autoclaimSortsManyEntriesIntoClaimedAndGone() {
    BOTH.same("XGROUP CREATE s g 0 MKSTREAM");
    for (int id = 1; id <= 400; id++) {
      BOTH.sameCall("XADD", "s", id, "f", "v");
    }
    BOTH.same("XREADGROUP GROUP g c STREAMS s >");
    BOTH.same("XDEL s 1 128 129 300 399");
    BOTH.evict();
    BOTH.same("XAUTOCLAIM s g d 3600000 0 COUNT 12");
    assertThat(BOTH.same("XAUTOCLAIM s g d 0 0 COUNT 390").items().get(2).texts())
        .containsExactly("128-0", "129-0", "300-0");
    BOTH.same("XPENDING s g");
  }

  @Test
  void announcesWhatRedisDoes() {
    BOTH.same("CONFIG SET notify-keyspace-events Et");
    try (RespClient nds = BOTH.nds().connect();
        RespClient redis = new RespClient(BOTH.redis().port())) {
      assertThat(nds.line("PSUBSCRIBE *")).isEqualTo(redis.line("PSUBSCRIBE *"));
      """
      XGROUP CREATE s g 0 MKSTREAM
      XADD s 1 f v
      XADD s MAXLEN 1 2 f v
      XTRIM s MAXLEN 1
      XREADGROUP GROUP g c STREAMS s >
      XCLAIM s g d 0 2
      XAUTOCLAIM s g e 0 0
      XGROUP CREATECONSUMER s g e
      XGROUP CREATECONSUMER s g f
      XGROUP DELCONSUMER s g f
      XGROUP SETID s g 0
      XGROUP DESTROY s g
      XSETID s 5
      XDEL s 2
      PUBLISH end end
      """
          .lines()
          .forEach(BOTH::same);
      Reply expected;
      do {
        expected = redis.read();
        assertThat(nds.read()).isEqualTo(expected);
      } while (!expected.texts().contains("end"));
    }
  }

  private static String watching(String change) {
    return "WATCH s\n" + change + "\nMULTI\nEXEC\n";
  }
}
