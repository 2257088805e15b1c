package nds.engine.internal.store.rocks;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import nds.engine.StorageException;
import nds.engine.internal.store.Commit;
import nds.engine.internal.store.Freezer;
import nds.engine.internal.store.FreezerCursor;
import nds.engine.internal.store.FreezerReader;
import nds.engine.io.DurableFiles;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RocksFreezerTest {
  private static final long MEMORY_BYTES = 8 << 20;
  private static final long SMALL = 1;
  private static final long LARGE = 1 << 30;
  private static final byte[] KEY = bytes("key");

  @TempDir Path directory;

  @Test
  void aCommitInterruptedBetweenItsTableFilesIsFinishedAtTheNextStart() throws IOException {
    Path staged = directory.resolve("freezer/staging/2.sst");
    Path hidden = directory.resolve("hidden.sst");
    try (Freezer freezer = open()) {
      freezer.commit(commit("old", changes(1, LARGE, "old"), changes(2, SMALL, "old")));
      Commit.Changes hideSecondFile = new Commit.Changes(3, SMALL, sink -> move(staged, hidden));
      Commit interrupted =
          commit("new", changes(1, LARGE, "new"), changes(2, LARGE, "new"), hideSecondFile);
      assertThatThrownBy(() -> freezer.commit(interrupted)).isInstanceOf(StorageException.class);
      assertThat(freezer.get(1, KEY)).isEqualTo(bytes("new"));
      assertThat(freezer.get(2, KEY)).isEqualTo(bytes("old"));
    }
    assertThatThrownBy(this::open).hasMessageContaining("2.sst");

    Files.move(hidden, staged);
    List<Path> filesBefore = files("");
    try (FreezerReader reader = ReadOnlyFreezer.open(directory, MEMORY_BYTES)) {
      assertThat(reader.get(2, KEY)).isEqualTo(bytes("new"));
    }
    assertThat(files("")).containsExactlyInAnyOrderElementsOf(filesBefore);
    try (Freezer freezer = open()) {
      assertThat(freezer.catalog()).isEqualTo(bytes("new"));
      assertThat(freezer.get(1, KEY)).isEqualTo(bytes("new"));
      assertThat(freezer.get(2, KEY)).isEqualTo(bytes("new"));
      freezer.commit(commit("newer", changes(1, SMALL, "newer")));
    }
    try (Freezer freezer = open()) {
      freezer.reclaimSpace(true);
      assertThat(freezer.get(1, KEY)).isEqualTo(bytes("newer"));
    }
  }

  @Test
  void aCommitThatFailsBeforeItsCommitPointLeavesNothingAndCanBeRepeated() {
    try (Freezer freezer = open()) {
      Commit.Changes failing =
          new Commit.Changes(
              2,
              LARGE,
              sink -> {
                throw new StorageException("injected failure");
              });
      assertThatThrownBy(() -> freezer.commit(commit("new", changes(1, LARGE, "new"), failing)))
          .hasMessage("injected failure");
      assertThat(freezer.catalog()).isEmpty();
      assertThat(freezer.get(1, KEY)).isNull();

      freezer.commit(commit("new", changes(1, LARGE, "new")));
      assertThat(freezer.get(1, KEY)).isEqualTo(bytes("new"));
    }
  }

  @Test
  void aFlippedByteIsAnErrorAndNeverAnAbsentRow() throws IOException {
    try (Freezer freezer = open()) {
      freezer.commit(commit("catalog", changes(1, LARGE, "a value to find")));
    }
    for (Path table : files(".sst")) {
      byte[] content = Files.readAllBytes(table);
      int at = new String(content, US_ASCII).indexOf("a value to find");
      if (at >= 0) {
        content[at] ^= 1;
        Files.write(table, content);
      }
    }
    try (Freezer freezer = open();
        FreezerCursor cursor = freezer.cursor(1, bytes("z"))) {
      assertThatThrownBy(() -> freezer.get(1, KEY)).hasMessageContaining("checksum");
      // A new thread reads in one way at first, and in another after many absent rows.
      for (int absent : new int[] {1, 100}) {
        List<byte[]> keys = new ArrayList<>(Collections.nCopies(absent, bytes("absent")));
        keys.add(KEY);
        Executor newThread = task -> new Thread(task).start();
        assertThatThrownBy(
                CompletableFuture.runAsync(() -> freezer.getAll(1, keys), newThread)::join)
            .hasMessageContaining("checksum");
      }
      assertThatThrownBy(() -> cursor.seek(bytes("a"))).hasMessageContaining("checksum");
    }
  }

  @Test
  void aBatchedReadReturnsRowsOfEverySizeAndTellsAbsentFromEmpty() {
    Random random = new Random(1);
    int[] keyBytes = {8, 8, 8, 300, 3000, 20_000};
    int[] valueBytes = {0, 0, 5, 5, 300, 4096, 4097, 20_000, 200_000};
    Map<byte[], byte[]> rows = new TreeMap<>(Arrays::compareUnsigned);
    List<byte[]> keys = new ArrayList<>();
    for (int i = 0; i < 500; i++) {
      byte[] key = noise(random, keyBytes[random.nextInt(i < 200 ? 3 : keyBytes.length)]);
      keys.add(key);
      if (random.nextInt(4) > 0) {
        rows.put(key, noise(random, valueBytes[random.nextInt(valueBytes.length)]));
      }
    }
    keys.add(keys.get(499));
    try (Freezer freezer = open()) {
      Consumer<Commit.Sink> all = sink -> rows.forEach((k, v) -> sink.write(direct(k), direct(v)));
      freezer.commit(commit("catalog", new Commit.Changes(1, LARGE, all)));

      assertThat(freezer.getAll(1, keys))
          .containsExactlyElementsOf(keys.stream().map(rows::get).toList());
      assertThat(freezer.getAll(2, keys)).hasSameSizeAs(keys).containsOnlyNulls();
      assertThat(freezer.getAll(1, List.of())).isEmpty();
    }
  }

  @Test
  void afterARestartOnlyManyDeletionsAreWorthACompaction() throws IOException {
    List<byte[]> keys = IntStream.range(100_000, 120_000).mapToObj(i -> bytes("key" + i)).toList();
    Random random = new Random(1);
    byte[] noise = new byte[100];
    ByteBuffer key = ByteBuffer.allocateDirect(9);
    ByteBuffer value = ByteBuffer.allocateDirect(noise.length);
    Consumer<Commit.Sink> rows =
        sink -> {
          for (byte[] each : keys) {
            random.nextBytes(noise);
            sink.write(key.clear().put(each).flip(), value.clear().put(noise).flip());
          }
        };
    try (Freezer freezer = open()) {
      freezer.commit(commit("catalog", new Commit.Changes(1, LARGE, rows)));
    }
    List<Path> tables = files(".sst");
    try (Freezer freezer = open()) {
      freezer.erase(1, keys.subList(0, 200));
      freezer.reclaimSpace(true);
      assertThat(files(".sst")).containsAll(tables);
      freezer.erase(1, keys);
    }
    try (Freezer freezer = open()) {
      freezer.reclaimSpace(false);
    }
    assertThat(DurableFiles.sizeOfFiles(directory.resolve("freezer"))).isLessThan(500_000);
  }

  @Test
  void aCursorOutlivesItsFamilyAndPutsOffAResize() {
    try (Freezer freezer = open()) {
      freezer.commit(commit("catalog", changes(1, SMALL, "value"), changes(2, SMALL, "kept")));
      try (FreezerCursor cursor = freezer.cursor(1, bytes("z"))) {
        freezer.retainColumnFamilies(List.of(2));
        assertThat(freezer.get(1, KEY)).isNull();
        assertThat(freezer.resize(2 * MEMORY_BYTES)).isFalse();
        assertThat(cursor.seek(KEY)).isTrue();
        assertThat(cursor.value(100)).isEqualTo(bytes("value"));
      }
      assertThat(freezer.resize(2 * MEMORY_BYTES)).isTrue();
      assertThat(freezer.get(2, KEY)).isEqualTo(bytes("kept"));
    }
  }

  @Test
  void flushedAndIngestedTablesHaveTheirChecksumsRecorded() throws IOException {
    try (Freezer freezer = open()) {
      freezer.commit(
          commit("catalog", changes(1, LARGE, "ingested"), changes(2, SMALL, "flushed")));
    }
    try (ReadOnlyFreezer reader = ReadOnlyFreezer.open(directory, MEMORY_BYTES)) {
      assertThat(reader.tables()).hasSizeGreaterThanOrEqualTo(3);
      for (var table : reader.tables().entrySet()) {
        CRC32C checksum = new CRC32C();
        checksum.update(Files.readAllBytes(reader.directory().resolve(table.getKey())));
        assertThat(table.getValue().crc32c()).isEqualTo((int) checksum.getValue());
      }
    }
  }

  @Test
  void aDirectoryHasOneUser() {
    try (Freezer first = open()) {
      assertThatThrownBy(this::open).hasMessageEndingWith("is in use by another server");
    }
    open().close();
  }

  private Freezer open() {
    return RocksFreezer.open(directory, MEMORY_BYTES);
  }

  private List<Path> files(String namePart) throws IOException {
    try (Stream<Path> files = Files.list(directory.resolve("freezer"))) {
      return files.filter(file -> file.getFileName().toString().contains(namePart)).toList();
    }
  }

  private static Commit commit(String catalog, Commit.Changes... changes) {
    return new Commit(bytes(catalog), List.of(changes));
  }

  private static Commit.Changes changes(int family, long estimatedBytes, String value) {
    return new Commit.Changes(
        family, estimatedBytes, sink -> sink.write(direct(KEY), direct(bytes(value))));
  }

  private static void move(Path from, Path to) {
    try {
      Files.move(from, to);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static byte[] noise(Random random, int length) {
    byte[] bytes = new byte[length];
    random.nextBytes(bytes);
    return bytes;
  }

  private static ByteBuffer direct(byte[] bytes) {
    return ByteBuffer.allocateDirect(bytes.length).put(bytes).flip();
  }

  private static byte[] bytes(String text) {
    return text.getBytes(US_ASCII);
  }
}
