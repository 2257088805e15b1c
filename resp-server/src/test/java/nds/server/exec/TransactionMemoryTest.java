package nds.server.exec;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import nds.server.testing.Eventually;
import nds.server.testing.NdsServer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class TransactionMemoryTest {
  private static final String LIMIT = "nds-transaction-memory 1mb";
  private static final String FILL =
      "for i = 1, tonumber(ARGV[1]) do redis.call('set', 'k' .. i, ('x'):rep(4000)) end";

  private final NdsServer server = NdsServer.start(LIMIT);
  private final RespClient client = server.connect();

  @AfterEach
  void stop() throws IOException {
    client.close();
    server.close();
  }

  @Test
  void withinTheLimitAScriptMayDirtyMoreThanMaxmemory() {
    client.line("CONFIG SET nds-transaction-memory 1gb");
    assertThat(client.call("EVAL", FILL, 0, 12_000).isNull()).isTrue();
    server.restart();
    try (RespClient again = server.connect()) {
      assertThat(again.line("DBSIZE").number()).isEqualTo(12_000);
    }
  }

  @Test
  void aScriptThatWritesWithoutEndFailsAndKeepsAPrefixOfItsWrites() {
    assertRefused(client.call("EVAL", FILL, 0, "1e15"));
    long keys = client.line("DBSIZE").number();
    assertThat(keys).isBetween(200L, 400L);
    assertThat(client.call("EXISTS", "k1", "k" + keys).number()).isEqualTo(2);
    assertThat(client.call("EVAL", FILL, 0, 100).isNull()).isTrue();
  }

  @Test
  void pastTheLimitAScriptMayReadButNotEvenDelete() {
    String script =
        "pcall(function() %s end) return {redis.call('strlen', 'k1'), redis.pcall('del', 'k1')}";
    List<Reply> replies = client.call("EVAL", script.formatted(FILL), 0, "1e15").items();
    assertThat(replies.get(0).number()).isEqualTo(4000);
    assertRefused(replies.get(1));
  }

  @Test
  void aTransactionThatQueuesTooMuchDoesNothing() {
    client.line("MULTI");
    client.call("SET", "a", new byte[600_000]);
    assertRefused(client.call("SET", "b", new byte[600_000]));
    assertThat(client.line("EXEC").text()).startsWith("EXECABORT");
    assertThat(client.line("DBSIZE").number()).isZero();
  }

  @Test
  void oneCommandThatWouldPassTheLimitIsTakenBack() {
    client.call("SET", "large", "x".repeat(8 << 20));
    assertThat(client.line("COPY large alone").number()).isOne();
    List.of("MULTI", "SET first 1", "COPY large copy", "DEL large").forEach(client::line);
    List<Reply> replies = client.line("EXEC").items();
    assertThat(replies.get(0)).isEqualTo(Reply.OK);
    replies.subList(1, 3).forEach(TransactionMemoryTest::assertRefused);
    assertThat(client.line("KEYS *").texts()).containsExactly("alone", "first", "large");
  }

  @Test
  void whatWaitsForAReplicaCountsAndTheReplicaIsNotHeldToItsOwnLimit() throws IOException {
    try (NdsServer replica = NdsServer.start(LIMIT, "replicaof 127.0.0.1 " + server.port());
        RespClient reader = replica.connect()) {
      Eventually.holds("linked", () -> reader.line("INFO").text().contains("link_status:up"));
      assertRefused(client.call("EVAL", "while true do redis.call('incr', 'n') end", 0));
      client.line("CONFIG SET nds-transaction-memory 1gb");
      client.call("SET", "large", "x".repeat(4 << 20));
      List.of("MULTI", "SET a 1", "COPY large copy", "SET b 1", "EXEC").forEach(client::line);
      Eventually.holds("applied", () -> reader.line("EXISTS a copy b").number() == 3);
      assertThat(reader.line("GET n")).isEqualTo(client.line("GET n"));
    }
  }

  private static void assertRefused(Reply reply) {
    assertThat(reply.isError()).isTrue();
    assertThat(reply.text()).startsWith("OOM ").contains("nds-transaction-memory");
  }
}
