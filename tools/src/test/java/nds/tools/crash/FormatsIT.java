package nds.tools.crash;

import static java.util.stream.Collectors.toMap;
import static nds.server.testing.Replicating.field;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import nds.engine.internal.format.FormatVersion;
import nds.engine.io.DurableFiles;
import nds.server.testing.RespClient;
import nds.snapshot.Manifest;
import nds.snapshot.Progress;
import nds.snapshot.Snapshots;
import nds.snapshot.Verification;
import nds.tools.NdsProcess;
import nds.tools.process.Launcher;
import nds.tools.process.Workspace;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What each version of the storage format wrote must open whole: see {@link FormatFixture}. */
class FormatsIT {
  private static final List<String> CHANGES_AND_THEIR_UNDOING =
      List.of(
          "COPY zset:* zset:* DB 9",
          "ZADD zset:* 0.1 added",
          "ZREM zset:* added",
          "LPUSH list:* added",
          "LMOVE list:* list:* LEFT RIGHT",
          "RPOP list:*",
          "HSET hash:* added value",
          "HDEL hash:* added");

  @TempDir Path dir;

  static IntStream versions() {
    return IntStream.rangeClosed(1, FormatVersion.CURRENT);
  }

  @ParameterizedTest
  @MethodSource("versions")
  void aCrashedDirectoryAndItsSnapshotOpenWhole(int version) throws IOException {
    unpack(FormatFixture.pathOf(version), dir);
    Path snapshot = dir.resolve(FormatFixture.SNAPSHOT);
    Verification.of(snapshot, Progress.NONE).requireSound();
    assertHolds(dir.resolve("data"), FormatFixture.IN_DATA, version);
    if (version < FormatVersion.CURRENT) {
      Path kept = dir.resolve("data/snapshot_format-" + version);
      assertThat(FormatVersion.check(kept)).isEqualTo(version);
      assertThat(Manifest.read(kept).formatVersion()).isEqualTo(version);
      Verification.of(kept, Progress.NONE).requireSound();
    }

    Path restored = dir.resolve("restored");
    try (Workspace workspace = Workspace.inTemporaryDirectory()) {
      workspace
          .start(Launcher.command(List.of("restore", "" + snapshot, "--dir", "" + restored)))
          .awaitSuccess(WatchedDisk.PATIENCE);
    }
    assertHolds(restored, FormatFixture.IN_SNAPSHOT, version);
  }

  @ParameterizedTest
  @EnabledOnOs(OS.LINUX)
  @ValueSource(strings = {"rename data/freezer/NDS-FORMAT", "rename data/snapshot_format-#"})
  void anUpgradeSurvivesAKill(String step) throws IOException {
    unpack(FormatFixture.pathOf(1), dir);
    try (WatchedDisk disk = new WatchedDisk()) {
      Path data = disk.resolve("data");
      DurableFiles.copyTree(dir.resolve("data"), data);
      disk.takeAllAsDurable();
      disk.setTrap(new WatchedDisk.Step(step, 1));
      assertThatThrownBy(() -> disk.startServer(data).close());
      assertThat(disk.removeTrap()).as("%s", disk.trace().steps).isTrue();
      assertThat(disk.trace().faults).isEmpty();
      disk.losePower(new Random(1));
      assertHolds(data, FormatFixture.IN_DATA, 1);
      assertThat(Snapshots.names(data)).containsExactly("fixture", "format-1");
      Verification.of(data.resolve("snapshot_format-1"), Progress.NONE).requireSound();
    }
  }

  /** The pages of format 1 have no slots, and get them when they are read. */
  @Test
  void valuesOfFormat1CanBeChangedAndCopied() throws IOException {
    unpack(FormatFixture.pathOf(1), dir);
    Path data = dir.resolve("data");
    Map<String, String> expected;
    try (NdsProcess server = NdsProcess.start(data);
        RespClient client = server.connect()) {
      Map<String, String> before = Contents.of(client, 1);
      for (String size : List.of("small", "paged")) {
        for (String change : CHANGES_AND_THEIR_UNDOING) {
          client.line("NDS EVICT");
          String command = change.replace("*", size);
          assertThat(client.line(command).isError()).as(command).isFalse();
        }
      }
      Contents.assertEqual(Contents.of(client, 1), before);
      client.line("NDS FLUSH");
      expected = Contents.of(client, FormatFixture.DATABASES);
    }
    Verification.of(data, Progress.NONE).requireSound();
    try (NdsProcess server = NdsProcess.start(data);
        RespClient client = server.connect()) {
      Contents.assertEqual(Contents.of(client, FormatFixture.DATABASES), expected);
    }
  }

  private void assertHolds(Path data, String expectations, int version) throws IOException {
    Verification.of(data, Progress.NONE).requireSound();

    List<String> lines = Files.readAllLines(dir.resolve(expectations));
    try (NdsProcess server = NdsProcess.start(data);
        RespClient client = server.connect()) {
      assertThat(ofKind("reply", lines))
          .allSatisfy(
              (command, reply) ->
                  assertThat(FormatFixture.answer(client, command)).isEqualTo(reply));
      Contents.assertEqual(Contents.of(client, FormatFixture.DATABASES), ofKind("key", lines));
      assertThat(ofKind("info", lines))
          .allSatisfy((name, value) -> assertThat(field(client, name)).as(name).isEqualTo(value));
      assertThat(server.complaints())
          .hasSize(version < FormatVersion.CURRENT ? 1 : 0)
          .allMatch(line -> line.contains("To go back"));
    }
    assertThat(FormatVersion.check(data.resolve("freezer"))).isEqualTo(FormatVersion.CURRENT);
    Verification.of(data, Progress.NONE).requireSound();
  }

  private static Map<String, String> ofKind(String kind, List<String> lines) {
    return lines.stream()
        .map(line -> line.split("\t"))
        .filter(fields -> fields[0].equals(kind))
        .collect(toMap(fields -> fields[1], fields -> fields[2]));
  }

  private static void unpack(Path zip, Path dir) throws IOException {
    assertThat(zip).as("the fixture, which tools/bin/long-run fixture makes").exists();
    try (FileSystem files = FileSystems.newFileSystem(zip)) {
      for (Path entry : WatchedDisk.tree(files.getPath("/"))) {
        Path copy = dir.resolve("." + entry);
        if (Files.isDirectory(entry)) {
          Files.createDirectories(copy);
        } else {
          Files.copy(entry, copy);
        }
      }
    }
  }
}
