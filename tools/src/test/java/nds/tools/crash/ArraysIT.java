package nds.tools.crash;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import nds.server.testing.RespClient;
import nds.tools.NdsProcess;
import nds.tools.process.Launcher;
import nds.tools.process.Workspace;
import org.junit.jupiter.api.Test;

class ArraysIT {
  private static final String FILL =
      "for i = 1, 1000 do redis.call('arring', KEYS[1], 2500, string.rep(i, 30)) end";

  @Test
  void arraysSurviveAKillAndTheToolsKnowThem() throws IOException {
    try (Workspace workspace = Workspace.inTemporaryDirectory()) {
      Path data = workspace.directory().resolve("data");
      Map<String, String> flushed;
      try (NdsProcess server = NdsProcess.start(data, "save \"\"");
          RespClient client = server.connect()) {
        for (int round = 0; round < 3; round++) {
          client.call("EVAL", FILL, 1, "ring");
          client.line("NDS EVICT");
        }
        client.line("ARMSET sparse 0 first 18446744073709551614 last");
        client.line("ARSEEK sparse 77");
        client.line("COPY ring copy");
        client.line("ARRING copy 1000 resized");
        client.line("ARDELRANGE ring 100 2000");
        client.line("NDS FLUSH");
        flushed = Contents.of(client, 1);
        assertThat(client.line("ARRING ring 10 unflushed").isError()).isFalse();
        server.kill9();
      }
      assertThat(run(workspace, "verify", "data")).startsWith("data is sound: 3 keys");
      assertThat(run(workspace, "inspect", "data")).containsPattern("array +3 ");
      try (NdsProcess server = NdsProcess.start(data);
          RespClient client = server.connect()) {
        assertThat(Contents.of(client, 1)).hasSize(3).isEqualTo(flushed);
      }
    }
  }

  private static String run(Workspace workspace, String... words) throws IOException {
    return workspace.start(Launcher.command(List.of(words))).awaitSuccess(Duration.ofMinutes(1));
  }
}
