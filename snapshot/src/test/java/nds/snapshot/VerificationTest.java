package nds.snapshot;

import static nds.snapshot.SampleData.bytes;
import static nds.snapshot.SampleData.contents;
import static nds.snapshot.SampleData.flipAByte;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.rocksdb.ColumnFamilyDescriptor;
import org.rocksdb.ColumnFamilyHandle;
import org.rocksdb.ColumnFamilyOptions;
import org.rocksdb.CompactRangeOptions;
import org.rocksdb.DBOptions;
import org.rocksdb.Options;
import org.rocksdb.RocksDB;

class VerificationTest {
  @TempDir Path directory;
  @TempDir Path elsewhere;
  private Path snapshot;

  @BeforeEach
  void takeSnapshot() {
    snapshot = SampleData.snapshotIn(directory, "word");
  }

  @Test
  void soundDataPassesAndIsNotChanged() throws IOException {
    Map<Path, String> before = contents(directory);
    for (Path path : List.of(snapshot, directory, directory.resolve("freezer"))) {
      Verification result = Verification.of(path, Progress.NONE);
      assertThat(result.faults()).isEmpty();
      assertThat(result.keys()).isEqualTo(2 * SampleData.KEYS_PER_DATABASE);
    }
    assertThat(contents(directory)).isEqualTo(before);
  }

  @Test
  void anyFileOfASnapshotIsNamedWhenItIsFlippedCutOrMissing() throws IOException {
    List<Path> files = SampleData.filesWithContent(snapshot);
    assertThat(files).hasSizeGreaterThan(6);
    for (Path file : files) {
      assertEachFaultIsNamed(snapshot, file);
    }
  }

  @Test
  void theFilesThatHoldADataDirectorysDataAreNamedToo() throws IOException {
    for (Path file : SampleData.filesWithContent(directory.resolve("freezer"))) {
      if (file.getFileName().toString().matches(".*\\.sst|CURRENT|NDS-FORMAT")) {
        assertEachFaultIsNamed(directory, file);
      } else if (file.getFileName().toString().startsWith("MANIFEST")) {
        flipAByte(file);
        assertNamed(directory, file);
        flipAByte(file);
      }
    }
  }

  @Test
  void damageInTheLogOfACrashedServerIsNamed() throws IOException {
    Path crashed = elsewhere.resolve("crashed");
    Path live = elsewhere.resolve("live");
    // While the clock stands still, no timed flush or health check changes files during the copy.
    EngineOptions options = new EngineOptions(live).maxMemoryBytes(32 << 20).clock(() -> 1_000_000);
    try (Engine engine = Engine.open(options)) {
      SampleData.fill(engine, "word");
      SampleData.copyAsCrashed(live, crashed);
    }
    Path log =
        SampleData.filesWithContent(crashed.resolve("freezer")).stream()
            .filter(file -> file.toString().endsWith(".log"))
            .findFirst()
            .orElseThrow();
    assertThat(faultsOf(crashed)).isEmpty();
    flipAByte(log);
    assertNamed(crashed, log);
  }

  @Test
  void aManifestOfANewerFormatSaysSo() throws IOException {
    String body = "format 999\n";
    var checksum = CheckpointFile.newChecksum();
    checksum.update(bytes(body));
    Files.writeString(
        snapshot.resolve(Manifest.FILE_NAME),
        body + "checksum %08x\n".formatted(checksum.getValue()));
    assertThat(faultsOf(snapshot)).singleElement().asString().contains("use a newer NDS");
  }

  @Test
  void aRunningServersDirectoryIsRefusedButNotItsSnapshots() {
    try (Engine running = SampleData.open(directory)) {
      assertThat(faultsOf(directory)).singleElement().asString().contains("in use");
      assertThat(faultsOf(snapshot)).isEmpty();
    }
  }

  @Test
  void tablesWithNoRecordedChecksumAreReadForTheManifest() throws Exception {
    try (var options = new Options();
        var plain = new DBOptions();
        var family = new ColumnFamilyOptions();
        var compaction = new CompactRangeOptions()) {
      String freezer = directory.resolve("freezer").toString();
      List<ColumnFamilyHandle> handles = new ArrayList<>();
      var families =
          RocksDB.listColumnFamilies(options, freezer).stream()
              .map(name -> new ColumnFamilyDescriptor(name, family))
              .toList();
      compaction.setBottommostLevelCompaction(CompactRangeOptions.BottommostLevelCompaction.kForce);
      try (var rocks = RocksDB.open(plain, freezer, families, handles)) {
        for (var handle : handles) {
          rocks.compactRange(handle, null, null, compaction);
        }
        assertThat(rocks.getLiveFilesMetaData()).anyMatch(file -> file.fileChecksum().length == 0);
      }
    }
    assertThat(faultsOf(directory)).isEmpty();
    try (Engine engine = SampleData.open(directory)) {
      assertThat(faultsOf(engine.await(Snapshots.take(engine, directory, null)))).isEmpty();
    }
  }

  private static void assertEachFaultIsNamed(Path subject, Path file) throws IOException {
    byte[] content = Files.readAllBytes(file);
    flipAByte(file);
    assertNamed(subject, file);
    Files.write(file, Arrays.copyOf(content, content.length / 2 - 1));
    assertNamed(subject, file);
    Files.delete(file);
    assertNamed(subject, file);
    Files.write(file, content);
  }

  private static void assertNamed(Path subject, Path file) {
    assertThat(faultsOf(subject))
        .as("%s", file)
        .singleElement()
        .asString()
        .contains(file.getFileName().toString());
  }

  private static List<String> faultsOf(Path path) {
    return Verification.of(path, Progress.NONE).faults();
  }
}
