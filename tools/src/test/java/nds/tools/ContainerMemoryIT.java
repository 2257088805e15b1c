package nds.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.SplittableRandom;
import nds.server.testing.InfoFields;
import nds.server.testing.NumberedKeys;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** Under a container's memory limit, huge work gets an error, and the peak RSS stays below it. */
@EnabledOnOs(OS.LINUX)
class ContainerMemoryIT {
  private static final int MB = 1 << 20;
  private static final String LIMIT = "the container's memory limit of 272 MB";

  @TempDir Path dir;

  @Test
  void whatFitsIsServedAndTheRestIsRefused() throws IOException {
    try (NdsProcess server =
            NdsProcess.start(
                command -> command.environment().put("NDS_MEMORY_LIMIT", "272mb"), dir);
        RespClient client = server.connect()) {
      assertThat(InfoFields.number(client, "nds_memory_limit")).isEqualTo(40 * MB);
      assertThat(InfoFields.number(client, "total_system_memory")).isEqualTo(272 * MB);
      new NumberedKeys("filler:", 4000, 10_000).store(client);

      assertRequestsAreBounded(client);
      assertTransactionsAreBounded(client);
      assertThat(client.call("EVAL", "local t = {} for i = 1, 1e9 do t[i] = {i} end", 0).text())
          .contains("a script may hold " + 20 * MB + " bytes");

      assertThat(client.line("NDS FLUSH")).isEqualTo(Reply.OK);
      assertThat(server.peakRssBytes()).isLessThan(272L * MB);
      assertThat(server.output()).contains("a request may take 10 MB");
      assertThat(client.line("CONFIG SET maxmemory 80mb")).isEqualTo(Reply.OK);
      assertThat(server.complaints()).isEmpty();
      assertThat(client.line("CONFIG SET maxmemory 81mb")).isEqualTo(Reply.OK);
      assertThat(server.complaints())
          .singleElement()
          .asString()
          .contains("maxmemory 81 MB does not fit " + LIMIT, "at most 80mb");
    }
  }

  private static void assertRequestsAreBounded(RespClient client) {
    byte[] largest = new byte[10 * MB - 100];
    new SplittableRandom(1).nextBytes(largest);
    for (int part = 1; part <= 4; part++) {
      assertThat(client.call("APPEND", "long", largest).number())
          .isEqualTo((long) part * largest.length);
    }
    assertThat(client.line("GET long").bytes()).hasSize(4 * largest.length);

    Reply tooLarge = Reply.error("OOM the request is too large for " + LIMIT);
    assertThat(client.call("SET", "huge", new byte[100 * MB])).isEqualTo(tooLarge);
    client.line("MULTI");
    assertThat(client.call("MSET", "huge", largest, "other", largest)).isEqualTo(tooLarge);
    assertThat(client.line("EXEC").text()).startsWith("EXECABORT");
    assertThat(client.call("RENAME", "long", largest).text())
        .isEqualTo("OOM a key may have at most 139264 bytes under " + LIMIT);
    assertThat(client.call("DEL", new byte[MB]).number()).isZero();
    assertThat(client.line("EXISTS huge other long").number()).isEqualTo(1);
  }

  private static void assertTransactionsAreBounded(RespClient client) {
    client.line("MULTI");
    for (int queued = 0; queued < 13; queued++) {
      assertThat(client.call("ECHO", new byte[MB]).text()).isEqualTo("QUEUED");
    }
    assertThat(client.call("ECHO", new byte[MB]).text())
        .startsWith("OOM the queued commands exceed their share of " + LIMIT);
    assertThat(client.line("DISCARD")).isEqualTo(Reply.OK);
    String endless = "for i = 1, 1e9 do redis.call('set', i, ARGV[1]) end";
    assertThat(client.call("EVAL", endless, 0, new byte[2000]).text())
        .startsWith("OOM the writes of this transaction or script exceed their share of " + LIMIT);
  }
}
