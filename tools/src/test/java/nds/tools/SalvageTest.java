package nds.tools;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static nds.tools.ToolRun.nds;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import nds.engine.Database;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.engine.KeyInfo;
import nds.engine.ValueType;
import nds.engine.io.DurableFiles;
import nds.engine.types.HashValue;
import nds.engine.types.StringValue;
import nds.snapshot.Progress;
import nds.snapshot.Verification;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * Damages the files of a real store. Whatever the damage, a key that the report does not list has
 * its latest value.
 */
class SalvageTest {
  private static final int STRINGS = 1500;

  enum Damage {
    FLIPPED_BYTE,
    CUT_SHORT,
    MISSING;

    void applyTo(Path file) throws IOException {
      byte[] bytes = Files.readAllBytes(file);
      Files.delete(file);
      bytes[bytes.length / 3] ^= 0x10;
      if (this != MISSING) {
        Files.write(file, this == CUT_SHORT ? Arrays.copyOf(bytes, bytes.length / 3) : bytes);
      }
    }
  }

  @TempDir static Path shared;
  private static Map<String, String> latest;

  @TempDir Path work;
  private Path damaged;
  private Path salvaged;

  /** Two large flushes make table files, and a small one stays in the log of a crashed server. */
  @BeforeAll
  static void fill() throws IOException {
    Random random = new Random(1);
    Path live = shared.resolve("live");
    try (Engine engine =
        Engine.open(new EngineOptions(live).maxMemoryBytes(16 << 20).savePoints(List.of()))) {
      Database first = engine.database(0);
      for (int round = 1; round <= 2; round++) {
        int step = round;
        engine.run(
            () -> {
              for (int i = 0; i < STRINGS; i += step) {
                long expiry = i % 5 == 0 ? 99_999_999_999_999L : 0;
                StringValue.set(first, bytes("key:" + i), noise(random, 700), expiry);
                HashValue.at(first, bytes("hash")).put(bytes("f" + i), noise(random, 20));
              }
              StringValue.set(first, bytes("long" + step), noise(random, 100_000), 0);
              first.delete(bytes("key:" + step * 100));
            });
        engine.flushAndWait();
      }
      engine.run(
          () -> {
            StringValue.set(engine.database(3), bytes("in the log"), bytes("last"), 0);
            first.delete(bytes("key:7"));
          });
      engine.flushAndWait();
      copyAsAfterACrash(live);
    }
    latest = contents(live);
  }

  private static void copyAsAfterACrash(Path live) throws IOException {
    DurableFiles.deleteTree(shared.resolve("crashed"));
    try {
      DurableFiles.copyTree(live, shared.resolve("crashed"));
    } catch (NoSuchFileException deletedInTheBackground) {
      copyAsAfterACrash(live);
    }
  }

  @BeforeEach
  void copy() throws IOException {
    damaged = work.resolve("damaged");
    salvaged = work.resolve("salvaged");
    DurableFiles.deleteTree(damaged);
    DurableFiles.deleteTree(salvaged);
    DurableFiles.copyTree(shared.resolve("crashed"), damaged);
  }

  @Test
  void soundDataIsCopiedWhole() throws IOException {
    salvage().expect(0, "Copied 1,502 keys", "Nothing was lost");
    assertThat(contents(salvaged)).isEqualTo(latest);
  }

  @ParameterizedTest
  @EnumSource(names = {"FLIPPED_BYTE", "CUT_SHORT"})
  void everyKeyThatATableFileTakesWithItIsListed(Damage damage) throws IOException {
    List<Path> tables = files(".*\\.sst");
    assertThat(tables).hasSizeGreaterThan(5);
    Set<String> everLost = new HashSet<>();
    for (Path table : tables) {
      copy();
      damage.applyTo(table);
      ToolRun run = salvage();
      Set<String> lost = listed("lost");
      Map<String, String> expected = new TreeMap<>(latest);
      Map<String, String> actual = contents(salvaged);
      assertThat(actual.keySet()).noneMatch(lost::contains).isSubsetOf(latest.keySet());
      for (Set<String> keys : List.of(lost, listed("doubtful"))) {
        expected.keySet().removeAll(keys);
        actual.keySet().removeAll(keys);
      }
      assertThat(actual).as("%s: %s", table, run).isEqualTo(expected);
      if (expected.size() < latest.size() || !lost.isEmpty()) {
        run.expect(1, table.toString());
      } else {
        run.expect(0, "Nothing was lost");
      }
      if (damage == Damage.FLIPPED_BYTE) {
        assertThat(lost).as("only one block is lost").hasSizeLessThan(50);
      }
      everLost.addAll(lost);
    }
    assertThat(everLost).anyMatch(key -> key.startsWith("db0 key:")).contains("db0 long2");
  }

  @Test
  void keysWhoseNamesAreLostAreCounted() throws IOException {
    for (Path table : files(".*\\.sst")) {
      Files.delete(table);
    }
    salvage().expect(1, "Copied 1 key ", "even the names are lost of 1,501 more keys");
  }

