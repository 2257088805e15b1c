package nds.tools;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import nds.server.testing.RespClient;
import nds.tools.process.Child;
import nds.tools.process.Launcher;
import nds.tools.process.Workspace;
import org.junit.jupiter.api.Test;

class BackupToolsIT {
  private Workspace workspace;

  @Test
  void aRunningServerIsBackedUpAndComesBackElsewhere() throws IOException {
    try (Workspace opened = Workspace.inTemporaryDirectory()) {
      workspace = opened;
      Path home = workspace.directory();
      try (NdsProcess server = NdsProcess.start(home.resolve("data"));
          RespClient client = server.connect()) {
        client.call("MSET", "user:1", "one", "user:\n", "a longer value");
        client.line("NDS SNAPSHOT first");
        assertThat(succeed("backup create data --to backups")).contains("data/snapshot_first");
        assertThat(fail("restore data/snapshot_first --dir data --force"))
            .isEqualTo("nds: data is in use by another server\n");
        assertThat(fail("verify data"))
            .isEqualTo(
                "nds: data is in use by another server: stop that server, or read a snapshot, which NDS SNAPSHOT makes\n");
        server.kill9();
      }
      assertThat(succeed("verify data")).startsWith("data is sound: 2 keys");
      assertThat(succeed("backup restore backups --dir restored")).startsWith("Restored 2 keys");

      JsonObject inventory =
          JsonParser.parseString(succeed("inspect restored --json")).getAsJsonObject();
      assertThat(inventory.get("keys").getAsLong()).isEqualTo(2);
      assertThat(inventory.getAsJsonArray("largest").get(0).toString())
          .isEqualTo("{\"database\":0,\"key\":\"user:\\\\x0a\",\"type\":\"string\",\"bytes\":22}");

      try (NdsProcess server = NdsProcess.start(home.resolve("restored"));
          RespClient client = server.connect()) {
        assertThat(client.line("GET user:1").text()).isEqualTo("one");
      }
      String name = succeed("backup list backups").lines().toList().get(1).split(" ")[0];
      String damaged = "backups/snapshot_" + name + "/CURRENT";
      Files.delete(home.resolve(damaged));
      assertThat(fail("verify backups")).isEqualTo("nds: " + damaged + " is missing\n");
    }
  }

  private String succeed(String words) throws IOException {
    return start(words).awaitSuccess(Duration.ofMinutes(1));
  }

  private String fail(String words) throws IOException {
    Child tool = start(words);
    assertThat(tool.awaitExit()).isEqualTo(1);
    return tool.output();
  }

  private Child start(String words) throws IOException {
    return workspace.start(Launcher.command(List.of(words.split(" "))));
  }
}
