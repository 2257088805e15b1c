package nds.server.testing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.UncheckedIOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TestSupportTest {
  @Test
  void repliesTellTypesApartAndSort() {
    try (RedisProcess redis = RedisProcess.start("enable-debug-command yes");
        RespClient client = new RespClient(redis.port())) {
      assertThat(client.call("INCRBY", new byte[] {0, -1}, 7)).isEqualTo(Reply.integer(7));
      assertThat(client.call("GET", "\0\u00ff")).isEqualTo(Reply.bulk("7"));
      assertThat(Reply.bulk("7")).isNotEqualTo(Reply.integer(7)).hasToString("bulk \"7\"");
      assertThat(client.line("GET none")).isNotEqualTo(client.line("LPOP none 1"));
      assertThat(client.line("MGET none").texts()).containsExactly((String) null);

      client.line("HSET h b 1 a 2");
      assertThat(client.line("HKEYS h").sorted().texts()).containsExactly("a", "b");
      Reply flat = client.line("HGETALL h").sortedPairs();
      assertThat(flat.texts()).containsExactly("a", "2", "b", "1");
      client.line("HELLO 3");
      assertThat(client.line("HGETALL h").sorted()).isNotEqualTo(flat);
      assertThat(client.line("HGETALL h").sorted().items()).isEqualTo(flat.items());
      assertThat(client.line("DEBUG PROTOCOL attrib").items()).hasSize(3);

      client.send("QUIT");
      client.flush();
      assertThat(client.isClosedByServer()).isFalse();
      assertThat(client.read()).isEqualTo(Reply.OK);
      assertThat(client.isClosedByServer()).isTrue();
    }
  }

  @Test
  void closingEndsTheServerAndDeletesItsFiles() {
    RedisProcess redis = RedisProcess.start();
    try (RespClient client = new RespClient(redis.port())) {
      assertThat(client.line("SAVE")).isEqualTo(Reply.OK);
      redis.close();
      assertThat(redis.directory()).doesNotExist();
      assertThatThrownBy(() -> client.line("PING")).isInstanceOf(UncheckedIOException.class);
    }
  }

  @Test
  void aFailedStartNamesItsCause() {
    RedisPrograms.path("redis-server");
    assertThatThrownBy(() -> RedisProcess.start("no-such-directive 1"))
        .hasMessageContaining("no-such-directive");
  }

  @ParameterizedTest
  @CsvSource({
    "REDIS_7_0, redis_version:7.0.",
    "REDIS_8_8, redis_version:8.8.",
    "VALKEY_9_1, valkey_version:9.1."
  })
  void aPeerIsOfItsRelease(Peer peer, String version) {
    try (RedisProcess server = RedisProcess.start(peer);
        RespClient client = new RespClient(server.port())) {
      assertThat(client.line("INFO server").text()).contains(version);
    }
  }
}
