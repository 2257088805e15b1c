package nds.server.tracking;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import nds.server.testing.AlsoWithIoThreads;
import nds.server.testing.InfoFields;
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
class TrackingTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void optionsAndTheirErrors(int protocol) {
    BOTH.useProtocol(protocol);
    for (String arguments :
        """
        CACHING YES
        TRACKING MAYBE
        TRACKING ON REDIRECT
        TRACKING ON REDIRECT x
        TRACKING ON REDIRECT 99999
        TRACKING ON PREFIX a
        TRACKING ON BCAST OPTIN
        TRACKING ON OPTIN OPTOUT
        TRACKING ON BCAST PREFIX ab PREFIX a
        TRACKING ON OPTIN NOLOOP
        CACHING NO
        CACHING MAYBE
        CACHING YES
        TRACKING ON OPTOUT
        TRACKING ON BCAST
        TRACKING OFF
        TRACKING ON OPTOUT
        CACHING YES
        CACHING NO
        TRACKING OFF
        TRACKING ON BCAST PREFIX b PREFIX a
        TRACKING ON BCAST PREFIX bc
        TRACKING ON BCAST PREFIX c
        TRACKING OFF
        """
            .lines()
            .toList()) {
      BOTH.same("CLIENT " + arguments);
      BOTH.same("CLIENT TRACKINGINFO");
      BOTH.same("CLIENT GETREDIR");
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "NOLOOP",
        "OPTIN",
        "OPTOUT",
        "BCAST",
        "BCAST NOLOOP",
        "BCAST PREFIX a PREFIX c"
      })
  void invalidationsAreAsInRedisOnEitherTier(String options) {
    BOTH.same("MSET a 1 b 1 c 1 d 1");
    try (Twins cache = new Twins(BOTH, 3)) {
      cache.sameStream("CLIENT TRACKING ON " + options);
      BOTH.evict();
      cache.sameStream(
          """
          GET a
          CLIENT CACHING YES
          CLIENT CACHING NO
          MULTI
          MGET b missing
          STRLEN c
          EXEC
          EXISTS d
          """);
      BOTH.evict();
      BOTH.same("MGET a b");
      assertThat(cache.sameMessages()).isEmpty();
      List<Reply> messages = new ArrayList<>();
      for (String write : List.of("SET a 2 NX", "INCR a", "INCR a", "MSET missing 1 b 2")) {
        BOTH.same(write);
        messages.addAll(cache.sameMessages());
      }
      assertThat(messages).isNotEmpty();
      // A broadcast leaves at the end of a turn of the loop, which may be after the first fence.
      cache.same(
          client -> {
            List<Reply> all = new ArrayList<>(Twins.stream(client, "MULTI\nDEL c d\nGET a\nEXEC"));
            all.addAll(Twins.stream(client, ""));
            return all;
          });
      BOTH.same("FLUSHALL");
      assertThat(cache.sameMessages()).hasSize(1);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void messagesGoToTheRedirectionUntilItCloses(int protocol) {
    for (int port : new int[] {BOTH.nds().port(), BOTH.redis().port()}) {
      try (RespClient cache = new RespClient(port);
          RespClient listener = new RespClient(port)) {
        long id = listener.line("CLIENT ID").number();
        Twins.stream(listener, "HELLO " + protocol + "\nSUBSCRIBE __redis__:invalidate");
        Twins.stream(cache, "HELLO 3\nCLIENT TRACKING ON REDIRECT " + id + "\nMGET a b\nSET a 1");
        assertThat(listener.read().items())
            .startsWith(Reply.bulk(protocol == 2 ? "message" : "invalidate"))
            .endsWith(Reply.array(Reply.bulk("a")));
        cache.call("CLIENT", "KILL", "ID", id);
        assertThat(Twins.stream(cache, "SET b 1").get(1).items())
            .containsExactly(Reply.bulk("tracking-redir-broken"), Reply.integer(id));
        assertThat(cache.line("CLIENT TRACKINGINFO").items().get(1).texts())
            .containsExactly("on", "broken_redirect");
        cache.line("RESET");
      }
    }
  }

  @Test
  void aKeyThatExpiresOnDiskIsInvalidated() {
    RespClient cache = BOTH.ndsClient();
    Twins.stream(
        cache,
        """
        HELLO 3
        CLIENT TRACKING ON NOLOOP
        MULTI
        SET a 1 PX 50
        GET a
        CLIENT PAUSE 60000 WRITE
        EXEC
        NDS EVICT
        """);
    assertThat(cache.line("CLIENT UNPAUSE")).isEqualTo(Reply.OK);
    BOTH.nds().advanceClock(Duration.ofSeconds(2));
    assertThat(invalidated(cache.read())).containsExactly("a");
    cache.line("RESET");
  }

  @Test
  void theOldestKeysMakeWayAtTheKeyLimit() {
    RespClient cache = BOTH.ndsClient();
    Twins.stream(cache, "HELLO 3\nCLIENT TRACKING ON\nMGET a b c");
    assertThat(Twins.stream(cache, "CONFIG SET tracking-table-max-keys 2\nGET d"))
        .filteredOn(reply -> reply.type() == Reply.Type.PUSH)
        .flatMap(TrackingTest::invalidated)
        .containsExactly("a", "b");
    assertThat(InfoFields.of(cache, "default"))
        .containsEntry("tracking_clients", "1")
        .containsEntry("tracking_total_keys", "2")
        .containsEntry("tracking_total_items", "2");
    Twins.stream(cache, "CONFIG SET tracking-table-max-keys 1000000\nRESET");
  }

  @Test
  void theOldestKeysMakeWayAtTheByteLimit() {
    RespClient cache = BOTH.ndsClient();
    Twins.stream(cache, "HELLO 3\nCLIENT TRACKING ON");
    String padding = "x".repeat(1_000_000);
    for (int i = 0; i < 9; i++) {
      assertThat(cache.call("GET", i + padding).isNull()).isTrue();
    }
    assertThat(invalidated(cache.read())).containsExactly(0 + padding);
    assertThat(InfoFields.number(cache, "tracking_total_keys")).isEqualTo(8);
    cache.line("RESET");
  }

  @Test
  void aKeyDoesNotGatherTheIdsOfClosedClients() {
    TrackingTable table = new TrackingTable(id -> id % 1000 == 0);
    for (long id = 10_000; id > 0; id--) {
      table.add("a", id);
    }
    assertThat(table.ids()).isLessThan(256);
    assertThat(table.remove("a")).isSorted().contains(1000, 5000, 10_000);
    assertThat(table.bytes()).isZero();
  }

  private static List<String> invalidated(Reply push) {
    assertThat(push.items().get(0).text()).isEqualTo("invalidate");
    return push.items().get(1).texts();
  }
}
