package nds.server.scripting;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import nds.server.testing.AlsoWithIoThreads;
import nds.server.testing.NdsServer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Scripts that do not end by themselves. */
@Timeout(60)
@AlsoWithIoThreads
class BusyTest {
  private static final String BUSY =
      "BUSY Redis is busy running a script. You can only call %s KILL or SHUTDOWN NOSAVE.";
  private static final String KILLED = "ERR Script killed by user with SCRIPT KILL... script: ";

  private final NdsServer server = NdsServer.start("busy-reply-threshold 10");
  private final RespClient runner = server.connect();
  private final RespClient other = server.connect();

  @AfterEach
  void stop() throws IOException {
    runner.close();
    other.close();
    server.close();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "while true do end",
        "while true do pcall(function() while true do redis.pcall('get', 'k') end end) end",
        "coroutine.wrap(function() while true do end end)()"
      })
  void aScriptThatOnlyReadsCanBeKilled(String script) {
    runner.send("EVAL", script, 0);
    runner.send("ECHO", "behind");
    awaitBusy("SCRIPT");
    assertThat(other.line("FUNCTION KILL").text()).isEqualTo(BUSY.formatted("SCRIPT"));
    assertThat(other.line("FUNCTION STATS").text()).isEqualTo(BUSY.formatted("SCRIPT"));
    assertThat(other.line("EVAL return 0").text()).isEqualTo(BUSY.formatted("SCRIPT"));
    assertThat(other.line("SCRIPT KILL")).isEqualTo(Reply.OK);
    assertThat(runner.read().text()).startsWith(KILLED).endsWith("on @user_script:1.");
    assertThat(runner.read()).isEqualTo(Reply.bulk("behind"));
    assertThat(other.call("EVAL", "return 1", 0)).isEqualTo(Reply.integer(1));
  }

  @Test
  void aFunctionIsDescribedAndKilledByItsOwnCommands() {
    other.call(
        "FUNCTION",
        "LOAD",
        "#!lua name=l\nredis.register_function('spin', function() while true do end end)");
    runner.send("FCALL", "spin", 0, "argument");
    awaitBusy("FUNCTION");
    Reply running = other.line("FUNCTION STATS").items().get(1);
    assertThat(running.items().get(1).text()).isEqualTo("spin");
    assertThat(running.items().get(3).texts()).containsExactly("FCALL", "spin", "0", "argument");
    assertThat(running.items().get(5).number()).isGreaterThanOrEqualTo(10);
    assertThat(other.line("SCRIPT KILL").text()).isEqualTo(BUSY.formatted("FUNCTION"));
    assertThat(other.line("FUNCTION KILL")).isEqualTo(Reply.OK);
    assertThat(runner.read().text()).startsWith(KILLED + "spin");
  }

  @Test
  void aTransactionGoesOnAfterItsScriptIsKilled() {
    runner.line("MULTI");
    runner.line("INCR n");
    runner.call("EVAL", "while true do end", 0);
    runner.line("INCR n");
    runner.send("EXEC");
    awaitBusy("SCRIPT");
    assertThat(other.line("SCRIPT KILL")).isEqualTo(Reply.OK);
    Reply replies = runner.read();
    assertThat(replies.items().get(1).text()).startsWith(KILLED);
    assertThat(replies.items().get(2)).isEqualTo(Reply.integer(2));
  }

  @Test
  void aScriptOutlivesItsClient() {
    runner.send("EVAL", "while true do end", 0);
    awaitBusy("SCRIPT");
    runner.close();
    awaitBusyReply("SCRIPT");
    assertThat(other.line("SCRIPT KILL")).isEqualTo(Reply.OK);
    while (other.line("PING").isError()) {
      Thread.onSpinWait();
    }
    assertThat(other.call("EVAL", "return redis.call('incr', 'n')", 0).number()).isEqualTo(1);
  }

  @Test
  void onlyShutdownStopsAScriptThatWroteAndNothingOfItIsKept() {
    other.line("SET k before");
    other.line("NDS FLUSH");
    runner.send(
        "EVAL",
        """
        redis.call('set', 'k', 'during')
        local value = string.rep('x', 100000)
        for i = 1, 300 do redis.call('set', i, value) end
        while true do redis.pcall('incr', 'n') end
        """,
        0);
    awaitBusy("SCRIPT");
    assertThat(other.line("SHUTDOWN").text()).isEqualTo(BUSY.formatted("SCRIPT"));
    assertThat(other.line("SCRIPT KILL").text()).startsWith("UNKILLABLE Sorry");
    other.send("SHUTDOWN", "NOSAVE");
    other.flush();
    assertThat(runner.isClosedByServer()).isTrue();
    server.restart();
    try (RespClient client = server.connect()) {
      assertThat(client.line("GET k")).isEqualTo(Reply.bulk("before"));
      assertThat(client.line("DBSIZE")).isEqualTo(Reply.integer(1));
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "local function f() return 1 + f() end return f()",
        "local s = 'x' while true do s = s .. s end",
        "local t = {} for i = 1, 1e9 do t[i] = redis.call('get', 'big') end",
        "return #redis.call('mget', 'big', 'big', 'big', 'big', 'big', 'big')"
      })
  void aRunawayScriptFailsAlone(String script) {
    other.line("CONFIG SET nds-script-memory 4mb busy-reply-threshold 0");
    other.line("SETRANGE big 1000000 x");
    assertThat(runner.call("EVAL", script, 0).text()).containsAnyOf("memory", "stack overflow");
    assertThat(runner.call("EVAL", "return #redis.call('get', 'big')", 0).number())
        .isEqualTo(1_000_001);
  }

  @Test
  void aReplyOfManyShortElementsIsRefusedBeforeItIsATable() {
    other.line("CONFIG SET nds-script-memory 1mb busy-reply-threshold 0");
    runner.call("EVAL", "for i = 1, 30000 do redis.call('rpush', 'list', i) end", 0);
    String count = "return #redis.call('lrange', 'list', 0, ARGV[1])";
    assertThat(runner.call("EVAL", count, 0, -1).text())
        .contains("the reply of 'lrange' exceeds nds-script-memory");
    assertThat(runner.call("EVAL", count, 0, 7999)).isEqualTo(Reply.integer(8000));
  }

  private void awaitBusy(String kind) {
    runner.flush();
    awaitBusyReply(kind);
  }

  private void awaitBusyReply(String kind) {
    Reply reply = other.line("PING");
    while (!reply.isError()) {
      reply = other.line("PING");
    }
    assertThat(reply.text()).isEqualTo(BUSY.formatted(kind));
  }
}
