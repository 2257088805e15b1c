package nds.server.types.json;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.stream.Stream;
import nds.server.testing.NdsServer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;

/** One server, and scripts of requests with their replies. */
abstract class JsonFixture {
  static NdsServer server;
  static RespClient client;

  @BeforeAll
  static void start() {
    server = NdsServer.start("save \"\"");
    client = server.connect();
  }

  @AfterAll
  static void stop() throws IOException {
    client.close();
    server.close();
  }

  @BeforeEach
  void reset() {
    client.line("HELLO 2");
    client.line("FLUSHALL");
  }

  /**
   * Runs lines of the form "request => reply" on hot keys, and then again on cold ones. The symbol
   * ␣ is a space within an argument. Of an error, the start is enough.
   */
  static void check(String script) {
    for (boolean isCold : new boolean[] {false, true}) {
      client.line("FLUSHALL");
      boolean isQueuing = false;
      for (String line : script.lines().toList()) {
        String[] sides = line.split(" +=> ");
        Object[] request =
            Stream.of(sides[0].split(" "))
                .map(word -> word.replace('␣', ' ').getBytes(UTF_8))
                .toArray();
        if (isCold && !isQueuing) {
          client.line("NDS EVICT");
        }
        isQueuing = line.equals("MULTI") || line.endsWith("+QUEUED");
        Reply reply = client.call(request);
        String expected = sides.length == 1 ? "+OK" : sides[1];
        if (reply.isError() && expected.startsWith("-")) {
          assertThat(show(reply)).as(line).startsWith(expected);
        } else {
          assertThat(show(reply)).as(line).isEqualTo(expected);
        }
      }
    }
  }

  /** A bulk string is bare, an aggregate is in parentheses, and other types have RESP's markers. */
  static String show(Reply reply) {
    if (reply.isNull()) {
      return "nil";
    }
    return switch (reply.type()) {
      case ARRAY -> reply.items().stream().map(JsonFixture::show).collect(joining(" ", "(", ")"));
      case MAP -> reply.items().stream().map(JsonFixture::show).collect(joining(" ", "%(", ")"));
      case INTEGER -> ":" + reply.number();
      case BOOLEAN -> "#" + reply.number();
      case DOUBLE -> "," + reply.text();
      case SIMPLE -> "+" + reply.text();
      default -> (reply.isError() ? "-" : "") + new String(reply.bytes(), UTF_8);
    };
  }
}
