package nds.snapshot;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.format.DateTimeFormatter;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import nds.engine.Database;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.engine.Position;
import nds.engine.StorageException;
import nds.engine.types.StringValue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SnapshotsTest {
  private static final byte[] KEY = "key".getBytes(UTF_8);
  private static final long EXPIRY_MILLIS = 99_999_999_999_999L;
  private static final int[] DATABASES = {0, 1, 15};

  @TempDir Path directory;
  @TempDir Path restored;
  private Engine engine;

  @BeforeEach
  void open() {
    engine = Engine.open(new EngineOptions(directory));
  }

  @AfterEach
  void close() {
    engine.close();
  }

  @Test
  void holdsAllDatabasesAsOfOneInstantWhileWritesGoOn() throws IOException {
    long count = 0;
    while (count < 10) {
      count = countEverywhere();
    }
    CompletableFuture<Path> snapshot = Snapshots.take(engine, directory, null);
    while (!snapshot.isDone()) {
      count = countEverywhere();
      var unused = engine.flush();
    }
    countEverywhere();
    engine.flushAndWait();

    try (Engine copy = openCopy(snapshot.join())) {
      long instant = Long.parseLong(read(copy, 0));
      assertThat(instant).isBetween(10L, count);
      for (int index : DATABASES) {
        assertThat(read(copy, index)).isEqualTo("" + instant);
        assertThat(copy.database(index).size().keys()).isEqualTo(1);
      }
    }
  }

  @Test
  void keepsLongValuesExpiriesAndSwapsAfterTheOriginalIsEmptied() throws IOException {
    String value = "0123456789".repeat(100_000);
    engine.run(
        () -> {
          StringValue.set(engine.database(0), KEY, value.getBytes(UTF_8), EXPIRY_MILLIS);
          engine.swapDatabases(0, 7);
        });
    Path snapshot = take();
    engine.run(engine.database(7)::clear);
    engine.close();

    try (Engine copy = openCopy(snapshot)) {
      Database swapped = copy.database(7);
      assertThat(read(copy, 7)).isEqualTo(value);
      assertThat(copy.call(() -> swapped.describe(KEY)).expiresAtMillis()).isEqualTo(EXPIRY_MILLIS);
      assertThat(copy.database(0).size().keys()).isZero();
    }
  }

  @Test
  void eachIsNamedAfterItsTimeInUtc() {
    Instant before = Instant.now().truncatedTo(ChronoUnit.MILLIS);
    CompletableFuture<Path> first = Snapshots.take(engine, directory, null);
    Path second = take();
    DateTimeFormatter name = DateTimeFormatter.ofPattern("'snapshot_'uuuuMMdd'T'HHmmss.SSSX");
    assertThat(OffsetDateTime.parse(second.getFileName().toString(), name).toInstant())
        .isBetween(before, Instant.now().plusMillis(1));
    assertThat(engine.await(first)).hasParent(directory).isLessThan(second);
  }

  @Test
  void leftoversAreRemovedAndFinishedSnapshotsKept() throws IOException {
    Path draft = leaveDraft();
    Path snapshot = take();
    assertThat(snapshot.resolve("leftover.sst")).doesNotExist();

    TemporaryDirectory.removeAll(directory);
    assertThat(draft).doesNotExist();
    assertThat(snapshot).isNotEmptyDirectory();
  }

  @Test
  void aPlaceThatCannotBeWrittenIsNamedAndTheEngineGoesOn() throws IOException {
    Path file = Files.createFile(restored.resolve("file"));
    assertThatThrownBy(() -> engine.await(Snapshots.take(engine, file, null)))
        .isInstanceOf(StorageException.class)
        .hasMessageContaining(file.toString());
    assertThat(take()).isNotEmptyDirectory();
  }

  @Test
  void checkpointsExistSideBySideEachWithItsOwnPositionAndFiles() {
    long[] version = {0};
    engine.host().setPositionSource(() -> new Position(version[0], KEY));
    version[0] = countEverywhere();
    try (Checkpoint first = engine.await(Checkpoint.take(engine, directory))) {
      version[0] = countEverywhere();
      try (Checkpoint second = engine.await(Checkpoint.take(engine, directory))) {
        for (Checkpoint checkpoint : List.of(first, second)) {
          checkpoint
              .manifest()
              .files()
              .forEach(file -> file.checkIn(checkpoint.path(), bytes -> {}));
          assertThat(checkpoint.path().toFile().list())
              .hasSameSizeAs(checkpoint.manifest().files());
          try (Engine reader = Engine.openReadOnly(new EngineOptions(checkpoint.path()))) {
            assertThat(read(reader, 0))
                .isEqualTo("" + checkpoint.manifest().position().dbVersion());
          }
        }
        assertThat(second.manifest().position().dbVersion()).isEqualTo(2);
        assertThat(second.manifest().position().bookmark()).isEqualTo(KEY);
        assertThat(second.manifest().files())
            .containsAnyElementsOf(
                first.manifest().files().stream().filter(CheckpointFile::isTable).toList());
      }
    }
    assertThat(directory.resolve("nds.tmp")).isEmptyDirectory();
  }

  @Test
  void displacedDataIsKeptAsASnapshotUnderAFreeName() {
    for (String name : List.of("displaced", "displaced-2")) {
      countEverywhere();
      Path empty = restored.resolve(name);
      Engine.open(new EngineOptions(empty)).close();
      Path kept =
          Snapshots.replaceKeepingOld(engine, directory, empty.resolve("freezer"), "displaced");
      assertThat(kept).isEqualTo(directory.resolve("snapshot_" + name));
      assertThat(Manifest.read(kept).keysByDatabase()).containsOnlyKeys(0, 1, 15);
      assertThat(engine.database(0).size().keys()).isZero();
    }
  }

  private Path take() {
    return engine.await(Snapshots.take(engine, directory, null));
  }

  private Path leaveDraft() throws IOException {
    Path draft = directory.resolve("nds.tmp");
    Files.createFile(Files.createDirectories(draft.resolve("checkpoint")).resolve("leftover.sst"));
    return draft;
  }

  private long countEverywhere() {
    return engine.call(
        () -> {
          long count = 0;
          for (int index : DATABASES) {
            count = StringValue.at(engine.database(index), KEY).increment(1);
          }
          return count;
        });
  }

  private Engine openCopy(Path snapshot) throws IOException {
    Files.move(snapshot, restored.resolve("freezer"));
    return Engine.open(new EngineOptions(restored));
  }

  private static String read(Engine engine, int index) {
    return new String(engine.call(() -> StringValue.at(engine.database(index), KEY).get()), UTF_8);
  }
}
