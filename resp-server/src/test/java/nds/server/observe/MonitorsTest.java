package nds.server.observe;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import nds.server.testing.NdsServer;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class MonitorsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  /** What a monitor sees of a client's requests, without times and ports. */
  private static List<String> seen(int port, String requests) {
    try (RespClient monitor = new RespClient(port);
        RespClient client = new RespClient(port);
        RespClient last = new RespClient(port)) {
      assertThat(monitor.line("MONITOR")).isEqualTo(Reply.OK);
      requests.lines().forEach(client::line);
      last.line("ECHO end");
      List<String> lines = new ArrayList<>();
      for (String line = next(monitor); !line.endsWith("\"end\""); line = next(monitor)) {
        lines.add(line);
      }
      return lines;
    }
  }

  private static String next(RespClient monitor) {
    String line = monitor.read().text();
    assertThat(line).matches("\\d{10}\\.\\d{6} .*");
    return line.substring(18).replaceFirst("127.0.0.1:\\d+", "client");
  }

  private static void assertSeenAsInRedis(String requests) {
    assertThat(seen(BOTH.nds().port(), requests))
        .isNotEmpty()
        .isEqualTo(seen(BOTH.redis().port(), requests));
  }

  @Test
  void showsWhatRedisShowsAndAColdCommandOnce() {
    BOTH.same("SET cold 1");
    BOTH.evict();
    assertSeenAsInRedis(
        """
        incr cold
        SET "a\\r\\n+b" "\\x00\\xff\\"\\\\\\t\\a\\b' "
        LPUSH cold wrong-type
        GET
        NONSENSE
        CONFIG GET port
        CLIENT GETNAME
        SELECT 3
        MULTI
        SET a 1
        SELECT 4
        EXEC
        MULTI
        GET
        EXEC
        BLPOP empty 0.001
        AUTH secret
        AUTH ann secret
        HELLO 2 AUTH ann secret
        """);
  }

  @Test
  void aScriptComesBeforeItsCommandsAndMigrateHidesItsPassword() {
    assertSeenAsInRedis(
        """
        EVAL "redis.call('select', 2) return redis.call('set', KEYS[1], 1)" 1 a
        MULTI
        EVAL_RO "return redis.call('get', 'a')" 0
        EXEC
        EVALSHA abc 0
        MIGRATE 127.0.0.1 PORT absent 0 1 AUTH secret
        MIGRATE 127.0.0.1 PORT absent 0 1 COPY auth2 ann secret
        """
            .replace("PORT", "" + BOTH.redis().port()));
  }

  @Test
  void aHiddenConnectionIsNotShownUntilItIsReset() {
    assertThat(
            seen(
                BOTH.nds().port(),
                "PING 1\nHIDECONNECTION\nPING 2\nMULTI\nEVAL 'redis.call(\"ping\")' 0\nEXEC\nRESET"))
        .containsExactly("[0 client] \"PING\" \"1\"", "[0 client] \"RESET\"");
  }

  @Test
  void truncatedCutsOnlyItsOwnLongLines() {
    try (RespClient whole = BOTH.nds().connect();
        RespClient cut = BOTH.nds().connect()) {
      assertThat(whole.line("MONITOR")).isEqualTo(Reply.OK);
      assertThat(cut.line("MONITOR truncated")).isEqualTo(Reply.OK);
      BOTH.sameCall("SET", "k", "v".repeat(5000));
      BOTH.same("PING");
      String line = whole.read().text();
      assertThat(line).endsWith("v".repeat(5000) + "\"");
      assertThat(cut.read().text()).isEqualTo(line.substring(0, 1024));
      assertThat(cut.read()).isEqualTo(whole.read());
    }
  }

  @Test
  void aMonitorMayDoWhatItMayInRedis() {
    List.of("MONITOR ALL", "MULTI", "MONITOR", "EXEC", "MONITOR", "GET a", "SET a 1", "RESET")
        .forEach(BOTH::same);
    assertThat(BOTH.same("SET a 1")).isEqualTo(Reply.OK);
    assertThat(BOTH.same("GET a").text()).isEqualTo("1");
  }

  @Test
  void passwordsStayHiddenInARequestThatAnotherCarries() {
    assertThat(
            seen(
                BOTH.nds().port(),
                "TARGET k AUTH secret\nCOMMAND GETKEYS MIGRATE host 1 k 0 1 AUTH secret"))
        .hasSize(2)
        .allSatisfy(line -> assertThat(line).doesNotContain("secret"));
  }

  @Test
  void passwordsStayHiddenUnderANewNameAndInAMalformedRequest() throws IOException {
    try (NdsServer server = NdsServer.start("rename-command AUTH login")) {
      assertThat(
              seen(
                  server.port(),
                  "login secret\nHELLO AUTH ann secret\nHELLO 2 SETNAME auth AUTH ann secret"))
          .hasSize(3)
          .allSatisfy(line -> assertThat(line).endsWith("\"(redacted)\"").doesNotContain("ann"));
    }
  }
}
