package nds.engine;

import static java.nio.file.StandardOpenOption.APPEND;
import static nds.engine.DamagedTableTest.flip;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import nds.engine.io.DurableFiles;
import nds.engine.types.StringValue;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A start over lost data names the file and changes nothing. One over a torn tail succeeds. */
class DamagedStartTest {
  private static final long MEMORY_BYTES = 32 << 20;
  private static final int ROUNDS = Integer.getInteger("nds.damage.rounds", 60);

  enum Harm {
    DELETE,
    EMPTY,
    CUT,
    FLIP_LAST_BYTE,
    ZERO;

    void apply(Path file) throws IOException {
      byte[] bytes = Files.readAllBytes(file);
      switch (this) {
        case DELETE -> Files.delete(file);
        case EMPTY -> Files.write(file, new byte[0]);
        case CUT -> Files.write(file, Arrays.copyOf(bytes, bytes.length - 2));
        case FLIP_LAST_BYTE -> flip(file, bytes.length - 1, 0x40);
        case ZERO -> Files.write(file, new byte[bytes.length]);
      }
    }
  }

  @TempDir Path root;
  private Path directory;
  private int copies;

  @ParameterizedTest
  @ValueSource(strings = {"CURRENT", "MANIFEST", "NDS-FORMAT", ".sst", ".log"})
  void anyHarmToAFileThatMattersIsNamed(String kind) throws IOException {
    crashAfterStoring("a");
    try (TestEngine subject = open()) {
      subject.reopen();
    }
    crashAfterStoring("b");
    crashAfterStoring("c");
    crashAfterStoring("d");
    Path sound = directory;
    assertThat(files(kind)).hasSizeGreaterThanOrEqualTo(kind.equals(".log") ? 3 : 1);
    for (Path name : files(kind).stream().map(Path::getFileName).toList()) {
      for (Harm harm : Harm.values()) {
        directory = copyOf(sound);
        harm.apply(directory.resolve("freezer").resolve(name));
        List<Path> tables = files(".sst");
        for (int attempt = 0; attempt < 2; attempt++) {
          assertThatThrownBy(this::open, "%s %s", harm, name)
              .isInstanceOf(StorageException.class)
              .hasMessageContaining(name.toString());
        }
        assertThat(files(".sst")).isEqualTo(tables);
      }
    }
  }

  @Test
  void noFlippedBitInALogOrTheManifestPasses() throws IOException {
    crashAfterStoring("a");
    crashAfterStoring("b");
    Random random = new Random(1);
    for (int round = 0; round < ROUNDS; round++) {
      List<Path> files = files(round % 2 == 0 ? ".log" : "MANIFEST");
      Path file = files.get(random.nextInt(files.size()));
      int at = random.nextInt((int) Files.size(file));
      int bit = 1 << random.nextInt(Byte.SIZE);
      flip(file, at, bit);
      assertThatThrownBy(this::open, "byte %d", at).hasMessageContaining(file.toString());
      assertThatThrownBy(this::openToRead).hasMessageContaining(file.toString());
      flip(file, at, bit);
    }
    assertHolds("a", "b");
  }

  @ParameterizedTest
  @ValueSource(strings = {"OPTIONS", "NDS-SYNCED", "IDENTITY", ".log"})
  void filesThatHoldNoDataMayGoAfterACleanStop(String kind) throws IOException {
    crashAfterStoring("a");
    open().close();
    for (Path file : files(kind)) {
      Files.writeString(file, kind.equals(".log") ? "" : "garbage");
    }
    assertHolds("a");
    for (Path file : files(kind)) {
      Files.delete(file);
    }
    assertHolds("a");
  }

  @ParameterizedTest
  @ValueSource(strings = {"alone", "without NDS-SYNCED", "beside an unused manifest"})
  void aPowerLossDuringTheSwitchOfManifestsLosesNothing(String state) throws IOException {
    crashAfterStoring("a");
    crashAfterStoring("b");
    Path before = copyOf(directory);
    Path previous = last(files("MANIFEST")).getFileName();
    open().close();
    open().close();
    String switched = Files.readString(last(files("CURRENT")));
    directory = before;
    Path freezer = directory.resolve("freezer");
    Files.writeString(freezer.resolve("CURRENT"), switched);
    if (state.equals("without NDS-SYNCED")) {
      Files.delete(freezer.resolve("NDS-SYNCED"));
    } else if (state.equals("beside an unused manifest")) {
      long number = Long.parseLong(previous.toString().substring("MANIFEST-".length()));
      Files.writeString(freezer.resolve("MANIFEST-%06d".formatted(number + 1)), "cut");
    }

    try (Engine reader = openToRead()) {
      assertThat(reader.call(() -> reader.database(0).size()).keys()).isEqualTo(2);
    }
    assertThat(freezer.resolve("CURRENT")).hasContent(switched);
    assertHolds("a", "b");
  }

