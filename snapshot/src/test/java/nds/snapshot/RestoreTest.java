package nds.snapshot;

import static nds.snapshot.SampleData.aTable;
import static nds.snapshot.SampleData.assertHolds;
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
import nds.engine.EngineOptions;
import nds.engine.io.DurableFiles;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RestoreTest {
  @TempDir Path origin;
  @TempDir Path target;
  @TempDir Path elsewhere;
  private Path snapshot;

  @BeforeEach
  void takeSnapshot() {
    snapshot = SampleData.snapshotIn(origin, "new");
  }

  @Test
  void aPlainCopyRestoresWithItsPositionAndStaysIntact() throws Exception {
    Path copy = elsewhere.resolve("copy");
    assertThat(new ProcessBuilder("cp", "-r", "" + snapshot, "" + copy).start().waitFor()).isZero();
    DurableFiles.deleteTree(snapshot);
    Map<Path, String> before = contents(copy);
    Path fresh = target.resolve("not/there/yet");

    restore(copy).everything(fresh, false);

    assertThat(fresh.toFile().list()).containsExactlyInAnyOrder("freezer", "nds.lock");
    assertThat(dbVersionOf(fresh)).isEqualTo(Manifest.read(copy).position().dbVersion());
    assertHolds(fresh, "new");
    assertThat(contents(copy)).isEqualTo(before);
  }

  @Test
  void aDirectoryGoesBackToItsOwnSnapshotWhichStaysIntact() throws IOException {
    Map<Path, String> before = contents(snapshot);
    try (Engine engine = SampleData.open(origin)) {
      engine.run(engine.database(0)::clear);
    }
    restore(snapshot).everything(origin, true);
    assertHolds(origin, "new");
    SampleData.snapshotIn(origin, "later");
    assertThat(contents(snapshot)).isEqualTo(before);
  }

  @Test
  void dataIsReplacedOnlyByForceAndNeverUnderAServer() {
    SampleData.open(elsewhere).close();
    restore(snapshot).everything(elsewhere, false);

    SampleData.snapshotIn(target, "old");
    assertThatThrownBy(() -> restore(snapshot).everything(target, false))
        .hasMessageContaining("--force");
    assertThatThrownBy(() -> restore(snapshot).oneDatabase(3, target, false))
        .hasMessageContaining("--force");
    try (Engine running = SampleData.open(target)) {
      assertThatThrownBy(() -> restore(snapshot).everything(target, true))
          .hasMessageContaining("in use");
    }
    assertHolds(target, "old");
    restore(snapshot).everything(target, true);
    assertHolds(target, "new");
  }

  @Test
  void aDamagedDirectoryCountsAsDataAndCanBeRestoredOver() throws IOException {
    SampleData.snapshotIn(target, "old");
    Files.delete(target.resolve("freezer/CURRENT"));
    assertThatThrownBy(() -> restore(snapshot).everything(target, false))
        .hasMessageContaining("--force");
    restore(snapshot).everything(target, true);
    assertHolds(target, "new");
  }

  @Test
  void aDamagedSourceIsNamedAndTheOldDataStays() throws IOException {
    SampleData.snapshotIn(target, "old");
    Path table = aTable(snapshot);
    flipAByte(table);
    assertThatThrownBy(() -> restore(snapshot).everything(target, true))
        .hasMessageContaining("" + table);
    assertThatThrownBy(() -> restore(snapshot).everything(origin, true))
        .hasMessageContaining("" + table);
    assertThatThrownBy(() -> restore(snapshot).oneDatabase(3, target, true))
        .hasMessageContaining("" + table);
    assertThat(target.resolve("nds.tmp")).doesNotExist();
    assertHolds(target, "old");
  }

  @Test
  void aTargetThatWouldHarmTheSourceIsRefused() throws IOException {
    assertThatThrownBy(() -> restore(snapshot).everything(snapshot, true))
        .hasMessageContaining("inside");
    assertThatThrownBy(() -> restore(snapshot).everything(snapshot.resolve("a/b"), true))
        .hasMessageContaining("inside");
    assertThatThrownBy(() -> restore(snapshot).everything(origin.resolve("freezer"), true))
        .hasMessageContaining("not a data directory");
    assertThatThrownBy(() -> restore(snapshot).everything(origin.resolve("nds.lock"), true))
        .hasMessageEndingWith("is not a directory");
    Path moved = Files.move(snapshot, target.resolve("freezer"));
    assertThatThrownBy(() -> restore(moved).everything(target, true))
        .hasMessageContaining("would be deleted");
    Verification.of(moved, Progress.NONE).requireSound();
  }

  @Test
  void oneDatabaseComesWithTheScriptsUnderAPositionOfItsOwn() {
    restore(snapshot).oneDatabase(3, target, false);
    restore(snapshot).oneDatabase(3, elsewhere, false);
    assertThat(List.of(dbVersionOf(snapshot), dbVersionOf(target), dbVersionOf(elsewhere)))
        .doesNotHaveDuplicates();
    assertHolds(target, null, "new", "new");
    assertThatThrownBy(() -> restore(snapshot).oneDatabase(1, target, true))
        .hasMessageEndingWith("only in [0, 3]");
  }

  @Test
  void oneDatabaseLeavesTheDirectorysOthersAndItsSnapshotsAlone() throws IOException {
    Path own = SampleData.snapshotIn(target, "old");
    Map<Path, String> before = contents(own);
    restore(snapshot).oneDatabase(0, target, true);
    assertHolds(target, "new", "old", "old");
    assertThat(contents(own)).isEqualTo(before);
  }

  /** A copy of the directory at each report of progress stands for a crash there. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aCrashAtAnyStepLeavesTheOldDataAndCanBeRepeated(boolean oneDatabase) {
    SampleData.snapshotIn(target, "old");
    List<Path> crashes = new ArrayList<>();
    Progress crashing =
        new Progress() {
          private int reportsInStage;

          @Override
          public void begin(String stage, long total) {
            reportsInStage = 0;
          }

          @Override
          public void advance(long amount) {
            if (reportsInStage++ % 4 == 0) {
              Path crash = elsewhere.resolve("crash" + crashes.size());
              SampleData.copyAsCrashed(target, crash);
              crashes.add(crash);
            }
          }
        };
    if (oneDatabase) {
      new SnapshotRestore(snapshot, crashing).oneDatabase(0, target, true);
    } else {
      new SnapshotRestore(snapshot, crashing).everything(target, true);
    }

    assertThat(crashes).hasSizeGreaterThan(4).allSatisfy(crash -> assertHolds(crash, "old"));
    Path last = crashes.get(crashes.size() - 1);
    assertThat(last.resolve("nds.tmp")).isNotEmptyDirectory();
    restore(snapshot).everything(last, true);
    assertThat(last.resolve("nds.tmp")).doesNotExist();
    assertHolds(last, "new");
  }

  @Test
  void aSwapThatWasCutShortStillCountsAsTheOldData() throws IOException {
    SampleData.snapshotIn(target, "old");
    Files.move(target.resolve("freezer"), target.resolve("freezer.being-replaced"));
    assertThatThrownBy(() -> restore(snapshot).everything(target, false))
        .hasMessageContaining("--force");
    assertHolds(target, "old");
  }

  private static SnapshotRestore restore(Path source) {
    return new SnapshotRestore(source, Progress.NONE);
  }

  private static long dbVersionOf(Path path) {
    try (Engine reader = Engine.openReadOnly(new EngineOptions(path))) {
      return reader.host().storedPosition().dbVersion();
    }
  }
}
