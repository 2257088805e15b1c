package nds.server.types.string;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import nds.server.testing.Fleet;
import nds.server.testing.InfoFields;
import nds.server.testing.Peer;
import nds.server.testing.Replicating;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** SET's comparisons, DELEX, MSETEX and INCREX, beside Redis 8.8. */
class ConditionalWritesTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);
  @RegisterExtension final Fleet fleet = new Fleet();

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void comparesBeforeItSetsOrDeletes(int protocol) {
    BOTH.sameRepliesAndEvents(
        protocol,
        """
        SET a 1 IFEQ 1
        SET a 1 IFNE 1
        SET a 2 IFEQ 1 GET
        SET a 3 IFEQ 1 GET
        SET a 3 IFEQ 2 exat 99999999999
        SET a 4 IFEQ 3 KEEPTTL
        SET a 4 IFEQ 3 IFEQ 4
        SET a 4 IFEQ 3 IFNE 4
        SET a 4 IFEQ 3 NX
        SET a 4 XX IFEQ 3
        SET a 4 NX IFNE 3
        SET a 4 NX NX
        SET a 4 IFEQ
        SET a 4 GET
        SET a 4 PXAT 99999999999999 IFEQ 4 GET
        SET a 4 IFEQ 4 XX
        SET no 4 IFNE 4 NX
        SET no 4 IFNE 5 NX
        SET no2 4 IFNE 5 XX
        SET no2 4 IFEQ 5 NX
        DEL no
        RPUSH l a
        SET l 1 IFEQ a
        SET l 1 IFNE a
        DELEX l IFEQ a
        DELEX l foo a
        DELEX l IFEQ
        DELEX l
        DELEX zz foo a
        DELEX zz IFEQ
        DELEX a foo a
        DELEX a IFEQ 1 IFEQ 2
        DELEX a IFEQ 1
        DELEX a IFNE 1
        GET a
        SET a abc
        SET a x IFEQ ab
        SET a x IFEQ abcd
        SET e ""
        SET e x IFEQ ""
        SET zz x IFEQ ""
        COMMAND getkeysandflags delex a
        COMMAND getkeysandflags delex a IFEQ b
        COMMAND getkeysandflags set a b IFEQ b
        COMMAND getkeysandflags set a b IFEQ b GET
        """);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void setsSeveralKeysWithOneExpiry(int protocol) {
    BOTH.sameRepliesAndEvents(
        protocol,
        """
        MSETEX 0 a 1
        MSETEX x a 1
        MSETEX -1 a 1
        MSETEX 2 a 1
        MSETEX 2 a 1 b
        MSETEX 2147483648 a 1 b
        MSETEX 1 a 1 b
        MSETEX 1 a 1 GET
        MSETEX 1 a 1 IFEQ 1
        MSETEX 1 a 1 PERSIST
        MSETEX 1 a 1 NX XX
        MSETEX 1 a 1 NX NX
        MSETEX 1 a 1 EX 0
        MSETEX 1 a 1 EX 10 KEEPTTL
        MSETEX 2 a 1 b 2 XX
        MSETEX 2 a 1 b 2 NX
        MSETEX 2 b 2 a 1 EXAT 99999999999
        MSETEX 2 a 1 b 2 XX KEEPTTL
        EXPIRETIME b
        MSETEX 2 a 1 b 2 XX
        EXPIRETIME b
        MSETEX 2 a 1 a 2
        MGET a b
        COMMAND getkeys msetex 2 a 1 b 2 NX
        """);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void incrementsWithinBounds(int protocol) {
    BOTH.sameRepliesAndEvents(
        protocol,
        """
        INCREX n
        INCREX n BYINT 0
        INCREX n BYINT x
        INCREX n BYINT
        INCREX n BYINT 1 BYINT 2
        INCREX n BYINT 1 BYFLOAT 2
        INCREX n BYFLOAT x
        INCREX n BYFLOAT inf
        INCREX n BYFLOAT nan
        INCREX n LBOUND 1 LBOUND 1
        INCREX n SATURATE SATURATE
        INCREX n EX 10 EX 10
        INCREX n PERSIST PERSIST
        INCREX n ENX ENX EX 10
        INCREX n ENX
        INCREX n ENX PERSIST
        INCREX n KEEPTTL
        INCREX n EX 0
        INCREX n EX x
        INCREX n EX 0 LBOUND x
        INCREX n EX 0 BYINT x
        INCREX n LBOUND x BYINT x
        INCREX n LBOUND x foo
        INCREX n BYINT x foo
        INCREX n EX x foo
        INCREX n EX x ENX ENX
        INCREX n UBOUND x LBOUND y
        INCREX n UBOUND 1.5
        INCREX n BYFLOAT 1 LBOUND x
        INCREX n BYFLOAT 1 UBOUND x
        INCREX n BYFLOAT 1 UBOUND inf LBOUND -inf
        INCREX n BYFLOAT 1 LBOUND inf
        INCREX n BYFLOAT 1 LBOUND inf UBOUND inf SATURATE
        INCREX n LBOUND 5 UBOUND 1
        INCREX n LBOUND 5 UBOUND 1 EX 0
        INCREX n BYFLOAT 1 LBOUND 5 UBOUND 1
        INCREX n UBOUND 1 exat 99999999999
        EXPIRETIME n
        INCREX n UBOUND 1 SATURATE exat 99999999999
        EXPIRETIME n
        INCREX n UBOUND 1 SATURATE
        INCREX n exat 88888888888 ENX
        EXPIRETIME n
        INCREX n PXAT 1 ENX
        INCREX n PERSIST
        EXPIRETIME n
        INCREX n PERSIST
        EXPIRETIME n
        INCREX n exat 88888888888 ENX
        EXPIRETIME n
        INCREX n PXAT 1
        INCREX n PXAT 1
        INCREX n LBOUND 5
        INCREX n LBOUND 5 BYFLOAT 1
        INCREX n LBOUND 5 SATURATE
        INCREX n BYINT 9223372036854775807
        INCREX n BYINT 9223372036854775807 SATURATE
        INCREX n UBOUND -5 SATURATE
        INCREX n BYINT -1 UBOUND 5
        INCREX n BYINT 1 UBOUND 5 SATURATE
        INCREX n BYFLOAT 0.1
        INCREX n BYFLOAT 0.1 UBOUND 5.15 SATURATE PXAT 99999999999000
        INCREX n
        INCREX n BYFLOAT 1 UBOUND 0
        RPUSH l a
        INCREX l
        INCREX l BYINT x
        INCREX l LBOUND x
        INCREX l LBOUND 5 UBOUND 1
        INCREX l EX 0
        INCREX l ENX
        SET f inf
        INCREX f BYFLOAT 1
        SET f abc
        INCREX f BYFLOAT 1
        INCREX f BYFLOAT inf
        INCREX f LBOUND 5 UBOUND 1
        SET f 1e4932
        INCREX f BYFLOAT 1e4932 UBOUND 5
        INCREX f BYFLOAT 1e4932 UBOUND 5 SATURATE
        SET f 1e4932
        INCREX f BYFLOAT 0 UBOUND -1e4932 SATURATE
        SET f 1.50
        INCREX f BYFLOAT 1 UBOUND 0
        SET f 1e20
        INCREX f BYFLOAT 0.7
        INCREX f BYFLOAT 13.3
        SET f 1e4932
        INCREX f BYFLOAT 1e4932 SATURATE
        INCREX f BYFLOAT 1e4932 UBOUND inf
        INCREX f BYFLOAT 1e4932 UBOUND inf SATURATE
        INCREX f PERSIST ENX
        INCREX f ENX LBOUND x
        SET n -9223372036854775808
        INCREX n BYINT -1
        INCREX n BYINT -1 LBOUND -5 SATURATE
        """);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void comparesDigests(int protocol) {
    BOTH.sameRepliesAndEvents(
        protocol,
        """
        DIGEST a
        SET a 4 IFDEQ x
        SET a 4 IFDNE x
        DIGEST a
        SET a 5 IFDEQ x
        SET a 5 IFDNE e28911027fcf803f0
        SET a 5 IFDEQ zzzzzzzzzzzzzzzz
        SET a 5 IFDNE e28911027fcf803f GET
        SET a 5 IFDEQ e28911027fcf803f IFDNE e28911027fcf803f
        SET a 5 NX IFDEQ e28911027fcf803f
        SET a 4 IFDEQ E28911027FCF803F EXAT 99999999999
        DELEX a IFDEQ x
        DELEX a IFDNE e28911027fcf803f
        DELEX a IFDEQ e28911027fcf803f
        DELEX a IFDEQ x
        SET a 5
        DELEX a IFDNE e28911027fcf803f
        RPUSH l a
        DIGEST l
        SET l 1 IFDEQ x
        DELEX l IFDNE x
        COMMAND GETKEYSANDFLAGS SET a b IFDEQ c
        """);
  }

  /** The lengths lie around those at which XXH3 changes its method, and around a page's. */
  @Test
  void digestsStringsOfAnyLength() {
    Random random = new Random(1);
    for (int border : new int[] {1, 4, 9, 17, 129, 241, 256, 1024, 16_384, 32_768, 1_000_000}) {
      for (int length = border - 1; length <= border + 1; length++) {
        byte[] value = new byte[length];
        random.nextBytes(value);
        BOTH.sameCall("SET", "k" + length, value);
      }
    }
    BOTH.same("SETRANGE sparse 3000000 x");
    BOTH.evict();
    for (String key : BOTH.sameInAnyOrder("KEYS *").texts()) {
      String digest = BOTH.sameCall("DIGEST", key).text();
      assertThat(BOTH.sameCall("DELEX", key, "IFDEQ", digest).number()).isOne();
    }
  }

  @Test
  void comparesEveryPageOfALongString() {
    String value = "abcdefg".repeat(10_000);
    BOTH.sameCall("SET", "a", value);
    for (int at : new int[] {0, 16_383, 16_384, value.length() - 1}) {
      BOTH.evict();
      String other = value.substring(0, at) + "!" + value.substring(at + 1);
      assertThat(BOTH.sameCall("DELEX", "a", "IFEQ", other).number()).isZero();
    }
    BOTH.evict();
    assertThat(BOTH.sameCall("DELEX", "a", "IFEQ", value).number()).isOne();
  }

  @Test
  void onlyAWriteThatHappensAbortsAWatcher() {
    for (String write :
        List.of(
            "SET a 2 IFEQ 0",
            "SET a 2 IFEQ 1",
            "DELEX a IFNE 1",
            "DELEX a IFEQ 1",
            "MSETEX 1 a 2 NX",
            "MSETEX 1 a 2 XX",
            "INCREX a UBOUND 1",
            "INCREX a UBOUND 1 SATURATE")) {
      Stream.of("SET a 1", "WATCH a", write, "MULTI", "GET a", "EXEC").forEach(BOTH::same);
    }
  }

  @Test
  void olderReplicasGetCommandsThatTheyKnow() {
    RespClient master = fleet.client(BOTH.nds().port());
    RespClient replica = fleet.client(fleet.redis(Peer.REDIS_7_0).port());
    Replicating.follow(replica, BOTH.nds().port());
    Replicating.awaitLevel(master, replica);
    String writes =
        """
        SET a 1 IFNE 0 EX 1000
        SET a 2 IFEQ 1 KEEPTTL GET
        SET b 1 IFNE 0
        MSETEX 3 c 1 d 2 e 3 PX 1000000
        MSETEX 2 c 4 f 5 KEEPTTL
        INCREX c BYFLOAT 0.1
        INCREX d PERSIST
        INCREX g EX 1000 ENX
        INCREX e PXAT 1
        DELEX b IFEQ 1
        DELIFEQ f 5
        EVAL "redis.call('SET', 'h', '1', 'IFNE', '0') redis.call('DELEX', 'g')" 0
        EVAL "redis.call('SET', 'i', redis.call('BITCOUNT', 'h', 0))" 0
        EVAL "redis.call('ZRANK', 'z', 'm', 'WITHSCORE') redis.call('SET', 'j', '1')" 0
        """;
    for (String write : writes.lines().toList()) {
      assertThat(master.call(SideBySide.words(write)).isError()).as(write).isFalse();
      Replicating.assertEqualData(master, replica);
    }
    assertThat(InfoFields.number(replica, "unexpected_error_replies")).isZero();
  }
}
