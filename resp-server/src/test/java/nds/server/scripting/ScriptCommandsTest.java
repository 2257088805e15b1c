package nds.server.scripting;

import static org.assertj.core.api.Assertions.assertThat;

import nds.server.testing.InfoFields;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import nds.server.testing.Twins;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ScriptCommandsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @BeforeEach
  void forgetScripts() {
    BOTH.same("SCRIPT FLUSH");
  }

  @Test
  void argumentsAndSubcommands() {
    BOTH.sameHotAndCold(
        """
        EVAL "return {KEYS, ARGV}" 2 a b c ""
        EVAL "return 1" 1
        EVAL "return 1" -1
        EVAL "return 1" x
        EVAL "" 0
        EVALSHA short x
        EVALSHA ffffffffffffffffffffffffffffffffffffffff x
        EVALSHA ffffffffffffffffffffffffffffffffffffffff 0
        SCRIPT LOAD "return 1"
        SCRIPT LOAD "return 1"
        EVALSHA E0E1F9FABFC9D4800C877A703B823AC0578FF8DB 0
        EVALSHA_RO e0e1f9fabfc9d4800c877a703b823ac0578ff8db 0
        SCRIPT EXISTS E0E1F9FABFC9D4800C877A703B823AC0578FF8DB no
        SCRIPT FLUSH now
        SCRIPT FLUSH sync async
        SCRIPT FLUSH ASYNC
        SCRIPT EXISTS e0e1f9fabfc9d4800c877a703b823ac0578ff8db
        EVALSHA e0e1f9fabfc9d4800c877a703b823ac0578ff8db 0
        SCRIPT KILL
        SCRIPT DEBUG no
        SCRIPT DEBUG maybe
        SCRIPT nosuch
        """);
    assertThat(BOTH.ndsClient().line("SCRIPT DEBUG YES").text()).contains("no Lua debugger");
  }

  @Test
  void shebangsAndReadOnlyForms() {
    BOTH.sameHotAndCold(
        """
        EVAL "#!lua\\nreturn redis.call('set', 'k', 1)" 0
        EVAL "#!lua flags=\\nreturn 1" 0
        EVAL "#!lua flags=allow-oom,no-cluster flags=allow-stale,allow-cross-slot-keys\\nreturn 1" 0
        EVAL "#!lua" 0
        EVAL "#!lua 'open\\nreturn 1" 0
        EVAL "#!LUA\\nreturn 1" 0
        EVAL "#!lua name=x\\nreturn 1" 0
        EVAL "#!lua flags=no-writes,\\nreturn 1" 0
        EVAL "#!lua flags=NO-WRITES\\nreturn 1" 0
        EVAL "#!lua flags=no-writes\\nreturn redis.call('get', 'k')" 0
        EVAL "#!lua flags=no-writes\\nreturn redis.pcall('del', 'k')" 0
        EVAL_RO "#!lua flags=no-writes\\nreturn redis.call('get', KEYS[1])" 1 k
        EVAL_RO "#!lua\\nreturn 1" 0
        EVAL_RO "return redis.call('del', 'k')" 0
        EVAL_RO "return redis.pcall('publish', 'c', 'm')" 0
        EVAL_RO "return redis.pcall('pfcount', 'p')" 0
        GET k
        """);
  }

  @Test
  void undeclaredKeysOtherDatabasesAndTransactions() {
    BOTH.sameHotAndCold(
        """
        EVAL "for i = 1, 3000 do redis.call('hset', 'big', i, i * i) end" 0
        MSET pointer big other 1
        EVAL "return redis.call('hget', redis.call('get', KEYS[1]), 2999)" 1 pointer
        EVAL "redis.call('select', 3) return redis.call('incr', 'other')" 0
        GET other
        EVAL "local all = redis.call('keys', '*') table.sort(all) return all" 0
        EVAL "redis.call('incr', 'other') return redis.pcall('incr', 'big')" 0
        EVAL "redis.call('incr', 'other') redis.call('incr', 'big')" 0
        MULTI
        INCR other
        EVAL "return redis.call('incr', 'other')" 0
        SCRIPT LOAD "return 1"
        EVALSHA e0e1f9fabfc9d4800c877a703b823ac0578ff8db 0
        SCRIPT FLUSH
        EVALSHA e0e1f9fabfc9d4800c877a703b823ac0578ff8db 0
        EVAL "redis.call('incr', 'big')" 0
        INCR other
        EXEC
        WATCH other
        EVAL "redis.call('incr', 'other')" 0
        MULTI
        EXEC
        """);
  }

  @Test
  void theClockStandsStill() {
    String script =
        """
        redis.call('set', 'k', 'v', 'px', 1)
        local start = redis.call('time')
        repeat
          local now = redis.call('time')
        until (now[1] - start[1]) * 1e6 + now[2] - start[2] > 5000
        return redis.call('get', 'k')
        """;
    assertThat(BOTH.sameCall("EVAL", script, 0)).isEqualTo(Reply.bulk("v"));
  }

  @Test
  void scriptsOutliveFlushallAndARestart() {
    String sha = BOTH.sameCall("SCRIPT", "LOAD", "#!lua flags=no-writes\nreturn ARGV[1]").text();
    BOTH.same("EVAL \"return 1\" 0");
    assertThat(BOTH.ndsClient().line("SCRIPT LOAD +").isError()).isTrue();
    BOTH.same("FLUSHALL");
    BOTH.restart();
    assertThat(InfoFields.number(BOTH.ndsClient(), "number_of_cached_scripts")).isEqualTo(2);
    assertThat(BOTH.sameCall("EVALSHA_RO", sha, 0, "back")).isEqualTo(Reply.bulk("back"));
    BOTH.same("SCRIPT EXISTS e0e1f9fabfc9d4800c877a703b823ac0578ff8db");
    BOTH.same("DBSIZE");
    BOTH.same("SCRIPT FLUSH");
    BOTH.restart();
    assertThat(BOTH.sameCall("EVALSHA", sha, 0).text()).startsWith("NOSCRIPT");
    assertThat(InfoFields.number(BOTH.ndsClient(), "number_of_cached_scripts")).isZero();
  }

  @Test
  void manyScriptsAreAllKeptInBoundedMemory() {
    RespClient client = BOTH.ndsClient();
    String padding = " --" + "x".repeat(20_000);
    String[] shas = new String[1000];
    for (int i = 0; i < shas.length; i++) {
      shas[i] = client.call("SCRIPT", "LOAD", "return " + i + padding).text();
    }
    BOTH.evict();
    for (int i = 0; i < shas.length; i += 7) {
      assertThat(client.call("EVALSHA", shas[i], 0)).isEqualTo(Reply.integer(i));
    }
    assertThat(InfoFields.number(client, "number_of_cached_scripts")).isEqualTo(shas.length);
    assertThat(InfoFields.number(client, "used_memory_scripts")).isBetween(1L, 8L << 20);
  }

  @Test
  void blockedClientsSeeOnlyWhatTheScriptLeaves() {
    try (Twins waiter = new Twins(BOTH, 2)) {
      for (RespClient client : new RespClient[] {waiter.nds(), waiter.redis()}) {
        client.send("BLPOP", "list", 0);
        client.flush();
      }
      BOTH.awaitBlocked(1);
      BOTH.same("EVAL \"redis.call('rpush', 'list', 1, 2) return redis.call('lpop', 'list')\" 0");
      assertThat(waiter.same(RespClient::read).texts()).containsExactly("list", "2");
    }
  }

  @Test
  void trackingFollowsOnlyTheKeysThatAScriptReads() {
    try (Twins cache = new Twins(BOTH, 3)) {
      cache.sameStream(
          """
          CLIENT TRACKING on
          EVAL "redis.call('get', 'read') redis.call('get', 'own')" 2 declared own
          EVAL_RO "return 1" 1 unread
          """);
      BOTH.same("EVAL \"redis.call('mset', 'read', 1, 'declared', 1, 'unread', 1)\" 0");
      assertThat(cache.sameMessages())
          .map(push -> push.items().get(1).texts().get(0))
          .containsExactly("read");
      assertThat(cache.sameStream("EVAL \"redis.call('set', 'own', 1) return {1, 2}\" 0"))
          .map(Reply::type)
          .containsExactly(Reply.Type.ARRAY, Reply.Type.PUSH);
    }
  }

  @Test
  void onlyScriptsThatCannotWriteRunDuringAWritePause() {
    String sha = BOTH.sameCall("SCRIPT", "LOAD", "#!lua flags=no-writes\nreturn 2").text();
    BOTH.restart();
    RespClient client = BOTH.ndsClient();
    try (RespClient writer = BOTH.nds().connect()) {
      client.line("CLIENT PAUSE 60000 WRITE");
      writer.send("EVAL", "return 3", 0);
      writer.flush();
      InfoFields.await(client, "blocked_clients", blocked -> blocked == 1);
      assertThat(client.call("EVALSHA", sha, 0)).isEqualTo(Reply.integer(2));
      assertThat(client.call("EVAL", "#!lua flags=no-writes\nreturn 2", 0).number()).isEqualTo(2);
      assertThat(client.call("SCRIPT", "LOAD", "return 4").text()).hasSize(40);
      client.line("CLIENT UNPAUSE");
      assertThat(writer.read()).isEqualTo(Reply.integer(3));
    }
  }
}
