package nds.snapshot;

import static nds.snapshot.SampleData.aTable;
import static nds.snapshot.SampleData.assertHolds;
import static nds.snapshot.SampleData.bytes;
import static nds.snapshot.SampleData.contents;
import static nds.snapshot.SampleData.flipAByte;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import nds.engine.Engine;
import nds.engine.io.DurableFiles;
import nds.engine.types.StringValue;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class BackupDirectoryTest {
  @TempDir Path origin;
  @TempDir Path path;
  @TempDir Path restored;
  private BackupDirectory backups;
  private Path snapshot;
  private final List<String> warnings = new ArrayList<>();

  @BeforeEach
  void takeSnapshot() {
    snapshot = SampleData.snapshotIn(origin, "word");
    backups = new BackupDirectory(path);
  }

  @Test
  void aSecondBackupCopiesOnlyNewFilesAndOutlivesTheFirst() throws IOException {
    BackupDirectory.Added first = backups.add(snapshot, Progress.NONE);
    assertThat(first.copiedBytes()).isEqualTo(first.manifest().bytes());
    assertThat(Files.isSameFile(aTable(snapshot), aTable(backups.newest()))).isFalse();
    try (Engine engine = SampleData.open(origin)) {
      engine.run(() -> StringValue.set(engine.database(9), bytes("key"), bytes("value"), 0));
      engine.await(Snapshots.take(engine, origin, "a-name-that-sorts-anywhere"));
    }
    Map<Path, String> before = contents(origin);

    BackupDirectory.Added second =
        backups.addNewestOf(origin, Progress.NONE, warnings::add).added();

    List<CheckpointFile> known =
        second.manifest().files().stream()
            .filter(file -> file.isTable() && first.manifest().files().contains(file))
            .toList();
    assertThat(known).hasSizeGreaterThanOrEqualTo(3);
    assertThat(second.copiedFiles()).isEqualTo(second.manifest().files().size() - known.size());
    for (CheckpointFile file : known) {
      assertThat(Files.getAttribute(backups.newest().resolve(file.name()), "unix:nlink"))
          .isEqualTo(2);
    }
    assertThat(second.manifest().keysByDatabase()).containsKey(9);
    assertThat(contents(origin)).isEqualTo(before);

    assertThat(backups.prune(1, Progress.NONE, warnings::add)).containsExactly(first.name());
    assertThat(backups.names()).containsExactly(second.name());
    new SnapshotRestore(backups.newest(), Progress.NONE).everything(restored, false);
    assertHolds(restored, "word");
  }

  @Test
  void damageInAnOldBackupIsNotHandedOn() throws IOException {
    backups.add(snapshot, Progress.NONE);
    flipAByte(aTable(backups.newest()));
    backups.add(snapshot, Progress.NONE);
    Verification.of(backups.newest(), Progress.NONE).requireSound();
    flipAByte(backups.newest().resolve(Manifest.FILE_NAME));
    backups.add(snapshot, Progress.NONE);
    Verification.of(backups.newest(), Progress.NONE).requireSound();
  }

  @Test
  void aDamagedSourceLeavesNoBackup() throws IOException {
    Path table = aTable(snapshot);
    flipAByte(table);
    assertThatThrownBy(() -> backups.add(snapshot, Progress.NONE)).hasMessageContaining("" + table);
    assertThat(path.toFile().list()).containsExactlyInAnyOrder("nds.lock", "NDS-BACKUPS");
  }

  @Test
  void anotherStoresFilesOfTheSameNamesAreNotTakenForKnownOnes() {
    backups.add(snapshot, Progress.NONE);
    backups.add(SampleData.snapshotIn(restored, "else"), Progress.NONE);
    new SnapshotRestore(backups.newest(), Progress.NONE).everything(origin, true);
    assertHolds(origin, "else");
  }

  @Test
  void pruningNeverLeavesOnlyDamagedBackups() throws IOException {
    backups.add(snapshot, Progress.NONE);
    backups.add(snapshot, Progress.NONE);
    backups.add(snapshot, Progress.NONE);
    List<String> names = backups.names();
    for (String name : names) {
      Files.delete(backups.pathOf(name).resolve("CURRENT"));
    }

    assertThatThrownBy(() -> backups.prune(1, Progress.NONE, warnings::add))
        .hasMessageContaining("no sound backup would stay");
    assertThat(warnings).hasSize(3).allMatch(line -> line.endsWith("CURRENT is missing"));
    assertThat(backups.names()).isEqualTo(names);
  }

  @Test
  void aDataDirectoryIsNoPlaceForBackupsEvenWithoutAFreezer() throws IOException {
    BackupDirectory data = new BackupDirectory(origin);
    for (int round = 0; round < 2; round++) {
      assertThatThrownBy(() -> data.add(snapshot, Progress.NONE))
          .hasMessageContaining("is a data directory");
      assertThatThrownBy(() -> data.prune(1, Progress.NONE, warnings::add))
          .hasMessageContaining("is a data directory");
      DurableFiles.deleteTree(origin.resolve("freezer"));
    }
  }

  @Test
  void aDirectoryOfBackupsIsNoPlaceForData() {
    backups.add(snapshot, Progress.NONE);

    assertThatThrownBy(
            () -> new SnapshotRestore(backups.newest(), Progress.NONE).everything(path, true))
        .hasMessageContaining("holds backups");
  }
}
