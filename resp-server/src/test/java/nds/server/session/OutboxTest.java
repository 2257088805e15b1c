package nds.server.session;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import nds.server.testing.AlsoWithIoThreads;
import nds.server.testing.InfoFields;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import nds.server.testing.Twins;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@AlsoWithIoThreads
class OutboxTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  private static final String MEGABYTE = "x".repeat(1 << 20);

  /** More than the sockets' buffers take. */
  private static final int MESSAGES = 24;

  @AfterEach
  void liftLimits() {
    limit("normal 0 0 0 pubsub 0 0 0");
    BOTH.same("CONFIG RESETSTAT");
  }

  @ParameterizedTest
  @ValueSource(strings = {"pubsub 2mb 0 0", "pubsub 0 2mb 0"})
  void aSubscriberThatDoesNotReadIsDropped(String limit) {
    limit(limit);
    try (RespClient listener = BOTH.nds().connect()) {
      flood(listener);
      InfoFields.await(BOTH.ndsClient(), "pubsub_channels", count -> count == 0);
      assertThat(disconnections()).isOne();
    }
  }

  @Test
  void aSubscriberThatCatchesUpInTimeGetsEveryMessageInOrder() {
    limit("normal 1mb 0 0 pubsub 0 2mb 600");
    try (RespClient listener = BOTH.nds().connect()) {
      flood(listener);
      for (int i = 0; i < MESSAGES; i++) {
        assertThat(listener.read())
            .isEqualTo(
                Reply.array(Reply.bulk("message"), Reply.bulk("a"), Reply.bulk(i + MEGABYTE)));
      }
      listener.line("RESET");
      assertThat(disconnections()).isZero();
    }
  }

  @Test
  void aReplyOverTheHardLimitIsNotSentButItsTransactionIsWhole() {
    BOTH.sameCall("SET", "big", MEGABYTE);
    limit("normal 100kb 0 0");
    for (int port : new int[] {BOTH.nds().port(), BOTH.redis().port()}) {
      try (RespClient client = new RespClient(port)) {
        List.of("MULTI", "GET big", "SET after 1").forEach(client::line);
        client.send("EXEC");
        client.flush();
        assertThat(client.isClosedByServer()).isTrue();
      }
    }
    assertThat(BOTH.same("GET after").text()).isEqualTo("1");
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void repliesCanBeTurnedOffOrSkippedButNotMessages(int protocol) {
    BOTH.same("SET cold 1");
    BOTH.evict();
    try (Twins client = new Twins(BOTH, protocol)) {
      client.sameStream(
          """
          CLIENT REPLY SKIP
          INCR cold
          INCR cold
          CLIENT REPLY SKIP
          CLIENT REPLY SKIP
          NONSENSE
          CLIENT REPLY MAYBE
          CLIENT REPLY OFF
          CLIENT REPLY SKIP
          KEYS *
          INCR cold
          SUBSCRIBE a
          UNSUBSCRIBE
          CLIENT REPLY ON
          GET cold
          CLIENT REPLY OFF
          RESET
          CLIENT REPLY SKIP
          RESET
          """);
    }
  }

  private static void flood(RespClient listener) {
    listener.line("SUBSCRIBE a");
    for (int i = 0; i < MESSAGES; i++) {
      BOTH.ndsClient().call("PUBLISH", "a", i + MEGABYTE);
    }
  }

  private static void limit(String limits) {
    BOTH.sameCall("CONFIG", "SET", "client-output-buffer-limit", limits);
  }

  private static long disconnections() {
    return InfoFields.number(BOTH.ndsClient(), "client_output_buffer_limit_disconnections");
  }
}
