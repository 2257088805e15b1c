package nds.tools;

import static java.nio.charset.StandardCharsets.UTF_8;
import static nds.tools.ToolRun.nds;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.engine.types.StringValue;
import nds.snapshot.BackupDirectory;
import nds.snapshot.Manifest;
import nds.snapshot.Progress;
import nds.snapshot.Snapshots;
import nds.snapshot.TemporaryDirectory;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** One unusable snapshot or backup does not stop the work on the others. */
class UnusableSnapshotsTest {
  enum Damage {
    NO_MANIFEST,
    BAD_MANIFEST,
    MISSING_FILE,
    BAD_FILE;

    void applyTo(Path snapshot) throws IOException {
      Path file = snapshot.resolve(name().endsWith("MANIFEST") ? Manifest.FILE_NAME : "CURRENT");
      byte[] bytes = Files.readAllBytes(file);
      Files.delete(file);
      if (this == BAD_MANIFEST || this == BAD_FILE) {
        bytes[0] ^= 1;
        Files.write(file, bytes);
      }
    }
  }

  @TempDir Path data;
  @TempDir Path backups;

  /** The oldest first. Each has one key more than the one before. */
  private final List<Path> snapshots = new ArrayList<>();

  @BeforeEach
  void takeThreeSnapshots() {
    try (Engine engine = Engine.open(new EngineOptions(data))) {
      for (String name : List.of("a", "b", "c")) {
        byte[] key = name.getBytes(UTF_8);
        engine.run(() -> StringValue.set(engine.database(0), key, key, 0));
        snapshots.add(engine.await(Snapshots.take(engine, data, null)));
      }
    }
  }

  @ParameterizedTest
  @EnumSource(mode = EnumSource.Mode.EXCLUDE, names = "BAD_FILE")
  void anOlderSnapshotIsPassedOverWithAWarning(Damage damage) throws IOException {
    damage.applyTo(snapshots.get(0));
    ToolRun result = nds("backup", "create", data, "--to", backups);
    assertThat(result.exitCode()).as(result.errors()).isZero();
    assertThat(result.errors()).contains("passed over", "" + snapshots.get(0));
    assertThat(keysOfBackups()).containsExactly(3L);
  }

  @ParameterizedTest
  @EnumSource(mode = EnumSource.Mode.EXCLUDE, names = "NO_MANIFEST")
  void backingUpOlderDataInPlaceOfTheNewestIsNoSuccess(Damage damage) throws IOException {
    damage.applyTo(snapshots.get(2));
    ToolRun result = nds("backup", "create", data, "--to", backups);
    assertThat(keysOfBackups()).containsExactly(2L);
    assertThat(result.exitCode()).isEqualTo(1);
    assertThat(result.errors()).contains("" + snapshots.get(2), "older data", "NDS SNAPSHOT");
  }

  @Test
  void aDirectoryWithoutAManifestIsNoSnapshotWhateverItsAge() throws IOException {
    Files.createDirectory(data.resolve("snapshot_half"));
    ToolRun result = nds("backup", "create", data, "--to", backups);
    assertThat(result.exitCode()).as(result.errors()).isZero();
    assertThat(result.errors()).contains("passed over", "snapshot_half");
    assertThat(keysOfBackups()).containsExactly(3L);
  }

  @ParameterizedTest
  @EnumSource
  void withNothingUsableNoBackupIsMade(Damage damage) throws IOException {
    damage.applyTo(snapshots.get(2));
    assertThat(nds("backup", "create", snapshots.get(2), "--to", backups).exitCode()).isEqualTo(1);
    damage.applyTo(snapshots.get(1));
    damage.applyTo(snapshots.get(0));
    assertThat(nds("backup", "create", data, "--to", backups).exitCode()).isEqualTo(1);
    assertThat(keysOfBackups()).isEmpty();
  }

  @Test
  void aFaultOfTheTargetIsNotBlamedOnTheSnapshots() throws IOException {
    ToolRun result = nds("backup", "create", data, "--to", Files.createFile(backups.resolve("f")));
    assertThat(result.exitCode()).isEqualTo(1);
    assertThat(result.errors()).contains("is not a directory").doesNotContain("passed over");
  }

  @ParameterizedTest
  @EnumSource
  void anUnusableBackupNeitherStopsPruningNorCountsAsKept(Damage damage) throws IOException {
    List<String> names = backUpAll();
    damage.applyTo(Snapshots.pathOf(backups, names.get(2)));
    ToolRun result = nds("backup", "prune", backups, "--keep", 1);
    assertThat(result.exitCode()).as(result.errors()).isZero();
    assertThat(result.errors()).contains("passed over", names.get(2));
    assertThat(Snapshots.names(backups)).isEqualTo(names.subList(1, 3));
  }

  @ParameterizedTest
  @EnumSource(mode = EnumSource.Mode.EXCLUDE, names = "BAD_FILE")
  void theListHasOnlyUsableBackupsAndNamesTheOthers(Damage damage) throws IOException {
    List<String> names = backUpAll();
    damage.applyTo(Snapshots.pathOf(backups, names.get(1)));
    ToolRun result = nds("backup", "list", backups);
    assertThat(result.output()).contains(names.get(0), names.get(2)).doesNotContain(names.get(1));
    assertThat(result.errors()).contains(names.get(1));
    assertThat(result.exitCode()).isEqualTo(1);
  }

  @ParameterizedTest
  @EnumSource(mode = EnumSource.Mode.EXCLUDE, names = "BAD_FILE")
  void theServersPruningKeepsAsManyUsableSnapshotsAsItShould(Damage damage) throws IOException {
    damage.applyTo(snapshots.get(1));
    try (TemporaryDirectory bin = TemporaryDirectory.in(data)) {
      assertThat(Snapshots.prune(data, 2, bin.path())).isEmpty();
      assertThat(Snapshots.prune(data, 1, bin.path())).hasSize(2);
    }
    assertThat(Snapshots.names(data)).containsExactly(Snapshots.nameOf(snapshots.get(2)));
  }

  private List<String> backUpAll() {
    BackupDirectory directory = new BackupDirectory(backups);
    return snapshots.stream().map(each -> directory.add(each, Progress.NONE).name()).toList();
  }

  private List<Long> keysOfBackups() {
    return Snapshots.names(backups).stream()
        .map(name -> Manifest.read(Snapshots.pathOf(backups, name)).keys())
        .toList();
  }
}
