package nds.server.admin;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import nds.server.base.Version;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ServerCommandsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @Test
  void config() {
    BOTH.sameHotAndCold(
        """
        CONFIG SET maxmemory 64mb timeout 500
        CONFIG GET maxmemory
        CONFIG GET MAXMEMORY
        CONFIG GET timeou?
        ~CONFIG GET timeout databases timeout
        CONFIG GET nothing
        CONFIG SET save "5 1 1 5"
        CONFIG GET save
        CONFIG SET save ""
        CONFIG GET save
        CONFIG SET maxmemory-policy VOLATILE-TTL maxmemory-samples 7
        ~CONFIG GET maxmemory-policy maxmemory-samples
        CONFIG SET timeout 0 maxmemory lots
        CONFIG SET timeout 0 timeout 1
        CONFIG SET timeout 0 nothing 1
        CONFIG SET timeout 0 maxmemory
        CONFIG GET timeout
        CONFIG SET timeout -1
        CONFIG SET timeout x
        CONFIG SET save 1
        CONFIG SET databases 4
        CONFIG SET timeout
        CONFIG GET
        CONFIG NOTHING
        CONFIG
        CONFIG RESETSTAT now
        CONFIG RESETSTAT
        """);
  }

  @Test
  void infoNamesTheServer() {
    assertThat(InfoFields.of(BOTH.ndsClient(), "SERVER"))
        .containsEntry("redis_version", "8.8.0")
        .containsEntry("nds_version", Version.nds())
        .containsEntry("process_id", "" + ProcessHandle.current().pid())
        .containsEntry("tcp_port", "" + BOTH.nds().port())
        .doesNotContainKey("used_memory");
  }

  @Test
  void infoHasRedisSections() {
    BOTH.same("INFO nothing");
    BOTH.same("INFO keyspace");
    BOTH.same("SET a 1");
    BOTH.same("SELECT 11");
    BOTH.same("MSET a 1 b 2");
    BOTH.evict();
    BOTH.same("INFO keyspace cluster KEYSPACE");
    assertThat(BOTH.ndsClient().call("INFO").text().lines())
        .containsSubsequence("# Server", "# Clients", "# Memory", "# Stats", "# NDS", "# Keyspace");
  }

  @Test
  void infoCountsAsRedisDoesWhereverTheKeysAre() {
    BOTH.same("CONFIG RESETSTAT");
    BOTH.sameHotAndCold(
        """
        MSET a 1 b 2
        MGET a b c
        EXISTS a c
        TYPE c
        TTL a
        STRLEN a
        INCR a
        DEL b c
        INCRBY a x
        """);
    for (String field : List.of("keyspace_hits", "keyspace_misses", "total_error_replies")) {
      assertThat(InfoFields.number(BOTH.ndsClient(), field))
          .as(field)
          .isEqualTo(InfoFields.number(BOTH.redisClient(), field));
    }
    BOTH.same("CONFIG RESETSTAT");
    assertThat(InfoFields.of(BOTH.ndsClient(), "stats"))
        .containsAllEntriesOf(Map.of("keyspace_hits", "0", "total_error_replies", "0"));
  }

  @Test
  void timeIsTheClocks() {
    long beforeMillis = System.currentTimeMillis();
    List<Reply> time = BOTH.ndsClient().call("TIME").items();
    assertThat(time.get(0).number() * 1000 + time.get(1).number() / 1000)
        .isBetween(beforeMillis, System.currentTimeMillis());
  }

  @Test
  void aRefusedShutdownStopsNothing() {
    BOTH.sameHotAndCold(
        """
        SHUTDOWN LATER
        SHUTDOWN SAVE NOSAVE
        SHUTDOWN ABORT NOW
        SHUTDOWN ABORT
        MULTI
        SHUTDOWN
        EXEC
        PING
        """);
  }

  @ParameterizedTest
  @CsvSource({"SHUTDOWN, new", "SHUTDOWN save now, new", "SHUTDOWN NOSAVE, old"})
  void shutdownFlushesUnlessToldNotTo(String command, String survivor) throws IOException {
    try (NdsServer server = NdsServer.start("save \"\"");
        RespClient client = server.connect();
        RespClient bystander = server.connect()) {
      bystander.line("SET a old");
      bystander.line("NDS FLUSH");
      client.send("SET", "a", "new");
      client.send(SideBySide.words(command));
      client.send("SET", "a", "late");
      assertThat(client.read()).isEqualTo(Reply.OK);
      assertThat(client.isClosedByServer()).isTrue();
      assertThat(bystander.isClosedByServer()).isTrue();
      server.restart();
      try (RespClient again = server.connect()) {
        assertThat(again.line("GET a").text()).isEqualTo(survivor);
      }
    }
  }
}
