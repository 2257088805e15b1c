package nds.server.types.stream;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import nds.server.testing.InfoFields;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class StreamBlockingTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  private static final String READ_GROUP = "XREADGROUP GROUP g c BLOCK 0 STREAMS s >";

  private final List<RespClient> opened = new ArrayList<>();
  private int waiting;

  private record Reader(RespClient nds, RespClient redis) {
    Reply sameReply() {
      Reply reply = nds.read();
      assertThat(reply).isEqualTo(redis.read());
      return reply;
    }
  }

  @AfterEach
  void disconnect() {
    opened.forEach(RespClient::close);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void everyReaderGetsWhatFollowsItsOwnId(int protocol) {
    BOTH.same("XADD s 1 f old");
    Reader atEnd = block(protocol, "XREAD BLOCK 0 STREAMS other s $ $");
    Reader ahead = block(protocol, "XREAD COUNT 1 BLOCK 0 STREAMS s 2");
    BOTH.evict();
    send("XADD s 2 f new;MULTI;XADD s 3 f v;XADD s 4 f v;EXEC");
    assertThat(atEnd.sameReply().toString()).contains("new").doesNotContain("old");
    assertThat(ahead.sameReply().toString()).contains("3-0").doesNotContain("2-0", "4-0");
  }

  @Test
  void aReaderWaitsOnThroughDeletionAndOtherTypes() {
    BOTH.same("XADD s 1 f v");
    Reader reader = block(2, "XREAD BLOCK 0 STREAMS s $");
    send("MULTI;XADD s 2 f v;DEL s;EXEC;SET s x;DEL s;XADD s 3 f v");
    assertThat(reader.sameReply().toString()).contains("3-0");
  }

  @Test
  void aGroupsReadersAreServedInTheOrderTheyCame() {
    BOTH.same("XGROUP CREATE s g $ MKSTREAM");
    Reader first = block(2, READ_GROUP);
    Reader second = block(2, "XREADGROUP GROUP g d NOACK BLOCK 0 STREAMS s >");
    BOTH.evict();
    send("XADD s 1 f v;XADD s 2 f v;XPENDING s g;XINFO GROUPS s");
    assertThat(first.sameReply().toString()).contains("1-0");
    assertThat(second.sameReply().toString()).contains("2-0");
  }

  @Test
  void aWaitWithoutCountEndsWithAllEntries() {
    Reader reader = block(2, "XREAD BLOCK 0 STREAMS s $");
    send("MULTI;" + "XADD s 1-* f v;".repeat(1001) + "EXEC");
    assertThat(reader.sameReply().items().get(0).items().get(1).items()).hasSize(1001);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"XREAD BLOCK 0 STREAMS s t $ $", "XREADGROUP GROUP g c BLOCK 0 STREAMS s t > >"})
  void aReaderGetsEveryStreamThatATransactionFilled(String request) {
    send("XGROUP CREATE s g $ MKSTREAM;XGROUP CREATE t g $ MKSTREAM");
    Reader reader = block(2, request);
    BOTH.evict();
    send("MULTI;XADD t 1 f v;XADD s 2 f v;EXEC;XPENDING s g;XPENDING t g");
    assertThat(reader.sameReply().items()).hasSize(2);
  }

  @Test
  void aReaderWaitsOnIfTheNewEntryIsAlreadyGone() {
    BOTH.same("XGROUP CREATE s g $ MKSTREAM");
    Reader reader = block(2, READ_GROUP);
    send("MULTI;XADD s 1 f v;XDEL s 1;EXEC;XADD s 2 f v");
    assertThat(reader.sameReply().toString()).contains("2-0");
  }

  @ParameterizedTest
  @CsvSource({
    "DEL s, NOGROUP",
    "SET s x, WRONGTYPE",
    "RENAME s t, NOGROUP",
    "PEXPIRE s 1, NOGROUP",
    "FLUSHDB, NOGROUP",
    "SWAPDB 0 1, NOGROUP",
    "XGROUP DESTROY s g, NOGROUP",
    "XADD t 1 f v;RENAME t s, NOGROUP",
    "MULTI;XGROUP DESTROY s g;EXEC, NOGROUP"
  })
  void aGroupsReaderIsToldOfItsLoss(String commands, String code) {
    BOTH.same("XGROUP CREATE s g $ MKSTREAM");
    Reader reader = block(2, READ_GROUP);
    BOTH.evict();
    send(commands);
    assertThat(reader.sameReply().text()).startsWith(code);
  }

  private static void send(String commands) {
    List.of(commands.split(";")).forEach(BOTH::same);
  }

  private Reader block(int protocol, String line) {
    waiting++;
    return new Reader(
        block(BOTH.nds().connect(), BOTH.ndsClient(), protocol, line),
        block(new RespClient(BOTH.redis().port()), BOTH.redisClient(), protocol, line));
  }

  private RespClient block(RespClient client, RespClient observer, int protocol, String line) {
    opened.add(client);
    client.call("HELLO", protocol);
    client.send(SideBySide.words(line));
    client.flush();
    InfoFields.await(observer, "blocked_clients", count -> count == waiting);
    return client;
  }
}