  @Test
  void aLostPointerToTheManifestLosesNothing() throws IOException {
    Files.delete(damaged.resolve("freezer/CURRENT"));
    Files.delete(damaged.resolve("freezer/NDS-FORMAT"));
    salvage().expect(0, "CURRENT is missing", "Nothing was lost");
    assertThat(contents(salvaged)).isEqualTo(latest);
  }

  @ParameterizedTest
  @EnumSource
  void theTableFilesOfAnOnlyDatabaseAreFoundWithoutTheManifest(Damage damage) throws IOException {
    try (Engine engine = Engine.open(new EngineOptions(damaged))) {
      engine.run(() -> engine.database(3).clear());
      engine.run(
          () -> HashValue.at(engine.systemDatabase(), bytes("s")).put(bytes("a"), bytes("")));
    }
    Map<String, String> expected = contents(damaged);
    damage.applyTo(files("MANIFEST.*").get(0));
    salvage().expect(1, "manifest", "guessed");
    assertThat(contents(salvaged)).isEqualTo(expected);
  }

  @Test
  void aTableFileOfAnUnknownDatabaseIsNamedAndLeftOut() throws IOException {
    Damage.MISSING.applyTo(files("MANIFEST.*").get(0));
    salvage().expect(1, ".sst is left out", "even the names are lost");
    assertThat(latest).containsAllEntriesOf(contents(salvaged));
    assertThat(contents(salvaged)).containsKey("db3 in the log");
  }

  @ParameterizedTest
  @EnumSource
  void aDamagedLogLosesOnlyTheNewestWritesAndSaysSo(Damage damage) throws IOException {
    List<Path> logs = files("\\d+\\.log");
    damage.applyTo(logs.get(logs.size() - 1));
    salvage().expect(1, ".log", "any key may be out of date");
    Map<String, String> actual = contents(salvaged);
    assertThat(actual.remove("db0 key:7")).isNotNull();
    actual.put("db3 in the log", latest.get("db3 in the log"));
    assertThat(actual).isEqualTo(latest);
  }

  @Test
  void itWritesNeitherIntoTheDamagedDirectoryNorOverData() throws IOException {
    nds("salvage", damaged, "--to", damaged.resolve("new")).expect(1, "must not change");
    nds("salvage", damaged, "--to", damaged).expect(1, "must not change");
    nds("salvage", damaged, "--to", shared.resolve("live")).expect(1, "--force");
    try (Engine running = Engine.open(new EngineOptions(damaged))) {
      nds("salvage", damaged, "--to", salvaged).expect(1, "in use");
    }
  }

  private ToolRun salvage() throws IOException {
    Map<Path, Integer> before = fingerprints();
    ToolRun run = nds("salvage", damaged, "--to", salvaged);
    assertThat(fingerprints()).isEqualTo(before);
    assertThat(Verification.of(salvaged, Progress.NONE).faults()).as("%s", run).isEmpty();
    return run;
  }

  private Set<String> listed(String outcome) throws IOException {
    return Files.readAllLines(salvaged.resolve("salvage-report.txt")).stream()
        .filter(line -> line.startsWith(outcome))
        .map(line -> line.substring(outcome.length() + 1))
        .collect(Collectors.toSet());
  }

  private List<Path> files(String names) throws IOException {
    return DurableFiles.list(damaged.resolve("freezer")).stream()
        .filter(file -> file.getFileName().toString().matches(names) && file.toFile().length() > 0)
        .toList();
  }

  private Map<Path, Integer> fingerprints() throws IOException {
    Map<Path, Integer> hashes = new TreeMap<>();
    try (Stream<Path> files = Files.walk(damaged)) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        hashes.put(file, Arrays.hashCode(Files.readAllBytes(file)));
      }
    }
    return hashes;
  }

  private static Map<String, String> contents(Path directory) {
    Map<String, String> contents = new TreeMap<>();
    try (Engine engine = Engine.openReadOnly(new EngineOptions(directory))) {
      for (int index = 0; index < engine.databases(); index++) {
        Database database = engine.database(index);
        engine.forEachKey(
            database,
            (key, info) ->
                contents.put(
                    "db" + database.index() + " " + new String(key, ISO_8859_1),
                    describe(database, key, info)));
      }
    }
    return contents;
  }

  private static String describe(Database database, byte[] key, KeyInfo info) {
    int hash = 0;
    if (info.type() == ValueType.STRING) {
      hash = Arrays.hashCode(StringValue.at(database, key).get());
    } else {
      for (int i = 0; i < STRINGS; i++) {
        hash = 31 * hash + Arrays.hashCode(HashValue.at(database, key).get(bytes("f" + i)));
      }
    }
    return hash + " until " + info.expiresAtMillis();
  }

  private static byte[] noise(Random random, int length) {
    byte[] bytes = new byte[length];
    random.nextBytes(bytes);
    return bytes;
  }

  private static byte[] bytes(String text) {
    return text.getBytes(ISO_8859_1);
  }
}
