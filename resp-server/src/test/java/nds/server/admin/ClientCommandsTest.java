package nds.server.admin;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import nds.server.base.Text;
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
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@AlsoWithIoThreads
class ClientCommandsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @Test
  void namesAndBadArguments() {
    BOTH.sameHotAndCold(
        """
        CLIENT SETNAME me
        CLIENT SETNAME "a b"
        CLIENT SETNAME "\\xff"
        CLIENT GETNAME
        CLIENT SETNAME ""
        CLIENT GETNAME
        CLIENT
        CLIENT NONSENSE
        CLIENT LIST TYPE slave
        CLIENT LIST TYPE other
        CLIENT LIST TYPE
        CLIENT LIST ID 99999 -1
        CLIENT LIST ID x
        CLIENT KILL 127.0.0.1:1
        CLIENT KILL ID 0
        CLIENT KILL ID 99999 USER default
        CLIENT KILL ID 1 SKIPME
        CLIENT KILL USER other
        CLIENT KILL TYPE master
        CLIENT KILL SKIPME maybe
        CLIENT PAUSE -1
        CLIENT PAUSE x
        CLIENT PAUSE 1 READ
        CLIENT PAUSE 1 ALL more
        CLIENT UNBLOCK 99999
        CLIENT UNBLOCK x
        CLIENT UNBLOCK 1 LATER
        CLIENT NO-EVICT maybe
        """);
  }

  @Test
  void infoShowsTheConnectionsState() {
    try (Twins client = new Twins(BOTH, 3)) {
      for (String step :
          List.of(
              "SELECT 2\nCLIENT SETNAME me\nCLIENT NO-EVICT ON",
              "SUBSCRIBE a b\nPSUBSCRIBE c\nSSUBSCRIBE d",
              "CLIENT TRACKING ON BCAST PREFIX p\nWATCH a\nSET a 1",
              "RESET")) {
        client.sameStream(step);
        List<String> fields = client.same(each -> comparable(each.line("CLIENT INFO").text()));
        assertThat(fields).hasSize(28);
      }
    }
  }

  @Test
  void setInfoNamesTheLibrary() {
    RespClient client = BOTH.ndsClient();
    assertThat(
            Twins.stream(
                client,
                """
                CLIENT SETINFO lib-name jedis
                CLIENT SETINFO LIB-VER 5.1
                CLIENT SETINFO lib-ver "5 2"
                CLIENT SETINFO colour red
                """))
        .containsExactly(
            Reply.OK,
            Reply.OK,
            Reply.error("ERR lib-ver cannot contain spaces, newlines or special characters."),
            Reply.error("ERR Unrecognized option 'colour'"));
    assertThat(client.call("CLIENT", "LIST", "ID", client.line("CLIENT ID").number()).text())
        .contains(" lib-name=jedis lib-ver=5.1 ")
        .hasLineCount(1);
  }

  @ParameterizedTest
  @CsvSource({"'', addr", "ADDR, addr", "ID, id", "TYPE pubsub LADDR, laddr"})
  void killClosesTheClientThatMatches(String filter, String field) {
    try (RespClient victim = BOTH.nds().connect()) {
      String value = field(victim, field);
      victim.line("SUBSCRIBE a");
      assertThat(BOTH.ndsClient().line("CLIENT LIST TYPE pubsub").text()).hasLineCount(1);
      assertThat(BOTH.ndsClient().line("CLIENT KILL " + filter + " " + value))
          .isEqualTo(filter.isEmpty() ? Reply.OK : Reply.integer(1));
      assertThat(victim.isClosedByServer()).isTrue();
      assertThat(BOTH.same("PUBLISH a 1").number()).isZero();
    }
  }

  @Test
  void aClientThatKillsItselfInATransactionFinishesIt() {
    RespClient client = BOTH.ndsClient();
    String kill = "CLIENT KILL ID " + field(client, "id");
    List.of("MULTI", kill, kill + " SKIPME no", "INCR a").forEach(client::line);
    client.send("EXEC");
    client.send("INCR", "a");
    assertThat(client.read().items())
        .containsExactly(Reply.integer(0), Reply.integer(1), Reply.integer(1));
    assertThat(client.isClosedByServer()).isTrue();
    try (RespClient other = BOTH.nds().connect()) {
      assertThat(other.line("GET a").text()).isEqualTo("1");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "TIMEOUT", "ERROR"})
  void unblockEndsAWait(String reason) {
    try (Twins waiter = new Twins(BOTH, 2)) {
      waiter.same(
          client -> {
            RespClient admin = client.equals(waiter.nds()) ? BOTH.ndsClient() : BOTH.redisClient();
            String unblock = "CLIENT UNBLOCK " + field(client, "id") + " " + reason;
            client.send("XREAD", "BLOCK", 0, "STREAMS", "stream", "$");
            client.flush();
            InfoFields.await(admin, "blocked_clients", count -> count == 1);
            return List.of(admin.line(unblock), admin.line(unblock), client.read());
          });
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"SET a 2", "PUBLISH a 2", "MULTI\nPUBLISH a 2\nEXEC"})
  void aWritePauseHoldsWritersAndNotReaders(String write) {
    RespClient admin = BOTH.ndsClient();
    try (RespClient writer = BOTH.nds().connect()) {
      List<String> lines = write.lines().toList();
      lines.subList(0, lines.size() - 1).forEach(writer::line);
      admin.line("CLIENT PAUSE 60000 WRITE");
      admin.line("CLIENT PAUSE 1 WRITE");
      writer.send(SideBySide.words(lines.get(lines.size() - 1)));
      writer.flush();
      InfoFields.await(admin, "blocked_clients", count -> count == 1);
      assertThat(admin.line("GET a").isNull()).isTrue();
      admin.line("CLIENT UNPAUSE");
      assertThat(writer.read().isError()).isFalse();
    }
  }

  @Test
  void aPausedWriterThatHangsUpWritesNothing() {
    RespClient admin = BOTH.ndsClient();
    admin.line("CLIENT PAUSE 60000 WRITE");
    try (RespClient writer = BOTH.nds().connect()) {
      writer.send("SET", "a", 1);
      writer.flush();
      InfoFields.await(admin, "blocked_clients", count -> count == 1);
    }
    InfoFields.await(admin, "blocked_clients", count -> count == 0);
    admin.line("CLIENT UNPAUSE");
    BOTH.same("GET a");
  }

  @Test
  void aFullPauseHoldsReadsUntilItsTimeIsUp() throws IOException {
    try (NdsServer server = NdsServer.start();
        RespClient client = server.connect()) {
      long startSeconds = Long.parseLong(client.line("TIME").texts().get(0));
      client.line("CLIENT PAUSE 100000");
      client.send("GET", "a");
      client.send("TIME");
      client.flush();
      server.advanceClock(Duration.ofSeconds(100));
      assertThat(client.read().isNull()).isTrue();
      assertThat(Long.parseLong(client.read().texts().get(0)) - startSeconds)
          .isGreaterThanOrEqualTo(100);
    }
  }

  @Test
  void anHttpRequestIsCutOffBeforeItsBody() {
    try (RespClient browser = BOTH.nds().connect()) {
      browser.sendRaw(Text.bytes("POST / HTTP/1.1\r\nHost: localhost\r\n\r\nSET a 1\r\n"));
      assertThat(browser.isClosedByServer()).isTrue();
    }
    BOTH.same("GET a");
  }

  private static String field(RespClient client, String name) {
    return (" " + client.line("CLIENT INFO").text()).split(" " + name + "=", 2)[1].split(" ", 2)[0];
  }

  /** Redis 7.0's fields, without the values that depend on the process. */
  private static List<String> comparable(String line) {
    return Stream.of(line.strip().split(" "))
        .filter(field -> !field.matches("(lib-|watch|omem-|io-|tot-net|tot-cmds|read-|avg-).*"))
        .map(
            field ->
                field.replaceAll(
                    "^(id|l?addr|fd|age|idle|qbuf-free|argv-mem|rb.|tot-mem)=.*", "$1"))
        .toList();
  }
}
