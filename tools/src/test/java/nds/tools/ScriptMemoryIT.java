package nds.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import nds.server.testing.NumberedKeys;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** With a limit of 32 MB, a runaway script is stopped within {@code maxmemory} + 192 MB. */
@EnabledOnOs(OS.LINUX)
class ScriptMemoryIT {
  private static final long RSS_LIMIT_BYTES = (32L + 192) << 20;
  private static final String PUSH_5000 =
      "local t = {} for i = 1, 5000 do t[i] = ARGV[1] * 5000 + i end"
          + " return redis.call('rpush', 'list', unpack(t))";

  @TempDir Path dir;

  @Test
  void runawayScriptsBesideAFullCache() throws IOException {
    try (NdsProcess server =
            NdsProcess.start(
                dir, "maxmemory 32mb", "nds-script-memory 32mb", "busy-reply-threshold 0");
        RespClient client = server.connect()) {
      new NumberedKeys("filler:", 4000, 10_000).store(client);
      for (int batch = 0; batch < 400; batch++) {
        client.call("EVAL", PUSH_5000, 0, batch);
      }
      for (String script :
          List.of(
              "return #redis.call('lrange', 'list', 0, -1)",
              "local t = {} for i = 1, 1e9 do t[i] = 'k' .. i end",
              "local t = {} for i = 1, 1e9 do t[i] = {i} end")) {
        assertThat(client.call("EVAL", script, 0).text()).contains("not enough memory");
        assertThat(server.peakRssBytes()).as(script).isLessThanOrEqualTo(RSS_LIMIT_BYTES);
      }
      assertThat(server.complaints()).isEmpty();
    }
  }
}
