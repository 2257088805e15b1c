package nds.tools.clients;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import nds.tools.process.Loopback;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import redis.clients.jedis.DefaultJedisClientConfig;
import redis.clients.jedis.RedisClient;
import redis.clients.jedis.RedisProtocol;
import redis.clients.jedis.json.JsonSetParams;
import redis.clients.jedis.json.Path;
import redis.clients.jedis.json.Path2;

/** Jedis's two APIs for JSON: that with JSONPath, and the older one. */
class JedisJsonIT {
  private static final String ORDER =
      "{\"paid\":false,\"note\":\"é\",\"lines\":[{\"count\":2},{\"count\":5}],\"tags\":[]}";

  private static DisruptedServer server;

  @BeforeAll
  static void start() throws IOException {
    server = new DisruptedServer();
  }

  @AfterAll
  static void stop() throws IOException {
    server.close();
  }

  @ParameterizedTest
  @EnumSource(names = {"RESP2", "RESP3"})
  void jsonPath(RedisProtocol protocol) {
    try (RedisClient jedis = connect(protocol)) {
      Path2 tags = Path2.of("$.tags");
      assertThat(jedis.jsonSet("order", ORDER)).isEqualTo("OK");
      server.evict();
      assertThat(jedis.jsonSet("order", tags, "1", JsonSetParams.jsonSetParams().nx())).isNull();
      assertThat(jedis.jsonType("order", Path2.of("$.*")))
          .containsExactly(boolean.class, String.class, List.class, List.class);
      assertThat(jedis.jsonToggle("order", Path2.of("$.paid"))).containsExactly(true);
      assertThat(jedis.jsonStrAppend("order", Path2.of("$.note"), "!")).containsExactly(3L);
      assertThat(jedis.jsonStrLen("order", Path2.of("$.note"))).containsExactly(3L);
      assertThat(
              jedis.jsonNumIncrBy("order", Path2.of("$..count"), 0.5).toString().replace(" ", ""))
          .isEqualTo("[2.5,5.5]");
      assertThat(jedis.jsonArrAppendWithEscape("order", tags, "a", "c", "d")).containsExactly(3L);
      assertThat(jedis.jsonArrInsertWithEscape("order", tags, 1, "b")).containsExactly(4L);
      assertThat(jedis.jsonArrIndexWithEscape("order", tags, "c")).containsExactly(2L);
      assertThat(jedis.jsonArrPop("order", tags)).containsExactly("d");
      assertThat(jedis.jsonArrTrim("order", tags, 1, 2)).containsExactly(2L);
      assertThat(jedis.jsonArrLen("order", Path2.of("$['tags','paid']"))).containsExactly(2L, null);
      assertThat(jedis.jsonMerge("order", Path2.ROOT_PATH, "{\"note\":null}")).isEqualTo("OK");
      assertThat(jedis.jsonObjKeys("order", Path2.ROOT_PATH))
          .containsExactly(List.of("paid", "tags", "lines"));
      assertThat(jedis.jsonObjLen("order", Path2.ROOT_PATH)).containsExactly(3L);
      assertThat(jedis.jsonDel("order", Path2.of("$.lines[?(@.count>3)]"))).isOne();
      assertThat(jedis.jsonClear("order", tags)).isOne();
      assertThat(jedis.jsonDebugMemory("order", tags)).containsExactly(3L);
      assertThat(jedis.jsonGet("order", Path2.of("$.lines"))).hasToString("[[{\"count\":2.5}]]");
      assertThat(jedis.jsonMGet(tags, "order", "none"))
          .map(String::valueOf)
          .containsExactly("[[]]", "null");
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"RESP2", "RESP3"})
  @SuppressWarnings("deprecation") // Programs still use this API.
  void olderPaths(RedisProtocol protocol) {
    try (RedisClient jedis = connect(protocol)) {
      jedis.jsonSetLegacy("user", Map.of("scores", List.of(1, 2)));
      jedis.jsonSet("user", Path.of(".name"), "ann");
      server.evict();
      assertThat(jedis.jsonGet("user", String.class, Path.of("name"))).isEqualTo("ann");
      assertThat(jedis.jsonArrAppend("user", Path.of(".scores"), 3)).isEqualTo(3);
      assertThat(jedis.jsonArrPop("user", Integer.class, Path.of(".scores"), 0)).isOne();
      assertThat(jedis.jsonStrLen("user", Path.of(".name"))).isEqualTo(3);
      assertThat(jedis.jsonObjKeys("user")).containsExactly("scores", "name");
      assertThat(jedis.jsonGet("user"))
          .isEqualTo(Map.of("scores", List.of(2.0, 3.0), "name", "ann"));
    }
  }

  private static RedisClient connect(RedisProtocol protocol) {
    return RedisClient.builder()
        .hostAndPort(Loopback.HOST, server.port())
        .clientConfig(
            DefaultJedisClientConfig.builder().protocol(protocol).timeoutMillis(60_000).build())
        .build();
  }
}
