package nds.snapshot;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import nds.engine.Database;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.engine.io.DurableFiles;
import nds.engine.types.HashValue;
import nds.engine.types.ListValue;
import nds.engine.types.SortedSetValue;
import nds.engine.types.StringValue;

/** Data with pages, chunks, expiries, garbage and a script, in which every value has one word. */
final class SampleData {
  static final int KEYS_PER_DATABASE = 5;
  static final long EXPIRY_MILLIS = 99_999_999_999_999L;

  private SampleData() {}

  static Engine open(Path directory) {
    return Engine.open(new EngineOptions(directory).maxMemoryBytes(32 << 20));
  }

  /** Fills databases 0 and 3, takes a snapshot, and stops. */
  static Path snapshotIn(Path directory, String word) {
    try (Engine engine = open(directory)) {
      fill(engine, word);
      return engine.await(Snapshots.take(engine, directory, null));
    }
  }

  static void fill(Engine engine, String word) {
    engine.run(
        () -> {
          fill(engine.database(0), word);
          fill(engine.database(3), word);
          HashValue.at(engine.systemDatabase(), SystemKeys.scripts())
              .put(bytes("sha"), bytes(word));
          HashValue.at(engine.systemDatabase(), SystemKeys.functions())
              .put(bytes("lib"), bytes(word));
        });
    engine.flushAndWait();
    engine.run(() -> engine.database(3).delete(bytes("doomed")));
    engine.run(() -> engine.database(0).delete(bytes("doomed")));
  }

  /** Opens the directory as a server would, so that it also recovers from a crash. */
  static void assertHolds(Path directory, String inDatabase0, String inDatabase3, String scripts) {
    try (Engine engine = open(directory)) {
      engine.run(
          () -> {
            assertHolds(engine.database(0), inDatabase0);
            assertHolds(engine.database(3), inDatabase3);
            Database system = engine.systemDatabase();
            assertThat(HashValue.at(system, SystemKeys.scripts()).get(bytes("sha")))
                .isEqualTo(bytes(scripts));
            assertThat(HashValue.at(system, SystemKeys.functions()).get(bytes("lib")))
                .isEqualTo(bytes(scripts));
          });
    }
    Verification.of(directory, Progress.NONE).requireSound();
  }

  static void assertHolds(Path directory, String word) {
    assertHolds(directory, word, word, word);
  }

  static Map<Path, String> contents(Path root) throws IOException {
    Map<Path, String> contents = new TreeMap<>();
    try (Stream<Path> files = Files.walk(root)) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        contents.put(file, Files.readString(file, ISO_8859_1));
      }
    }
    return contents;
  }

  /** Copies a directory in which RocksDB may still be deleting obsolete files. */
  static void copyAsCrashed(Path directory, Path copy) {
    try {
      DurableFiles.deleteTree(copy);
      DurableFiles.copyTree(directory, copy);
    } catch (NoSuchFileException deletedMeanwhile) {
      copyAsCrashed(directory, copy);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static List<Path> filesWithContent(Path directory) throws IOException {
    return DurableFiles.list(directory).stream()
        .filter(file -> file.toFile().length() > 0)
        .toList();
  }

  static Path aTable(Path directory) throws IOException {
    return DurableFiles.list(directory).stream()
        .filter(file -> file.toString().endsWith(".sst"))
        .findFirst()
        .orElseThrow();
  }

  /** In place, so that every link sees it. Doing it again mends the file. */
  static void flipAByte(Path file) throws IOException {
    byte[] content = Files.readAllBytes(file);
    content[content.length / 2] ^= 0x10;
    Files.write(file, content);
  }

  static byte[] bytes(String text) {
    return text.getBytes(ISO_8859_1);
  }

  private static void fill(Database database, String word) {
    StringValue.set(database, bytes("short"), bytes(word), EXPIRY_MILLIS);
    StringValue.set(database, bytes("long"), bytes(word.repeat(20_000)), 0);
    StringValue.set(database, bytes("doomed"), bytes(word.repeat(20_000)), 0);
    for (int i = 0; i < 1000; i++) {
      HashValue.at(database, bytes("hash")).put(bytes("field" + i), bytes(word));
      ListValue.at(database, bytes("list")).push(ListValue.End.RIGHT, bytes(word));
      SortedSetValue.at(database, bytes("zset")).put(bytes(word + i), i);
    }
  }

  /** A null word stands for no keys. */
  private static void assertHolds(Database database, String word) {
    assertThat(database.size().keys()).isEqualTo(word == null ? 0 : KEYS_PER_DATABASE);
    if (word != null) {
      assertThat(database.describe(bytes("short")).expiresAtMillis()).isEqualTo(EXPIRY_MILLIS);
      assertThat(StringValue.at(database, bytes("long")).get())
          .isEqualTo(bytes(word.repeat(20_000)));
      assertThat(HashValue.at(database, bytes("hash")).get(bytes("field777")))
          .isEqualTo(bytes(word));
      assertThat(SortedSetValue.at(database, bytes("zset")).rank(bytes(word + 500))).isEqualTo(500);
    }
  }
}