  @Test
  void anOlderManifestDoesNotStandInForOneThatWasInUse() throws IOException {
    crashAfterStoring("a");
    Path older = last(files("MANIFEST"));
    byte[] content = Files.readAllBytes(older);
    crashAfterStoring("b");
    Path lost = last(files("MANIFEST"));
    Files.delete(lost);
    Files.write(lost.resolveSibling(older.getFileName()), content);

    assertThatThrownBy(this::open).hasMessageContaining(lost.getFileName().toString());
  }

  @Test
  void aMissingTableIsFoundAmongMany() throws IOException {
    directory = root.resolve("many");
    try (Engine engine = Engine.open(new EngineOptions(directory).databases(24))) {
      for (int index = 0; index < engine.databases(); index++) {
        Database database = engine.database(index);
        byte[] key = TestEngine.bytes("key");
        engine.run(() -> StringValue.set(database, key, key, Database.NO_EXPIRY));
      }
    }
    List<Path> tables = files(".sst");
    for (Path table : List.of(tables.get(0), tables.get(12), tables.get(23))) {
      Files.move(table, root.resolve("hidden"));
      assertThatThrownBy(() -> Engine.open(new EngineOptions(directory).databases(24)))
          .hasMessageContaining(table.toString());
      Files.move(root.resolve("hidden"), table);
    }
  }

  @ParameterizedTest
  @CsvSource({".log, 0", ".log, 7", "MANIFEST, 7"})
  void aGarbledTailThatWasNeverSyncedGoes(String kind, byte filling) throws IOException {
    crashAfterStoring("a");
    byte[] tail = new byte[40_000];
    Arrays.fill(tail, filling);
    Files.write(last(files(kind)), tail, APPEND);
    if (kind.equals(".log")) {
      openToRead().close();
    }
    crashAfterStoring("b");
    assertHolds("a", "b");
  }

  @ParameterizedTest
  @EnumSource(names = {"DELETE", "FLIP_LAST_BYTE"})
  void theOperatorCanGiveUpWhatALogHasLostOnce(Harm harm) throws IOException {
    crashAfterStoring("a");
    crashAfterStoring("b");
    crashAfterStoring("c");
    List<Path> logs = files(".log");
    harm.apply(logs.get(logs.size() - 2));
    Path consent = directory.resolve("freezer.accept-loss");
    assertThatThrownBy(this::open).hasMessageEndingWith("create the file " + consent);
    Files.createFile(consent);
    assertHolds("a");
    assertThat(consent).doesNotExist();
    assertThat(directory.resolve("freezer.lost-logs")).isNotEmptyDirectory();
  }

  @Test
  void tablesThatAreNewerThanALostLogAreKeptAndCounted() throws IOException {
    directory = root.resolve("large");
    try (TestEngine subject = open()) {
      subject.set("large", "x".repeat(3 << 20));
      subject.engine.flushAndWait();
      directory = copyOf(directory);
    }
    for (Path log : files(".log")) {
      Files.delete(log);
    }
    Files.createFile(directory.resolve("freezer.accept-loss"));
    try (TestEngine subject = open()) {
      subject.set("other", "y".repeat(1 << 20));
      subject.evict();
      assertThat(subject.get("large")).isEqualTo("x".repeat(3 << 20));
      assertThat(subject.check().keys()).isEqualTo(2);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aLostFreezerIsNotTakenForAFirstStart(boolean onlyASnapshotRemains) throws IOException {
    crashAfterStoring("a");
    if (onlyASnapshotRemains) {
      Files.move(directory.resolve("freezer"), directory.resolve("snapshot_nightly"));
      Files.delete(directory.resolve("nds.lock"));
    } else {
      for (Path file : DurableFiles.list(directory.resolve("freezer"))) {
        Files.delete(file);
      }
    }
    assertThatThrownBy(this::open).hasMessageStartingWith(directory + "/freezer is missing");
    Files.createFile(directory.resolve("freezer.accept-loss"));
    assertHolds();
  }

  /** Goes on in a copy of the directory, which is as kill -9 would leave it. */
  private void crashAfterStoring(String key) throws IOException {
    directory = directory == null ? root.resolve("first") : directory;
    try (TestEngine subject = open()) {
      subject.set(key, key);
      subject.engine.flushAndWait();
      directory = copyOf(directory);
    }
  }

  private void assertHolds(String... keys) {
    try (TestEngine subject = open()) {
      assertThat(subject.check().keys()).isEqualTo(keys.length);
      assertThat(Arrays.stream(keys).map(subject::get)).containsExactly(keys);
    }
  }

  private TestEngine open() {
    return new TestEngine(directory, MEMORY_BYTES);
  }

  private Engine openToRead() {
    return Engine.openReadOnly(new EngineOptions(directory));
  }

  private Path copyOf(Path original) throws IOException {
    Path copy = root.resolve("copy-" + copies++);
    TestEngine.copyAsCrashed(original, copy);
    return copy;
  }

  /** Those that are not empty. */
  private List<Path> files(String kind) throws IOException {
    return DurableFiles.list(directory.resolve("freezer")).stream()
        .filter(file -> file.getFileName().toString().contains(kind))
        .filter(file -> file.toFile().length() > 0)
        .toList();
  }

  private static Path last(List<Path> files) {
    return files.get(files.size() - 1);
  }
}
