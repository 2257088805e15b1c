package nds.server.admin;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Locale;
import nds.server.testing.InfoFields;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import nds.server.testing.Twins;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Valkey's server commands and scripting features, beside Valkey 9.1. */
class ValkeyAdminTest {
  @RegisterExtension static final SideBySide both = new SideBySide(Peer.VALKEY_9_1);

  @Test
  void badArgumentsGetValkeysErrors() {
    """
    CLIENT IMPORT-SOURCE ON
    CLIENT IMPORT-SOURCE OFF
    CLIENT LIST IDLE 0
    CLIENT LIST IDLE x
    CLIENT LIST FLAGS Z
    CLIENT LIST NOT-FLAGS Z
    CLIENT LIST CAPA z
    CLIENT LIST DB 16
    CLIENT LIST NOT-DB x
    CLIENT LIST NOT-USER nobody
    CLIENT LIST NOT-IDLE 1
    CLIENT LIST NAME
    CLIENT KILL NOT-ID 0
    COMMANDLOG GET 1 x
    COMMANDLOG GET -2 slow
    COMMANDLOG LEN x
    BGSAVE CANCEL
    BGSAVE CANCEL SCHEDULE
    SCRIPT SHOW x
    SHUTDOWN FAILOVER
    """
        .lines()
        .forEach(both::same);
  }

  @Test
  void filtersSelectTheSameClients() {
    try (Twins first = new Twins(both, 2);
        Twins second = new Twins(both, 2)) {
      first.sameStream(
          "CLIENT SETNAME first\nSELECT 3\nCLIENT SETINFO LIB-NAME lib\nCLIENT CAPA redirect");
      second.sameStream(
          "CLIENT SETNAME second\nCLIENT NO-TOUCH ON\nCLIENT NO-EVICT ON\nCLIENT SETINFO LIB-VER 2");
      for (String filter :
          List.of(
              "DB 3",
              "NOT-DB 3",
              "NAME first",
              "NOT-NAME first",
              "FLAGS Te",
              "FLAGS Tx",
              "NOT-FLAGS Tx",
              "FLAGS N",
              "CAPA r",
              "NOT-CAPA r",
              "LIB-NAME lib",
              "NOT-LIB-VER 2",
              "IP 127.0.0.1 DB 0",
              "NOT-IP 127.0.0.1",
              "TYPE primary",
              "NOT-TYPE pubsub USER default",
              "NOT-ID 99998 99999 DB 3",
              "IDLE 1000")) {
        both.same(
            reply ->
                Reply.bulk(
                    reply.text().contains("name=first")
                        + " "
                        + reply.text().contains("name=second")),
            SideBySide.words("CLIENT LIST " + filter));
      }
      both.same("CLIENT KILL DB 3 NAME second");
    }
    try (RespClient victim = both.nds().connect()) {
      long id = victim.line("CLIENT ID").number();
      assertThat(both.ndsClient().call("CLIENT", "KILL", "ID", 99999, id, "DB", 0).number())
          .isOne();
      assertThat(victim.isClosedByServer()).isTrue();
    }
  }

  @Test
  void largeRequestsAndRepliesAreLogged() {
    both.same(
        "CONFIG SET commandlog-request-larger-than 200 commandlog-reply-larger-than 200 commandlog-large-reply-max-len 2");
    both.sameCall("SET", "k", "v".repeat(300));
    List.of("GET k", "GETRANGE k 0 250", "GETRANGE k 0 5", "MGET k k").forEach(both::same);
    for (String type : List.of("large-request", "LARGE-REPLY")) {
      both.same("COMMANDLOG LEN " + type);
      both.same(
          reply ->
              Reply.array(
                  reply.items().stream()
                      .flatMap(entry -> entry.items().subList(2, 4).stream())
                      .toArray(Reply[]::new)),
          "COMMANDLOG",
          "GET",
          -1,
          type);
      both.same("COMMANDLOG RESET " + type);
      both.same("COMMANDLOG LEN " + type);
    }
    both.same("CONFIG SET commandlog-request-larger-than -1 commandlog-reply-larger-than -1");
  }

  @Test
  void aCancelledSaveLeavesNoFileAndIsNoFailure() {
    RespClient client = both.ndsClient();
    List.of("SET k v", "MULTI", "BGSAVE", "BGSAVE CANCEL", "EXEC").forEach(both::same);
    client.send("BGSAVE");
    client.send("BGSAVE", "CANCEL");
    assertThat(List.of(client.read().text(), client.read().text()))
        .containsExactly("Background saving started", "Background saving cancelled");
    InfoFields.await(client, "rdb_bgsave_in_progress", running -> running == 0);
    assertThat(InfoFields.of(client, "persistence")).containsEntry("rdb_last_bgsave_status", "ok");
    assertThat(both.nds().directory().resolve("dump.rdb")).doesNotExist();
    assertThat(client.line("SAVE")).isEqualTo(Reply.OK);
    assertThat(both.nds().directory().resolve("dump.rdb")).exists();
  }

  @Test
  void scriptsMaySayServerAndCanBeShown() {
    String script = "return {server.call('incr', KEYS[1]), server == redis}";
    String sha = both.sameCall("SCRIPT", "LOAD", script).text();
    both.sameCall("EVALSHA", sha, 1, "counter");
    both.sameCall("SCRIPT", "SHOW", sha.toUpperCase(Locale.ROOT));
    both.sameCall(
        "FUNCTION",
        "LOAD",
        "REPLACE",
        "#!lua name=lib\nserver.register_function('f', function() return server.call('ping') end)");
    both.same("FCALL f 0");
  }

  @Test
  void theAvailabilityZoneIsAnnounced() {
    both.same("CONFIG SET availability-zone north");
    both.same(reply -> Reply.array(reply.items().subList(14, 16).toArray(new Reply[0])), "HELLO");
    assertThat(InfoFields.of(both.ndsClient(), "server"))
        .containsEntry("availability_zone", "north");
  }
}
