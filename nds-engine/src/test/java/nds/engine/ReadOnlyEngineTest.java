package nds.engine;

import static nds.engine.TestEngine.bytes;
import static nds.engine.TestEngine.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import nds.engine.types.StringValue;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ReadOnlyEngineTest {
  private static final long MEMORY_BYTES = 8 << 20;

  @TempDir Path directory;
  @TempDir Path other;

  @Test
  void readsTheLogOfACrashedServerAndChangesNoByte() throws IOException {
    Path crashed = other.resolve("crashed");
    try (TestEngine live = new TestEngine(directory, MEMORY_BYTES)) {
      live.set("due", "kept", 2_000_000);
      live.engine.flushAndWait();
      TestEngine.copyAsCrashed(directory, crashed);
    }
    Map<Path, String> before = contents(crashed);

    try (Engine reader = openReadOnly(crashed)) {
      reader.host().setExpiryPaused(false);
      reader.maintain();
      Database database = reader.database(0);
      assertThat(reader.call(() -> StringValue.at(database, bytes("due")).get()))
          .isEqualTo(bytes("kept"));
      for (Runnable write :
          List.<Runnable>of(
              () -> database.delete(bytes("due")),
              database::clear,
              () -> StringValue.set(database, bytes("key"), bytes("value"), 0))) {
        assertThatThrownBy(() -> reader.run(write)).hasMessageContaining("only for reading");
      }
      assertThat(database.size().keys()).isEqualTo(1);
    }
    assertThat(contents(crashed)).isEqualTo(before);
  }

  @Test
  void walksMoreThanItsMemoryInAnyDatabaseBesideTheLiveEngine() {
    byte[] value = new byte[1000];
    try (Engine live = Engine.open(new EngineOptions(directory).databases(100))) {
      for (int i = 10_000; i < 30_000; i++) {
        byte[] key = bytes("key" + i);
        live.run(() -> StringValue.set(live.database(99), key, value, 0));
      }
      live.checkpointAndWait(other.resolve("checkpoint"));
      live.run(live.database(99)::clear);

      try (Engine reader = openReadOnly(other.resolve("checkpoint"))) {
        Database database = reader.database(99);
        int[] next = {10_000};
        reader.forEachKey(
            database,
            (key, info) -> {
              assertThat(text(key)).isEqualTo("key" + next[0]++);
              assertThat(StringValue.at(database, key).length()).isEqualTo(value.length);
            });
        assertThat(next[0]).isEqualTo(30_000);
        assertThat(reader.stats().rowsRead()).isEqualTo(20_000);
        assertThat(reader.stats().usedMemoryBytes()).isLessThan(MEMORY_BYTES);
      }
    }
  }

  @Test
  void refusesADirectoryThatIsInUseOrHoldsNoData() {
    try (Engine live = Engine.open(new EngineOptions(directory))) {
      assertThatThrownBy(() -> openReadOnly(directory)).hasMessageContaining("in use");
      assertThatThrownBy(() -> openReadOnly(directory.resolve("freezer")))
          .hasMessageContaining("in use");
    }
    assertThatThrownBy(() -> openReadOnly(other)).hasMessageContaining("neither a snapshot");
    assertThat(other).isEmptyDirectory();
  }

  private static Engine openReadOnly(Path path) {
    return Engine.openReadOnly(new EngineOptions(path).maxMemoryBytes(MEMORY_BYTES));
  }

  private static Map<Path, String> contents(Path root) throws IOException {
    Map<Path, String> contents = new TreeMap<>();
    try (Stream<Path> files = Files.walk(root)) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        contents.put(
            file,
            Arrays.hashCode(Files.readAllBytes(file)) + " " + Files.getLastModifiedTime(file));
      }
    }
    return contents;
  }
}
