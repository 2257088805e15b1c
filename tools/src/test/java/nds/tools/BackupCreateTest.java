package nds.tools;

import static nds.tools.ToolRun.nds;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import nds.server.testing.Fleet;
import nds.server.testing.NdsServer;
import nds.server.testing.RespClient;
import nds.snapshot.Manifest;
import nds.snapshot.Snapshots;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Backups of a running server, to a directory of backups and to an archive's URL. */
class BackupCreateTest {
  @RegisterExtension final Fleet fleet = new Fleet();
  @TempDir Path work;

  private NdsServer server;
  private RespClient client;
  private String serverUrl;

  @BeforeEach
  void start() {
    server = fleet.nds();
    client = fleet.client(server.port());
    serverUrl = "redis://127.0.0.1:" + server.port();
    client.line("MSET a 1 b 2 c 3");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "file://"})
  void eachBackupOfAServerIsFreshAndCanBeListedPrunedAndRestored(String scheme) {
    String backups = scheme + work.resolve("backups");
    assertThat(nds("backup", "create", serverUrl, "--to", backups).expect(0).errors()).isEmpty();
    client.line("SET d 4");
    assertThat(nds("backup", "create", serverUrl, "--to", backups).expect(0).errors()).isEmpty();
    assertThat(client.line("NDS SNAPSHOTS").items()).isEmpty();

    List<String> lines = nds("backup", "list", backups).expect(0).output().lines().toList();
    assertThat(lines).hasSize(3);
    String oldest = lines.get(1).split(" ")[0];
    nds("backup", "restore", backups, oldest, "--dir", work.resolve("old")).expect(0, "3 keys");
    nds("restore", backups, "--dir", work.resolve("newest")).expect(0, "4 keys");
    nds("backup", "prune", backups, "--keep", 1).expect(0, "Deleted 1 backup", oldest);
    nds("backup", "restore", backups, oldest, "--dir", work.resolve("x"))
        .expect(1, "no backup named");
    nds("backup", "restore", backups, "--dir", work.resolve("new")).expect(0, "4 keys");
    nds("verify", work.resolve("new")).expect(0, "4 keys");
    nds("verify", backups).expect(0, "is sound");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "file://"})
  void aBackupWithoutNewDataOrWithoutMostKeysSaysSo(String scheme) {
    String backups = scheme + work.resolve("backups");
    client.line("NDS SNAPSHOT");
    assertThat(nds("backup", "create", server.directory(), "--to", backups).errors()).isEmpty();
    assertThat(nds("backup", "create", server.directory(), "--to", backups).expect(0).errors())
        .contains("NO NEW DATA", "already copied", "nds backup create redis://");
    client.line("FLUSHALL");
    nds("backup", "create", serverUrl, "--to", backups)
        .expect(0, "has 0 keys, and the one before it has 3");
  }

  @Test
  void aSourceOfTheWrongKindIsNamedAsSuch() {
    String address = "127.0.0.1:" + server.port();
    nds("backup", "create", address, "--to", work.resolve("b")).expect(2, "write " + serverUrl);
    nds("inspect", address).expect(2, "write " + serverUrl);
    nds("restore", server.directory(), "--dir", work.resolve("r"))
        .expect(2, "is a data directory already");
    assertThat(work).isEmptyDirectory();
  }

  @Test
  void anEncryptedBackupNeedsItsKey() throws IOException {
    Path backups = work.resolve("backups");
    Path key = Files.writeString(work.resolve("key"), "a".repeat(64));
    Path wrong = Files.writeString(work.resolve("wrong"), "b".repeat(64));
    Path restored = work.resolve("restored");
    nds("backup", "create", serverUrl, "--to", backups, "--key-file", key).expect(0);
    nds("restore", backups, "--dir", restored).expect(1, "encrypted", "--key-file");
    nds("restore", backups, "--dir", restored, "--key-file", wrong).expect(1, wrong.toString());
    nds("restore", backups, "--dir", restored, "--key-file", key).expect(0, "3 keys");
  }

  @Test
  void aFailedCopyLeavesNoSnapshotAndRedisIsRefused() throws IOException {
    Path file = Files.createFile(work.resolve("file"));
    nds("backup", "create", serverUrl, "--to", file).expect(1, "not a directory");
    assertThat(client.line("NDS SNAPSHOTS").items()).isEmpty();
    nds("backup", "create", "redis://127.0.0.1:" + fleet.redis().port(), "--to", work.resolve("b"))
        .expect(1, "is no NDS");
  }

  @Test
  void theLastSnapshotBeforeAFlushAllStaysUntilTheKeysAreBack() {
    client.line("NDS SNAPSHOT");
    client.line("SET d 4");
    client.line("NDS SNAPSHOT");
    client.line("FLUSHALL");
    for (int i = 0; i < 3; i++) {
      client.line("NDS SNAPSHOT");
      client.line("SET a " + i);
    }
    assertThat(keysOfSnapshots()).containsExactly(4L, 1L, 1L);
    client.line("SET b 1");
    client.line("NDS SNAPSHOT");
    assertThat(keysOfSnapshots()).containsExactly(1L, 2L);
  }

  private List<Long> keysOfSnapshots() {
    return Snapshots.names(server.directory()).stream()
        .map(name -> Manifest.read(Snapshots.pathOf(server.directory(), name)).keys())
        .toList();
  }
}
