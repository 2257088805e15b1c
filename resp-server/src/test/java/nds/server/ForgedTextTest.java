package nds.server;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Text from a client stays inside the line or field that shows it. */
class ForgedTextTest {
  private static final String TEXT = "x\r\n+forged:1\nforged=1 \"\r\n";

  /** Each % is the text. */
  private static final String ECHOES =
      """
      %; GET % %; CONFIG %; CONFIG SET % 1; CONFIG SET timeout %; CONFIG SET masteruser %
      CLIENT SETNAME %; CLIENT SETINFO LIB-NAME %; CLIENT SETINFO % 1; HELLO 2 SETNAME %; HELLO 2 %
      CLIENT KILL USER %; CLIENT LIST TYPE %; CLIENT TRACKING ON BCAST PREFIX % PREFIX %; AUTH % %
      ACL SETUSER %; ACL SETUSER ann %; ACL SETUSER ann ~%; ACL SETUSER ann +select|%; ACL CAT %
      ACL DRYRUN % GET; ACL DRYRUN default %; XGROUP SETID % % 0; XREADGROUP GROUP % % STREAMS % >
      EVAL % 0; FCALL % 0; FUNCTION LOAD %; FUNCTION DELETE %; EXPIRE a 1 %; REPLCONF % %
      REPLCONF ip-address %; NDS %; TARGET % % %; LATENCY GRAPH %; OBJECT % %
      """;

  private static final List<String> SCRIPTS =
      List.of(
          "error(ARGV[1])",
          "error({err = ARGV[1]})",
          "return {ok = ARGV[1]}",
          "return {err = ARGV[1]}",
          "return redis.error_reply(ARGV[1])",
          "return {err = 'a,b=\\t\\0\\127\\133 c'}",
          "return {big_number = ARGV[1]}",
          "return {verbatim_string = {format = ARGV[1], string = ARGV[1]}}",
          "return redis.call(ARGV[1])");

  private final NdsServer server = NdsServer.start("slowlog-log-slower-than 0");
  private final RespClient client = server.connect();

  @AfterEach
  void stop() throws IOException {
    client.close();
    server.close();
  }

  @Test
  void noReplyMonitorLineClientLineOrInfoFieldIsForged() {
    try (RespClient monitor = server.connect()) {
      monitor.line("MONITOR");
      for (String echo : ECHOES.strip().split("; |\n")) {
        assertOneReply(List.of(echo.split(" ")).stream().map(w -> w.replace("%", TEXT)).toArray());
      }
      for (int protocol : new int[] {3, 2}) {
        client.call("HELLO", protocol);
        SCRIPTS.forEach(script -> assertOneReply("EVAL", script, 0, TEXT));
      }
      client.line("ECHO end");
      for (Reply line = monitor.read(); !line.text().endsWith("\"end\""); line = monitor.read()) {
        assertThat(line.text()).matches("[\\d.]+ \\[0 \\S+]( \"([^\"\\\\]|\\\\.)*+\")+");
      }
    }
    assertThat(client.line("CLIENT LIST").text()).doesNotContain("forged");
    assertThat(client.line("ACL LIST").texts()).noneMatch(line -> line.contains("\n"));
    assertThat(client.line("INFO everything").text().split("\r\n"))
        .allMatch(line -> line.matches("|# \\w+|[!-~&&[^:,=]]+:[ -~]*"));
    assertThat(InfoFields.of(client, "everything")).doesNotContainKeys("+forged", "forged");
  }

  private void assertOneReply(Object... command) {
    client.call(command);
    assertThat(client.line("PING").text()).as(List.of(command).toString()).isEqualTo("PONG");
  }
}
