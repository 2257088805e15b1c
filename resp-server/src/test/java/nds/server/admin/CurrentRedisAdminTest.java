package nds.server.admin;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import nds.server.testing.Eventually;
import nds.server.testing.InfoFields;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import nds.server.testing.Twins;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The server commands and scripting features that Redis has gained since 7.0, beside Redis 8.8. */
class CurrentRedisAdminTest {
  @RegisterExtension static final SideBySide both = new SideBySide(Peer.REDIS_8_8);

  @Test
  void badArgumentsGetRedissErrors() {
    """
    WAITAOF 2 0 0
    WAITAOF x 0 0
    WAITAOF 0 -1 0
    WAITAOF 0 x 0
    WAITAOF 0 0 -1
    CONFIG SET maxmemory-policy newest
    CONFIG SET maxmemory-policy VOLATILE-LRM loglevel loud
    CLIENT NO-TOUCH x
    CLIENT KILL MAXAGE 0
    CLIENT KILL MAXAGE x
    CLIENT KILL MAXAGE 100000
    CLIENT LIST ID 0
    CLIENT LIST ID 1 x
    HOTKEYS START
    HOTKEYS START METRICS
    HOTKEYS START METRICS 3 CPU
    HOTKEYS START METRICS 2 CPU
    HOTKEYS START METRICS 2 net net
    HOTKEYS START METRICS 1 x
    HOTKEYS START METRICS 1 CPU COUNT 65
    HOTKEYS START METRICS 1 CPU DURATION 0
    HOTKEYS START METRICS 1 CPU SAMPLE 0
    HOTKEYS START METRICS 1 CPU SLOTS 1 1
    HOTKEYS START METRICS 1 CPU COUNT
    """
        .lines()
        .forEach(both::same);
  }

  @Test
  void hotKeysAreRankedAsRedisRanksThem() {
    for (int protocol : new int[] {2, 3}) {
      both.useProtocol(protocol);
      """
      HOTKEYS GET
      HOTKEYS STOP
      HOTKEYS START METRICS 2 CPU NET COUNT 2
      HOTKEYS START METRICS 1 CPU
      HOTKEYS RESET
      SET heavy 0123456789012345678901234567890123456789
      GET heavy
      SET medium 01234567890123456789
      STRLEN light
      PING
      HOTKEYS STOP
      """
          .lines()
          .forEach(both::same);
      both.same(
          reply -> {
            List<Reply> items = new ArrayList<>(reply.items().get(0).items());
            for (int at = 0; at < items.size(); at += 2) {
              if (items.get(at).text().matches(".*-[um]s")) {
                items.set(at + 1, Reply.OK);
              }
            }
            return Reply.array(items.toArray(new Reply[0]));
          },
          "HOTKEYS",
          "GET");
      both.same("HOTKEYS RESET");
    }
  }

  @Test
  void aHotKeyIsFoundAmongManyUntilTheTimeIsOver() {
    RespClient client = both.ndsClient();
    client.line("HOTKEYS START METRICS 1 NET COUNT 1 DURATION 100");
    for (int round = 0; round < 20; round++) {
      List<Object> request = new ArrayList<>(List.of("EXISTS", "hot"));
      for (int key = 0; key < 1000; key++) {
        request.add(round + ":" + key);
      }
      client.call(request.toArray());
    }
    both.nds().advanceClock(Duration.ofSeconds(100));
    InfoFields.await(client, "hotkeys-tracking-active", active -> active == 0);
    List<Reply> fields = client.line("HOTKEYS GET").items().get(0).items();
    assertThat(fields.get(fields.size() - 1).items().get(0).text()).isEqualTo("hot");
    client.line("HOTKEYS RESET");
  }

  @Test
  void clientInfoHasRedissFieldsAndCounts() {
    try (Twins twins = new Twins(both, 2)) {
      twins.same(client -> client.line("WATCH a b"));
      twins.same(client -> client.line("CLIENT NO-TOUCH ON"));
      twins.same(
          client ->
              client
                  .line("CLIENT INFO")
                  .text()
                  .replaceAll("(?<!watch|flags|tot-net-in|tot-cmds|len-sum)=\\S*", ""));
      assertThat(InfoFields.of(both.ndsClient(), "clients"))
          .containsEntry("watching_clients", "1")
          .containsEntry("total_watched_keys", "2");
      twins.same(client -> client.line("RESET"));
      assertThat(twins.nds().line("CLIENT INFO").text()).contains(" flags=N ");
    }
  }

  @Test
  void onlyOldClientsAreKilledByAge() {
    try (RespClient old = both.nds().connect()) {
      old.line("CLIENT SETNAME aged");
      both.nds().advanceClock(Duration.ofSeconds(50));
      try (RespClient young = both.nds().connect()) {
        young.line("CLIENT SETNAME aged");
        Eventually.holds(
            "a kill", () -> both.ndsClient().line("CLIENT KILL MAXAGE 50 NAME aged").number() == 1);
        assertThat(old.isClosedByServer()).isTrue();
        assertThat(young.line("PING").text()).isEqualTo("PONG");
      }
    }
  }

  @Test
  void refusalsAreLoggedAndCounted() {
    both.same("CONFIG RESETSTAT");
    both.same("AUTH nobody x");
    both.same("AUTH nobody x");
    both.same(
        reply ->
            Reply.array(
                reply.items().get(0).items().stream()
                    .filter(
                        item -> item.type() == Reply.Type.BULK && item.text().matches("[a-z-]+"))
                    .toArray(Reply[]::new)),
        "ACL",
        "LOG");
    assertThat(both.ndsClient().line("ACL LOG").items().get(0).items())
        .containsSequence(Reply.bulk("entry-id"), Reply.integer(0));
    assertThat(InfoFields.number(both.ndsClient(), "acl_access_denied_auth")).isEqualTo(2);
  }

  @Test
  void slowLogEntriesAreCutAsConfigured() {
    both.same(
        "CONFIG SET slowlog-log-slower-than 0 slowlog-entry-max-argc 3 slowlog-entry-max-string-len 7");
    both.same("EXISTS abcdefghijk b c d");
    both.same(reply -> reply.items().get(0).items().get(3), "SLOWLOG", "GET", 1);
    both.same("CONFIG SET slowlog-log-slower-than 10000");
  }

  @Test
  void aClientsOwnMessageFollowsItsReply() {
    try (Twins twins = new Twins(both, 3)) {
      twins.sameStream("SUBSCRIBE news\nPUBLISH news hello");
    }
  }

  @Test
  void scriptsHaveAClockWaitAndArraysThatStayArrays() {
    """
    local from = os.clock() while os.clock() - from < 0.002 do end return type(from)
    return os.time == nil
        return redis.call('wait', 1, 0)
    return pcall(function() os.clock = 1 end)
    return cjson.encode({cjson.decode('[]'), setmetatable({a = 1}, {__is_cjson_array = true})})
    local c = cjson.new() c.decode_array_with_array_mt(true) return c.encode(c.decode('[[],{},[1]]'))
    local c = cjson.new() c.decode_array_with_array_mt(true) return c.encode(getmetatable(c.decode('[]')))
    local c = cjson.new() c.decode_array_with_array_mt(true) return pcall(rawset, getmetatable(c.decode('[]')), 1, 1)
    """
        .lines()
        .forEach(script -> both.sameCall("EVAL", script, 0));
  }
}
