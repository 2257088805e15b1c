package nds.tools.crash;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import nds.engine.io.DurableFiles;
import nds.server.testing.Fleet;
import nds.server.testing.InfoFields;
import nds.server.testing.NumberedKeys;
import nds.server.testing.Replicating;
import nds.server.testing.RespClient;
import nds.tools.NdsProcess;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * Whatever the real process publishes is synced before it takes its name, and the name is synced
 * before anything builds on it or success is reported. {@link Trace} checks the order.
 */
@EnabledOnOs(OS.LINUX)
class PublishIT {
  @RegisterExtension final Fleet fleet = new Fleet();

  private WatchedDisk disk;
  private Path dir;
  private RespClient client;

  @BeforeEach
  void watch() throws IOException {
    disk = fleet.own(new WatchedDisk());
    dir = disk.resolve("new/data");
  }

  @Test
  void theServerAndItsTools() throws IOException {
    Path settings = Files.createDirectory(disk.resolve("etc"));
    Path config = Files.writeString(settings.resolve("nds.conf"), "nds-preload no\n");
    Path users = Files.writeString(settings.resolve("users.acl"), "");
    disk.takeAllAsDurable();
    NdsProcess server =
        fleet.own(
            NdsProcess.start(
                command -> {
                  command.command().add(2, config.toString());
                  disk.watch(command);
                },
                dir,
                "maxmemory 32mb",
                "save \"\"",
                "aclfile " + users));
    client = fleet.client(server.port());
    assertNamed(dir.resolve("freezer"));

    assertIngestionIsOrdered();
    assertPublishes("NDS SNAPSHOT first", dir.resolve("snapshot_first"));
    assertPublishes("SAVE", dir.resolve("dump.rdb"));
    assertPublishes("BGSAVETO other.rdb", dir.resolve("other.rdb"));
    assertPublishes("BGREWRITEAOF", dir.resolve("appendonlydir/appendonly.aof.manifest"));
    disk.assertDurable(dir.resolve("appendonlydir"));
    assertPublishes("CONFIG REWRITE", config);
    assertPublishes("ACL SAVE", users);
    disk.trace().renamedTo.clear();
    Replicating.follow(client, fleet.nds().port());
    Replicating.awaitField(client, "master_link_status", "up");
    assertNamed(dir.resolve("freezer"));
    server.kill9();

    assertToolsPublish(dir.resolve("snapshot_first"));
    assertPreloadIsRecorded(dir.resolve("dump.rdb"));
    assertThat(disk.trace().faults).isEmpty();
  }

  private void assertIngestionIsOrdered() throws IOException {
    new NumberedKeys("key:", 3, 1_000_000).store(client);
    disk.trace().steps.clear();
    client.line("NDS FLUSH");
    String freezer = " new/data/freezer";
    assertThat(disk.trace().steps)
        .containsSubsequence(
            "sync" + freezer + "/staging/#.sst",
            "sync" + freezer + "/staging",
            "sync" + freezer,
            "write" + freezer + "/#.log",
            "sync" + freezer + "/#.log",
            "link" + freezer + "/#.sst",
            "sync" + freezer,
            "sync" + freezer + "/MANIFEST-#",
            "write" + freezer + "/#.log",
            "sync" + freezer + "/#.log",
            "delete" + freezer + "/staging/#.sst");
  }

  private void assertToolsPublish(Path snapshot) throws IOException {
    Path backups = disk.resolve("far/backups");
    run("backup", "create", snapshot, "--to", backups);
    List<Path> made = DurableFiles.list(backups);
    assertNamed(made.get(made.size() - 1));
    disk.assertDurable(backups);

    Path restored = disk.resolve("away/restored");
    run("backup", "restore", backups, "--dir", restored);
    assertPublished(restored.resolve("freezer"));

    Path exported = disk.resolve("exported.rdb");
    run("export", snapshot, exported);
    assertPublished(exported);
    run("import", exported, "--dir", restored, "--force");
    assertPublished(restored.resolve("freezer"));
  }

  private void assertPreloadIsRecorded(Path rdb) throws IOException {
    Path restored = disk.resolve("away/restored");
    disk.trace().renamedTo.clear();
    fleet.own(disk.startServer(restored, "preload-file " + rdb));
    assertThat(disk.trace().renamedTo)
        .containsSubsequence(
            restored.resolve("snapshot_displaced"),
            restored.resolve("freezer"),
            restored.resolve("preloaded"));
    assertPublished(restored.resolve("snapshot_displaced"));
    assertPublished(restored.resolve("preloaded"));
  }

  private void run(Object... arguments) throws IOException {
    disk.trace().renamedTo.clear();
    disk.start(arguments).awaitSuccess(WatchedDisk.PATIENCE);
  }

  private void assertPublishes(String command, Path target) throws IOException {
    assertThat(client.line(command).isError()).as(command).isFalse();
    InfoFields.await(client, "rdb_bgsave_in_progress", running -> running == 0);
    InfoFields.await(client, "aof_rewrite_in_progress", running -> running == 0);
    assertPublished(target);
  }

  private void assertPublished(Path target) throws IOException {
    assertNamed(target);
    disk.assertDurable(target);
  }

  /** For a freezer in use, whose newest files need not be synced yet. */
  private void assertNamed(Path target) throws IOException {
    assertThat(disk.trace().renamedTo).contains(target);
    disk.assertNameIsDurable(target);
  }
}
