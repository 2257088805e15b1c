package nds.server.exec;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import nds.server.testing.Twins;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class MultiCommandsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void errorsBeforeExecAbortAndErrorsInsideItDoNot(int protocol) {
    BOTH.useProtocol(protocol);
    BOTH.sameHotAndCold(
        """
        EXEC
        DISCARD
        SET text x
        MULTI
        MULTI
        WATCH a
        INCR a
        INCR text
        SET a 5 NX XX
        SELECT 1
        INCR a
        KEYS *
        EXEC
        MULTI
        INCR a
        NONSENSE
        EXEC
        MULTI
        INCR a
        GET
        EXEC
        MULTI
        SHUTDOWN
        EXEC
        MULTI
        INCR a
        EXEC now
        EXEC
        MULTI
        INCR a
        DISCARD
        GET a
        MULTI
        EXEC
        """);
  }

  @ParameterizedTest
  @CsvSource({
    "a, SET a 1, true",
    "a, SET a 2 NX, false",
    "a, GET a, false",
    "a, SET b 1, false",
    "a, DEL a, true",
    "a, EXPIRE a 1000, true",
    "a, PERSIST a, false",
    "a, RENAME a b, true",
    "a, MOVE a 1, true",
    "a, FLUSHDB, true",
    "a, FLUSHALL, true",
    "a, SWAPDB 0 1, true",
    "a, SWAPDB 1 2, false",
    "a, SWAPDB 0 0, false",
    "b, DEL b, false",
    "b, FLUSHALL, false",
    "b, COPY a b, true",
    "b, SWAPDB 0 1, false",
    "c, SWAPDB 0 1, true",
    "text, INCR text, false"
  })
  void aWatchTripsOnChangesAloneAndNeverOnEviction(String key, String command, boolean trips) {
    for (boolean cold : new boolean[] {false, true}) {
      List.of("FLUSHALL", "MSET a 1 c 1 text x", "MOVE c 1").forEach(BOTH::same);
      try (Twins watcher = new Twins(BOTH, 2)) {
        evictIf(cold);
        watcher.sameStream("WATCH " + key);
        evictIf(cold);
        BOTH.same(command);
        evictIf(cold);
        assertThat(watcher.sameStream("MULTI\nGET a\nEXEC").get(2).isNull()).isEqualTo(trips);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"UNWATCH", "RESET", "MULTI\nDISCARD", "MULTI\nEXEC", "MULTI\nGET\nEXEC"})
  void theseEndAWatch(String script) {
    BOTH.sameHotAndCold("WATCH a\n" + script + "\nSET a 1\nMULTI\nINCR a\nEXEC");
  }

  /** The pause keeps the key from being deleted, so only the clock can tell. */
  @Test
  void aKeyThatExpiresOnDiskTripsAWatchButNotOneThatCameLater() {
    RespClient client = BOTH.ndsClient();
    Twins.stream(client, "SET a 1 EX 30\nWATCH a\nCLIENT PAUSE 60000 WRITE\nNDS EVICT");
    BOTH.nds().advanceClock(Duration.ofSeconds(31));
    assertThat(client.line("EXISTS a").number()).isZero();
    assertThat(Twins.stream(client, "MULTI\nEXEC").get(1).isNull()).isTrue();
    Twins.stream(client, "WATCH a\nCLIENT UNPAUSE\nGET a");
    assertThat(Twins.stream(client, "MULTI\nEXEC").get(1)).isEqualTo(Reply.array());
  }

  private static void evictIf(boolean cold) {
    if (cold) {
      BOTH.evict();
    }
  }
}
