package nds.tools;

import static nds.tools.ToolRun.nds;
import static org.assertj.core.api.Assertions.assertThat;

import nds.server.testing.Fleet;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.NumberedKeys;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** {@code nds inspect redis://host:port}. */
class InspectServerTest {
  @RegisterExtension final Fleet fleet = new Fleet();

  @Test
  void itReportsWhatASnapshotWouldAndLeavesTheCacheAlone() {
    NdsServer server = fleet.nds("databases 2000", "save \"\"");
    RespClient client = fleet.client(server.port());
    new NumberedKeys("cold/a/", 500, 100).store(client);
    client.call("SET", "cold/\n\u00ff", "x".repeat(200_000));
    client.line("NDS EVICT");
    client.line("SET unflushed/1 value EX 1000");
    client.line("SELECT 1999");
    client.line("HSET unflushed/2 field value");
    long hotKeys = InfoFields.number(client, "nds_keys_in_memory");
    long misses = InfoFields.number(client, "nds_cache_misses");

    String url = "redis://127.0.0.1:" + server.port();
    String text = nds("inspect", url, "--separator=/", "--depth=2", "--top=3").expect(0).output();
    String json = nds("inspect", url, "--json").expect(0).output();

    assertThat(InfoFields.number(client, "nds_keys_in_memory")).isEqualTo(hotKeys);
    assertThat(InfoFields.number(client, "nds_cache_misses")).isEqualTo(misses);
    assertThat(server.directory().resolve("nds.tmp")).isEmptyDirectory();
    assertThat(text)
        .startsWith("503 keys, ")
        .containsPattern("1999 +1 +0 ")
        .containsPattern("\"cold/a/\" +500 ")
        .containsPattern("\"cold/.+\" +string +200,\\d{3}\n");
    client.line("NDS SNAPSHOT same");
    Object snapshot = server.directory().resolve("snapshot_same");
    assertThat(nds("inspect", snapshot, "--separator=/", "--depth=2", "--top=3").output())
        .isEqualTo(text);
    assertThat(nds("inspect", snapshot, "--json").output()).isEqualTo(json);
  }

  @Test
  void itNamesWhatKeepsItFromAnAnswer() {
    int port = fleet.nds("requirepass secret").port();
    nds("inspect", "redis://127.0.0.1:" + port).expect(1, "Set NDS_PASSWORD");
    nds("inspect", "redis://:secret@127.0.0.1:" + port).expect(0, "0 keys, 0 bytes");
    nds("inspect", "redis://127.0.0.1:" + fleet.redis().port()).expect(1, "it is not NDS");
  }
}
