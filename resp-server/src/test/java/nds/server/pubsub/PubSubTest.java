package nds.server.pubsub;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import nds.server.testing.AlsoWithIoThreads;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import nds.server.testing.Twins;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@AlsoWithIoThreads
class PubSubTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void messagesReachChannelsPatternsAndShards(int protocol) {
    try (Twins listener = new Twins(BOTH, protocol)) {
      listener.sameStream(
          """
          UNSUBSCRIBE
          PUNSUBSCRIBE
          SUNSUBSCRIBE
          SUBSCRIBE news news "\\xff\\x00" ""
          PSUBSCRIBE n*
          SSUBSCRIBE news shard
          UNSUBSCRIBE other
          """);
      BOTH.sameHotAndCold(
          """
          PUBLISH news 1
          PUBLISH nothing ""
          PUBLISH "" 2
          PUBLISH "\\xff\\x00" "\\r\\n"
          PUBLISH shard 3
          SPUBLISH news 4
          ~PUBSUB CHANNELS
          PUBSUB CHANNELS n?ws
          PUBSUB CHANNELS a b
          ~PUBSUB SHARDCHANNELS
          PUBSUB SHARDCHANNELS s*
          PUBSUB NUMSUB
          PUBSUB NUMSUB news shard
          PUBSUB SHARDNUMSUB news nothing
          PUBSUB NUMPAT
          PUBSUB OTHER
          """);
      assertThat(listener.sameMessages()).hasSize(12);
      assertThat(InfoFields.of(BOTH.ndsClient(), "stats"))
          .containsEntry("pubsub_channels", "3")
          .containsEntry("pubsub_patterns", "1")
          .containsEntry("pubsubshard_channels", "2");
    }
    assertThat(BOTH.same("PUBLISH news 5").number()).isZero();
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void onlyAResp2SubscriberIsRestricted(int protocol) {
    try (Twins listener = new Twins(BOTH, protocol)) {
      listener.sameStream(
          """
          SUBSCRIBE a
          SSUBSCRIBE b
          GET a
          GET
          CLIENT GETNAME
          PING
          PING a b
          UNSUBSCRIBE
          EXEC
          SUNSUBSCRIBE
          GET a
          MULTI
          SSUBSCRIBE a
          PSUBSCRIBE a
          PING
          EXEC
          RESET
          PING
          """);
    }
  }

  @Test
  void aClientsOwnMessagesFollowTheWholeReplyAndSurviveALaterError() {
    try (RespClient client = BOTH.nds().connect()) {
      Twins.stream(client, "HELLO 3\nSET text x\nNDS EVICT\nSUBSCRIBE a");
      List<Reply> replies =
          Twins.stream(client, "MULTI\nPUBLISH a 1\nINCR text\nPUBLISH a 2\nEXEC");
      assertThat(replies).hasSize(7);
      assertThat(replies.get(4).items())
          .containsExactly(
              Reply.integer(1),
              Reply.error("ERR value is not an integer or out of range"),
              Reply.integer(1));
      assertThat(replies.get(5).texts()).containsExactly("message", "a", "1");
      assertThat(replies.get(6).texts()).containsExactly("message", "a", "2");
      Twins.stream(client, "RESET");
    }
  }

  @Test
  void aSubscriberThatHangsUpIsForgotten() {
    try (RespClient listener = BOTH.nds().connect()) {
      listener.line("SUBSCRIBE gone");
      assertThat(InfoFields.number(BOTH.ndsClient(), "pubsub_channels")).isOne();
    }
    InfoFields.await(BOTH.ndsClient(), "pubsub_channels", count -> count == 0);
  }

  @Test
  void timeoutSparesSubscribers() throws IOException {
    try (NdsServer server = NdsServer.start();
        RespClient listener = server.connect()) {
      listener.line("SUBSCRIBE a");
      try (RespClient idle = server.connect()) {
        assertThat(idle.line("CONFIG SET timeout 1")).isEqualTo(Reply.OK);
        server.advanceClock(Duration.ofSeconds(2));
        assertThat(idle.isClosedByServer()).isTrue();
      }
      assertThat(listener.line("PING").texts()).containsExactly("pong", "");
    }
  }
}
