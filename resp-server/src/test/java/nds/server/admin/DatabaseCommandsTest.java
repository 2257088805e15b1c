package nds.server.admin;

import static org.assertj.core.api.Assertions.assertThat;

import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class DatabaseCommandsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @Test
  void selectingSwappingAndFlushing() {
    BOTH.sameHotAndCold(
        """
        MSET a 0 b 0
        SELECT 15
        GET a
        SET a 15
        SWAPDB 0 15
        DBSIZE
        SWAPDB 15 15
        GET a
        SWAPDB 15 7
        DBSIZE
        SELECT 7
        SET a again
        DEL b b
        DBSIZE
        FLUSHDB async
        GET a
        SET c 7
        KEYS *
        SELECT 0
        GET a
        FLUSHALL SYNC
        DBSIZE
        SELECT 7
        DBSIZE
        """);
  }

  @Test
  void errors() {
    BOTH.sameHotAndCold(
        """
        SET a 1
        SELECT 16
        SELECT -1
        SELECT x
        SELECT ""
        SELECT 4294967296
        SELECT
        SWAPDB 0 16
        SWAPDB -1 0
        SWAPDB x 16
        SWAPDB 16 x
        SWAPDB 4294967296 0
        SWAPDB 0 4294967296
        FLUSHDB NOW
        FLUSHDB ASYNC SYNC
        FLUSHALL NOW
        FLUSHALL SYNC SYNC
        DBSIZE 0
        GET a
        """);
  }

  @Test
  void swapsAndFlushesAloneSurviveARestart() {
    BOTH.same("SET a 1");
    BOTH.restart();
    BOTH.same("SWAPDB 0 3");
    BOTH.restart();
    BOTH.same("DBSIZE");
    BOTH.same("SELECT 3");
    assertThat(BOTH.same("GET a")).isEqualTo(Reply.bulk("1"));
    BOTH.same("FLUSHDB");
    BOTH.restart();
    BOTH.same("SELECT 3");
    assertThat(BOTH.same("GET a").isNull()).isTrue();
  }

  @Test
  void otherClientsSeeASwapAtOnce() {
    try (RespClient other = BOTH.nds().connect()) {
      other.line("SELECT 1");
      BOTH.same("SET a 1");
      BOTH.same("SWAPDB 0 1");
      assertThat(other.line("GET a")).isEqualTo(Reply.bulk("1"));
    }
  }
}
