package nds.server;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import nds.server.testing.AlsoWithIoThreads;
import nds.server.testing.InfoFields;
import nds.server.testing.NumberedKeys;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** What clients can do to a socket. */
@AlsoWithIoThreads
class WireTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  static Stream<String> inputs() {
    return Stream.of(
        "PING\r\nping hello\nECHO \"a\\x00\\r\\n b\"\r\n\r\n  \r\nECHO 'it\\'s'\r\nQUIT\r\n",
        "SET a 1\r\n*2\r\n$3\r\nGET\r\n$1\r\na\r\n*0\r\n*-1\r\nINCR\ta\r\nQUIT\r\nINCR a\r\n",
        "NOTHING a \"b\\r\\n\"\r\nGET\r\nPING a b\r\nECHO\r\n*1\r\n$0\r\n\r\nQUIT\r\n",
        "SET a 1\r\nECHO \"open\r\nSET a 2\r\n",
        "ECHO \"a\"b\r\n",
        "SET a 1\r\n*x\r\n",
        "*3000000000\r\n",
        "*1\r\n:1\r\n",
        "*1\r\n$-1\r\n",
        "*1\r\n$x\r\n",
        "*1\r\n$536870913\r\n",
        "x".repeat(64 * 1024 + 1),
        "*" + "1".repeat(64 * 1024));
  }

  @ParameterizedTest(name = "input {index}")
  @MethodSource("inputs")
  void inlineAndMalformedRequestsGetRedisReplies(String input) {
    assertThat(repliesUntilClosed(BOTH.nds().port(), input))
        .isNotEmpty()
        .isEqualTo(repliesUntilClosed(BOTH.redis().port(), input));
    BOTH.same("GET a");
  }

  /** Redis 8.8 goes on reading. */
  @Test
  void aLengthWithoutAnEndIsRefused() {
    assertThat(repliesUntilClosed(BOTH.nds().port(), "*1\r\n$" + "1".repeat(64 * 1024)))
        .containsExactly(Reply.error("ERR Protocol error: too big bulk count string"));
  }

  @Test
  void aProtocolErrorComesAfterTheRepliesThatWaitForTheDisk() {
    BOTH.same("SET a 1");
    BOTH.evict();
    assertThat(repliesUntilClosed(BOTH.nds().port(), "GET a\r\nNDS FLUSH\r\n*x\r\n"))
        .containsExactly(
            Reply.bulk("1"), Reply.OK, Reply.error("ERR Protocol error: invalid multibulk length"));
  }

  @Test
  void aHalfClosedConnectionGetsAllItsReplies() {
    NumberedKeys keys = new NumberedKeys("key:", 300, 30_000).store(BOTH.ndsClient());
    BOTH.evict();
    try (RespClient client = BOTH.nds().connect()) {
      keys.names().forEach(key -> client.send("GET", key));
      client.sendRaw("*3\r\n$3\r\nSET\r\n$4\r\nhalf\r\n$5\r\nab".getBytes(ISO_8859_1));
      client.closeOutput();
      for (int key = 0; key < keys.count(); key++) {
        assertThat(client.read().text()).isEqualTo(keys.value(key));
      }
      assertThat(client.isClosedByServer()).isTrue();
    }
    BOTH.same("EXISTS half");
  }

  @Test
  void aClientThatLeavesWithRepliesUnreadIsForgotten() {
    BOTH.ndsClient().line("SETRANGE long 2000000 x");
    try (RespClient client = BOTH.nds().connect()) {
      for (int i = 0; i < 50; i++) {
        client.send("GET", "long");
      }
      assertThat(client.read().bytes()).hasSize(2_000_001);
    }
    InfoFields.await(BOTH.ndsClient(), "connected_clients", clients -> clients == 1);
    InfoFields.await(BOTH.ndsClient(), "nds_memory_clients", bytes -> bytes < 100_000);
  }

  /** Requests and replies each exceed what the sockets hold, so a server that waits would hang. */
  @Test
  void aLongPipelineMayBeSentBeforeAnyReplyIsRead() {
    NumberedKeys keys = new NumberedKeys("key:", 50_000, 600);
    RespClient client = BOTH.ndsClient();
    for (int key = 0; key < keys.count(); key++) {
      client.send("SET", keys.name(key), keys.value(key));
      client.send("GET", keys.name(key / 2));
    }
    for (int key = 0; key < keys.count(); key++) {
      assertThat(client.read()).isEqualTo(Reply.OK);
      assertThat(client.read().text()).isEqualTo(keys.value(key / 2));
    }
  }

  private static List<Reply> repliesUntilClosed(int port, String input) {
    try (RespClient client = new RespClient(port)) {
      client.sendRaw(input.getBytes(ISO_8859_1));
      List<Reply> replies = new ArrayList<>();
      while (!client.isClosedByServer()) {
        replies.add(client.read());
      }
      return replies;
    }
  }
}
