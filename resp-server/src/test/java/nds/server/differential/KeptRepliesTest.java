package nds.server.differential;

import static org.assertj.core.api.Assertions.assertThat;

import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The replies that differ from Redis 8.8's on purpose, mostly because programs that were written
 * for Redis 7.0 or for an earlier NDS may rely on them. docs/compatibility.md lists them.
 */
class KeptRepliesTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      ZADD k 1.1 a        | ZSCORE k a | 1.1000000000000001 | 1.1
      ZADD k 3e-9 a       | ZSCORE k a | 3e-09 | 3e-9
      GEOADD k 2.36 48.85 a | EVAL "return redis.call('geopos', 'k', 'a')[1][1]" 0 | 2.35999792814254761 | 2.3599979281425476
      PING                | EVAL "return redis.call('echo', 0.1)" 0 | 0.10000000000000001 | 0.1
      PING                | EVAL "return redis.call('echo', 1e17)" 0 | 1e+17 | 100000000000000000
      RPUSH k a           | OBJECT ENCODING k | quicklist | listpack
      SADD k a            | OBJECT ENCODING k | hashtable | listpack
      PING                | EVAL "redis.call('set', 'k', ('x'):rep(44)) return redis.call('object', 'encoding', 'k')" 0 | embstr | raw
      RPUSH k a           | LSET k 4294967296 b | ERR index out of range | OK
      RPUSH k a           | LREM k -9223372036854775808 a | 1 | ERR value is out of range
      RPUSH k "7\\x00x"   | EVAL "return #redis.call('sort', 'k')" 0 | 1 | ERR One or more scores
      RPUSH k ""          | EVAL "return #redis.call('sort', 'k')" 0 | 1 | ERR One or more scores
      """)
  void aReplyIsThatOfRedis7(String setUp, String request, String ours, String theirs) {
    BOTH.same(setUp);
    Object[] words = SideBySide.words(request);
    assertThat(BOTH.ndsClient().call(words).text()).isEqualTo(ours);
    assertThat(BOTH.redisClient().call(words).text()).startsWith(theirs).isNotEqualTo(ours);
  }

  @Test
  void aCursorMayNotBeginWithASpace() {
    assertThat(BOTH.ndsClient().call("SCAN", " 0")).isEqualTo(Reply.error("ERR invalid cursor"));
    assertThat(BOTH.redisClient().call("SCAN", " 0").isError()).isFalse();
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "-1"})
  void aCursorMayBeEmptyOrNegative(String cursor) {
    assertThat(BOTH.ndsClient().call("SCAN", cursor).isError()).isFalse();
    assertThat(BOTH.redisClient().call("SCAN", cursor))
        .isEqualTo(Reply.error("ERR invalid cursor"));
  }

  @Test
  void helloAndInfoNameTheListedModules() {
    Reply modules = BOTH.ndsClient().line("MODULE LIST");
    assertThat(BOTH.ndsClient().line("HELLO").items()).endsWith(Reply.bulk("modules"), modules);
    assertThat(BOTH.ndsClient().line("INFO modules").text().lines().skip(1))
        .map(line -> line.split("[=,]", -1)[1])
        .isEqualTo(modules.items().stream().map(module -> module.items().get(1).text()).toList());
  }

  /** Redis 8.8 sends the line break, which a client takes for the end of the reply. */
  @Test
  void anErrorOfAScriptStaysOnOneLine() {
    assertThat(BOTH.ndsClient().call("EVAL", "error('two\\r\\nlines', 0)", 0).text())
        .startsWith("ERR two  lines script: ");
  }

  @Test
  void aUserWithoutBlockingCommandsMayStillUseWait() {
    BOTH.same("ACL SETUSER u +@all -@blocking");
    assertThat(BOTH.ndsClient().line("ACL DRYRUN u WAIT 0 0")).isEqualTo(Reply.OK);
    assertThat(BOTH.redisClient().line("ACL DRYRUN u WAIT 0 0").text()).contains("no permissions");
    BOTH.same("ACL DELUSER u");
  }
}
