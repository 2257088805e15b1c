package nds.tools.crash;

import static nds.server.testing.Replicating.contentOf;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import nds.server.testing.Eventually;
import nds.server.testing.RespClient;
import nds.tools.NdsProcess;
import nds.tools.process.Launcher;
import nds.tools.process.Workspace;
import org.junit.jupiter.api.Test;

class ModuleTypesIT {
  private static final String FILL =
      "redis.call('json.set', 'json', '$', '[]', 'nx')"
          + " for i = 1, 2000 do redis.call('json.arrinsert', 'json', '$', 0, cjson.encode({ARGV[1], i}))"
          + " redis.call('bf.add', 'bloom', ARGV[1] .. i)"
          + " redis.call('cf.add', 'cuckoo', ARGV[1] .. i) end";

  @Test
  void documentsAndFiltersAreRestoredFromAnArchiveSurviveAKillAndTheToolsKnowThem()
      throws IOException {
    try (Workspace workspace = Workspace.inTemporaryDirectory()) {
      String archive = "file://" + workspace.directory().resolve("archive");
      Map<String, String> expected;
      try (NdsProcess server =
              NdsProcess.start(
                  workspace.directory().resolve("first"),
                  "bf-initial-size 500",
                  "nds-archive " + archive);
          RespClient client = server.connect()) {
        Eventually.holds(
            "the archive has a base",
            () -> client.line("INFO nds").text().contains("nds_archive_status:ok"));
        client.call("EVAL", FILL, 0, "archived");
        expected = contentOf(client);
        client.send("SHUTDOWN");
        client.flush();
        server.awaitExit();
      }
      assertThat(run(workspace, "restore", archive, "--dir", "data")).contains("Replayed");
      Path data = workspace.directory().resolve("data");
      try (NdsProcess server = NdsProcess.start(data, "save \"\"");
          RespClient client = server.connect()) {
        assertThat(contentOf(client)).isEqualTo(expected);
        client.line("NDS EVICT");
        client.call("EVAL", FILL, 0, "flushed");
        client.line("CF.DEL cuckoo archived1");
        client.line("NDS FLUSH");
        expected = contentOf(client);
        assertThat(client.line("BF.ADD bloom unflushed").number()).isOne();
        assertThat(client.line("JSON.DEL json $[5:900]").number()).isEqualTo(895);
        server.kill9();
      }
      assertThat(run(workspace, "verify", "data")).startsWith("data is sound: 3 keys");
      assertThat(run(workspace, "inspect", "data"))
          .containsPattern("json +1 ")
          .containsPattern("bloom_filter +1 ")
          .containsPattern("cuckoo_filter +1 ");
      try (NdsProcess server = NdsProcess.start(data);
          RespClient client = server.connect()) {
        assertThat(contentOf(client)).hasSize(3).isEqualTo(expected);
      }
    }
  }

  private static String run(Workspace workspace, String... words) throws IOException {
    return workspace.start(Launcher.command(List.of(words))).awaitSuccess(Duration.ofMinutes(1));
  }
}
