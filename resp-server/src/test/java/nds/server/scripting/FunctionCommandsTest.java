package nds.server.scripting;

import static org.assertj.core.api.Assertions.assertThat;

import nds.server.testing.InfoFields;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class FunctionCommandsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  private static final String COUNTER =
      """
      #!lua name=counter
      local calls = 0
      redis.register_function('Count', function(keys, args)
        calls = calls + 1
        return {calls, redis.call('incrby', keys[1], args[1])}
      end)
      """;

  private static final String READER =
      """
      #!LUA NAME=reader
      redis.register_function{
        function_name = 'read',
        description = 'runs a command',
        flags = {'allow-stale', 'NO-WRITES'},
        callback = function(keys, args) return redis.call(unpack(args)) end}
      """;

  @BeforeEach
  void forgetLibraries() {
    BOTH.same("FUNCTION FLUSH");
  }

  @Test
  void callsAndSubcommands() {
    for (int protocol = 2; protocol <= 3; protocol++) {
      BOTH.useProtocol(protocol);
      BOTH.sameCall("FUNCTION", "LOAD", COUNTER);
      BOTH.sameCall("FUNCTION", "LOAD", READER);
      BOTH.sameHotAndCold(
          """
          FCALL count 1 n 5
          FCALL COUNT 1 n x
          FCALL_RO count 1 n 5
          FCALL_RO read 0 get n
          FCALL read 0 del n
          FCALL nosuch x
          FCALL count x
          FCALL count 2 n
          FCALL count -1
          FUNCTION LIST LIBRARYNAME R* WITHCODE
          FUNCTION LIST libraryname counter
          FUNCTION LIST libraryname none
          FUNCTION LIST libraryname
          FUNCTION LIST withcode withcode
          FUNCTION LIST libraryname a libraryname b
          FUNCTION STATS
          FUNCTION KILL
          FUNCTION DELETE COUNTER
          FUNCTION FLUSH now
          FUNCTION FLUSH sync async
          FUNCTION LOAD now code
          FUNCTION LOAD replace
          FUNCTION RESTORE nonsense
          FUNCTION RESTORE nonsense maybe
          FUNCTION RESTORE nonsense flush flush
          """);
      BOTH.same("FUNCTION DELETE counter");
      BOTH.same("FCALL count 1 n 5");
      BOTH.same("FUNCTION FLUSH ASYNC");
      BOTH.same("FUNCTION STATS");
    }
  }

  @Test
  void aFailedLoadChangesNothing() {
    BOTH.sameCall("FUNCTION", "LOAD", COUNTER);
    BOTH.sameCall("FUNCTION", "LOAD", READER);
    BOTH.sameCall("FUNCTION", "LOAD", COUNTER);
    for (String first :
        "|#!lua|#!lua x=y|#!lua name=a name=b|#!lua name=a-b|#!lua name=|#!js name=a|#!lua 'a"
            .split("\\|", -1)) {
      assertThat(BOTH.sameCall("FUNCTION", "LOAD", first + "\nreturn").isError()).isTrue();
    }
    BOTH.sameCall("FUNCTION", "LOAD", "#!lua name=a");
    """
    return
    return +
    error('plain')
    redis.call('ping')
    math.random()
    leak = 1
    register('READ', f)
    register('a', f) register('a', f)
    register('a b', f)
    register({}, f)
    register('a', 1)
    register('a', f, 1)
    register('a')
    register{f}
    register{[true] = 1}
    register{callback = f}
    register{function_name = 'a'}
    register{function_name = f}
    register{description = f}
    register{callback = 'a'}
    register{flags = 'no-writes'}
    register{flags = {'nosuch'}}
    register{flags = {f}}
    """
        .lines()
        .map(code -> "local register, f = redis.register_function, function() end " + code)
        .map(code -> BOTH.sameCall("FUNCTION", "LOAD", "REPLACE", "#!lua name=counter\n" + code))
        .forEach(reply -> assertThat(reply.isError()).isTrue());
    BOTH.same("FCALL count 1 n 1");
    BOTH.same("FUNCTION LIST LIBRARYNAME counter WITHCODE");
  }

  @Test
  void anEndlessLoadTimesOut() {
    assertThat(BOTH.ndsClient().call("FUNCTION", "LOAD", "#!lua name=a\nwhile true do end"))
        .isEqualTo(Reply.error("ERR Error registering functions: ERR FUNCTION LOAD timeout"));
  }

  @Test
  void functionsCannotRegisterOthers() {
    BOTH.sameCall(
        "FUNCTION",
        "LOAD",
        """
        #!lua name=late
        local register = redis.register_function
        register('kept', function() register('more', function() end) end)
        register('global', function() return redis.register_function == nil end)
        register('keys', function() return KEYS end)
        """);
    BOTH.same("FCALL kept 0");
    BOTH.same("FCALL global 0");
    BOTH.same("FCALL keys 0");
  }

  @Test
  void payloadsPassBothWays() {
    BOTH.sameCall("FUNCTION", "RESTORE", BOTH.ndsClient().line("FUNCTION DUMP").bytes());
    BOTH.sameCall("FUNCTION", "LOAD", COUNTER);
    BOTH.sameCall("FUNCTION", "LOAD", READER);
    for (RespClient source : new RespClient[] {BOTH.ndsClient(), BOTH.redisClient()}) {
      byte[] payload = source.line("FUNCTION DUMP").bytes();
      BOTH.same("FUNCTION DELETE reader");
      BOTH.sameCall("FUNCTION", "RESTORE", payload);
      BOTH.same("FUNCTION STATS");
      BOTH.sameCall("FUNCTION", "LOAD", library("rival", "read", "1"));
      BOTH.sameCall("FUNCTION", "RESTORE", payload, "REPLACE");
      BOTH.same("FCALL read 0");
      BOTH.sameCall("FUNCTION", "RESTORE", payload, "FLUSH");
      BOTH.sameCall("FUNCTION", "RESTORE", payload, "replace");
      assertThat(BOTH.same("FCALL read 0 echo hi")).isEqualTo(Reply.bulk("hi"));
      BOTH.same("FUNCTION STATS");
    }
  }

  @Test
  void librariesOutliveFlushallAndARestart() {
    BOTH.sameCall("FUNCTION", "LOAD", library("first", "old", "1"));
    BOTH.sameCall("FUNCTION", "LOAD", "REPLACE", library("first", "new", "2"));
    BOTH.sameCall("FUNCTION", "LOAD", library("gone", "gone", "3"));
    BOTH.sameCall("FUNCTION", "LOAD", READER);
    BOTH.same("FUNCTION DELETE gone");
    BOTH.same("FLUSHALL");
    BOTH.restart();
    BOTH.same("EVAL \"return redis.call('info', 'memory'):match('number_of_functions:%d+')\" 0");
    assertThat(InfoFields.number(BOTH.ndsClient(), "number_of_libraries")).isEqualTo(2);
    BOTH.restart();
    assertThat(BOTH.same("FCALL new 0")).isEqualTo(Reply.integer(2));
    BOTH.same("FCALL old 0");
    BOTH.same("FCALL gone 0");
    BOTH.same("FUNCTION LIST LIBRARYNAME reader WITHCODE");
  }

  @Test
  void librariesThatDoNotFitInMemoryStillWork() {
    RespClient client = BOTH.ndsClient();
    String padding = " + #'" + "x".repeat(200_000) + "'";
    for (int i = 0; i < 60; i++) {
      client.call("FUNCTION", "LOAD", library("l" + i, "f" + i, i + padding));
    }
    for (int i = 0; i < 60; i++) {
      assertThat(client.call("FCALL", "f" + i, 0)).isEqualTo(Reply.integer(200_000 + i));
    }
    assertThat(InfoFields.number(client, "used_memory_functions")).isBetween(1L, 8L << 20);
  }

  private static String library(String name, String function, String result) {
    return "#!lua name=%s\nredis.register_function('%s', function() return %s end)"
        .formatted(name, function, result);
  }
}
