package nds.tools.disk;

import static nds.server.testing.Replicating.awaitField;
import static nds.server.testing.Replicating.field;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import nds.engine.internal.format.FormatVersion;
import nds.engine.io.DurableFiles;
import nds.server.testing.Eventually;
import nds.server.testing.InfoFields;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.snapshot.Progress;
import nds.snapshot.Verification;
import nds.tools.Format1Data;
import nds.tools.NdsProcess;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The upgrade from storage format 1, on a real file system that has too little room for it. */
class FullDiskUpgradeIT {
  private static final int DISK_MEGABYTES = 64;
  private static final int KEYS = 3000;

  /** Names that do not compress make the key directory as large as the data. */
  private static final int NAME_BYTES = 4096;

  @TempDir Path dir;

  @Test
  void theUpgradeWaitsForRoomAndLosesNothing() throws IOException {
    Path original = dir.resolve("original");
    Format1Data source =
        Boolean.getBoolean("nds.long") ? Format1Data.RELEASED : Format1Data.DOWNGRADED;
    source.write(original, FullDiskUpgradeIT::store);

    try (SmallDisk disk = new SmallDisk(DISK_MEGABYTES)) {
      DurableFiles.copyTree(original.resolve("freezer"), disk.file("data/freezer"));
      // These links keep the start from making room, by deleting files that it no longer needs.
      for (Path file : DurableFiles.list(disk.file("data/freezer"))) {
        Files.createLink(disk.file("link-to-" + file.getFileName()), file);
      }
      Files.write(disk.file("room"), new byte[9 << 20]);
      disk.fill();
      assertThatThrownBy(() -> disk.startServer().close())
          .hasMessageContainingAll("cannot upgrade", "free disk", "No data has changed");
      assertThat(FormatVersion.check(disk.file("data/freezer"))).isOne();

      Files.delete(disk.file("room"));
      try (NdsProcess server = disk.startServer();
          RespClient client = server.connect()) {
        assertThat(client.line("SET refused 1").text()).startsWith("MISCONF");
        assertStored(client);
        assertThat(field(client, "nds_upgrade_in_progress")).isEqualTo("1");

        disk.unfill();
        InfoFields.await(client, "nds_upgrade_keys_done", keys -> keys > 0);
        disk.fill();
        Eventually.holds("writes are refused", () -> client.line("SET absent 1 XX").isError());
        assertStored(client);

        disk.unfill();
        awaitField(client, "nds_upgrade_in_progress", "0");
        assertThat(InfoFields.number(client, "nds_upgrade_keys_done")).isEqualTo(KEYS);
        assertStored(client);
      }
      DurableFiles.copyTree(disk.file("data"), dir.resolve("upgraded"));
    }
    for (String path : List.of("upgraded", "upgraded/snapshot_format-1")) {
      Verification verified = Verification.of(dir.resolve(path), Progress.NONE);
      verified.requireSound();
      assertThat(verified.keys()).isEqualTo(KEYS);
    }
    assertThat(FormatVersion.check(dir.resolve("upgraded/snapshot_format-1"))).isOne();
  }

  private static void store(RespClient client) {
    IntStream.range(0, KEYS).forEach(number -> client.send("SET", name(number), number));
    IntStream.range(0, KEYS).forEach(number -> assertThat(client.read()).isEqualTo(Reply.OK));
  }

  private static void assertStored(RespClient client) {
    assertThat(client.line("DBSIZE").number()).isEqualTo(KEYS);
    for (int number = 0; number < KEYS; number += 10) {
      assertThat(client.call("TYPE", name(number)).text()).isEqualTo("string");
      assertThat(client.call("GET", name(number)).text()).isEqualTo("" + number);
    }
  }

  private static byte[] name(int number) {
    byte[] name = new byte[NAME_BYTES];
    new Random(number).nextBytes(name);
    return name;
  }
}
