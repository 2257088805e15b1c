package nds.server;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import nds.engine.Engine;
import nds.engine.EngineStats;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A command that is parked for a cold row and run again counts as one that ran once. */
class RetriedCommandCountsTest {
  private static NdsServer server;
  private static RespClient client;
  private static Engine engine;

  @BeforeAll
  static void storeLargeValues() {
    server = NdsServer.start(options -> engine = Engine.open(options));
    client = server.connect();
    for (String command : List.of("HSET hash", "SADD set", "SADD other", "RPUSH list")) {
      List<Object> words = new ArrayList<>(List.of(command.split(" ")));
      for (int i = 0; i < 13_000; i++) {
        words.add("element:" + i);
      }
      client.call(words.toArray());
    }
    client.call("SET", "long", "x".repeat(100_000));
    client.line("RPUSH ids 1 2 3");
    client.line("MSET weight:1 3 weight:2 2 weight:3 1");
  }

  @AfterAll
  static void stop() throws IOException {
    client.close();
    server.close();
  }

  @Test
  void aColdFieldOfAColdHashIsOneMiss() {
    assertThat(countsOf("HGET hash element:5000"))
        .containsEntry("nds_cache_misses", 1L)
        .containsEntry("nds_cache_hits", 0L)
        .containsEntry("keyspace_hits", 1L);
    client.line("HLEN hash");
    assertThat(InfoFields.number(client, "nds_cache_hits")).isEqualTo(1);
  }

  /** In a transaction a command reads the disk in place, and so runs only once. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "HMGET hash element:0 element:5000 element:9000",
        "HSET hash element:5000 element:5001",
        "HGETALL hash",
        "LINDEX list 12345",
        "SINTERCARD 2 set other",
        "SDIFF set missing other",
        "GET long",
        "SORT ids BY weight:*"
      })
  void theCountsAreThoseOfACommandThatWasNotParked(String command) {
    assertThat(countsOf(command)).isEqualTo(countsOf("MULTI", command, "EXEC"));
  }

  private static Map<String, Long> countsOf(String... lines) {
    client.line("NDS EVICT");
    client.line("NDS CLEARSTATS");
    Map<String, Long> before = counts();
    for (String line : lines) {
      assertThat(client.line(line).isError()).isFalse();
    }
    Map<String, Long> counts = counts();
    counts.replaceAll((name, count) -> count - before.get(name));
    return counts;
  }

  private static Map<String, Long> counts() {
    Map<String, Long> counts = new TreeMap<>();
    for (String field :
        List.of("nds_cache_hits", "nds_cache_misses", "keyspace_hits", "keyspace_misses")) {
      counts.put(field, InfoFields.number(client, field));
    }
    // The server is idle, and its last reply came after it had written these.
    EngineStats stats = engine.stats();
    counts.put("keys found", stats.keysFound());
    counts.put("keys not found", stats.keysNotFound());
    counts.put("pages touched", stats.pagesTouched());
    counts.put("look-ups behind NDS ADVISE", engine.workingSet().hitRates().lookups());
    return counts;
  }
}
