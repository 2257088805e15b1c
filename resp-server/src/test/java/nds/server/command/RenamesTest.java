package nds.server.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.List;
import nds.server.base.Text;
import nds.server.config.Config;
import nds.server.testing.NdsServer;
import nds.server.testing.Peer;
import nds.server.testing.RedisProcess;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RenamesTest {
  private static final String LONG_NAME = "f00d".repeat(32);

  @Test
  void requestsUseTheNewNamesAsInRedis() throws IOException {
    String[] renames = {
      "rename-command FLUSHALL \"\"",
      "rename-command config " + LONG_NAME,
      "rename-command get spare",
      "rename-command strlen GET",
      "rename-command spare Strlen"
    };
    try (RedisProcess redis = RedisProcess.start(Peer.REDIS_8_8, renames);
        NdsServer nds = NdsServer.start(renames);
        RespClient expected = new RespClient(redis.port());
        RespClient actual = nds.connect()) {
      for (String line :
          List.of(
              "SET k value",
              "FLUSHALL",
              "get k",
              // Redis 8.8 would repeat the last command if the next request had its real name.
              "PING",
              "STRLEN k",
              "STRLEN",
              "SPARE k",
              "CONFIG GET timeout",
              LONG_NAME + " GET timeout",
              LONG_NAME + " NONSENSE",
              "MULTI",
              "GET k",
              "EXEC")) {
        assertThat(actual.line(line)).as(line).isEqualTo(expected.line(line));
      }
      assertThat(actual.call(LONG_NAME, "HELP").texts()).contains("RESETSTAT");
    }
  }

  @Test
  void theServerItselfStillKnowsTheRealName() {
    CommandTable table = renamed("get \"\"");
    byte[][] request = {Text.bytes("GET")};
    assertThat(table.find(request)).isNull();
    assertThat(table.calledBy(request[0])).isNull();
    assertThat(table.allCallable()).map(Command::name).containsExactly("set");
    assertThat(table.findByAnyName(request)).isNotNull().isSameAs(table.named(request[0]));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      value = {
        "gte x; no such command 'gte'",
        "get SET; another command has the new name",
        "get; it takes a command and its new name, or \"\" to hide it",
        "get é; the new name must be ASCII",
        "config|set x; a subcommand cannot be renamed: deny it with an ACL rule"
      })
  void aMistakeStopsStartUp(String words, String cause) {
    assertThatThrownBy(() -> renamed(words)).hasMessage("command line: rename-command: " + cause);
  }

  private static CommandTable renamed(String words) {
    CommandTable table = new CommandTable();
    for (String name : List.of("get", "set")) {
      table.group("string", "").add(name, "").runs(call -> {}, "");
    }
    table.applyRenames(Config.fromArguments(List.of("--rename-command " + words)));
    return table;
  }
}
