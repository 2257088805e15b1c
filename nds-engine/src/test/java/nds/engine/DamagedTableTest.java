package nds.engine;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import nds.engine.io.DurableFiles;
import nds.engine.types.StringValue;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;

/** A damaged table costs the keys in the damaged block, and nothing else. */
class DamagedTableTest {
  private static final long MEMORY_BYTES = 32 << 20;
  private static final int KEYS = 300;
  private static final int ROUNDS = Integer.getInteger("nds.damage.rounds", 60);

  /** The filter, the index, the properties and the footer are within this of a table's end. */
  private static final int METADATA_BYTES = 2500;

  @TempDir Path directory;

  @Test
  void aFlippedBitAnywhereGivesAnErrorOrTheRightAnswer() throws IOException {
    Path table;
    try (TestEngine subject = open()) {
      store(subject, 0, Database.NO_EXPIRY);
      subject.reopen();
      store(subject, 1, Database.NO_EXPIRY);
      subject.reopen();
      table = newestLargeTable();
    }
    Random random = new Random(1);
    int size = (int) Files.size(table);
    int errors = 0;
    for (int round = 0; round < ROUNDS; round++) {
      int at = size - 1 - random.nextInt(round % 2 == 0 ? size : METADATA_BYTES);
      int bit = 1 << random.nextInt(Byte.SIZE);
      flip(table, at, bit);
      try (Engine engine = Engine.openReadOnly(new EngineOptions(directory))) {
        Database db = engine.database(0);
        for (int key = 0; key < KEYS; key++) {
          byte[] name = TestEngine.bytes(name(key));
          Supplier<Object> get = () -> TestEngine.text(StringValue.at(db, name).get());
          errors += isErrorOr(value(key, 1), () -> engine.call(get), at);
        }
        errors += isErrorOr(KEYS, () -> engine.call(() -> db.keys(null).blocking().size()), at);
        errors +=
            isErrorOr(true, () -> engine.call(() -> db.randomKey().blocking().isPresent()), at);
      } catch (StorageException e) {
        assertThat(e).as("byte %d", at).hasMessageContaining(table.getFileName().toString());
      }
      flip(table, at, bit);
    }
    assertThat(errors).isGreaterThan(ROUNDS);
  }

  @Test
  void aDamagedRowInABatchOfFetchesIsAnErrorAndSparesTheOthers() throws IOException {
    try (TestEngine subject = open()) {
      store(subject, 0, Database.NO_EXPIRY);
      subject.reopen();
      damageBlockWith(value(KEYS / 2, 0));
      subject.reopen();
      List<CompletableFuture<Boolean>> fetches = new ArrayList<>();
      for (int key = 0; key < KEYS; key++) {
        Prefetch fetch = subject.engine.host().newPrefetch();
        fetch.add(0, TestEngine.bytes(name(key)));
        fetches.add(fetch.start());
      }

      int errors = 0;
      for (int key = 0; key < KEYS; key++) {
        String name = name(key);
        if (subject.engine.await(fetches.get(key))) {
          assertThat(subject.get(name)).isEqualTo(value(key, 0));
        } else {
          assertThatThrownBy(() -> subject.get(name)).hasMessageContaining("checksum");
          errors++;
        }
      }
      assertThat(errors).as("the keys of one block").isBetween(1, KEYS / 5);
    }
  }

  @Test
  void damagedPropertiesAreNotBlamedOnTheManifest() throws IOException {
    try (TestEngine subject = open()) {
      store(subject, 0, Database.NO_EXPIRY);
      subject.reopen();
    }
    Path table = newestLargeTable();
    flip(table, Files.readString(table, ISO_8859_1).indexOf("rocksdb.block.based") + 8, 0x10);
    assertThatThrownBy(this::open).hasMessageContaining(table + " is damaged");
  }

  @Test
  void keysStillExpireThoughTheirValuesAreDamaged() throws IOException {
    try (TestEngine subject = open()) {
      store(subject, 0, subject.clockMillis.get() + 1_000_000);
      subject.reopen();
      damageBlockWith(value(KEYS / 2, 0));
      subject.reopen();
      assertThatThrownBy(() -> subject.get(name(KEYS / 2))).hasMessageContaining("checksum");
      subject.clockMillis.addAndGet(1_000_000);
      subject.maintainUntil(1000, () -> subject.db().size().keys() == 0);
    }
  }

  @Test
  void keysOutsideADamagedBlockOfTheDirectoryStillExpire() throws IOException {
    try (TestEngine subject = open()) {
      store(subject, 0, subject.clockMillis.get() + 1_000_000);
      subject.reopen();
      damageBlockWith("d" + name(0));
      subject.reopen();
      subject.clockMillis.addAndGet(1_000_000);
      subject.maintainUntil(1000, () -> subject.db().size().keys() < KEYS);
      assertThatThrownBy(
              () -> subject.engine.run(() -> subject.db().exists(TestEngine.bytes(name(0)))))
          .hasMessageContaining("checksum");
    }
  }

  @Test
  void aBlindWriteIsResolvedFromTheHeadIfItsEntryIsDamaged() throws IOException {
    try (TestEngine subject = open()) {
      store(subject, 0, Database.NO_EXPIRY);
      subject.reopen();
      damageBlockWith("d" + name(0));
      subject.reopen();
      subject.allowBlindWrites();
      subject.set(name(100), "new");
      subject.engine.flushAndWait();
      assertThat(subject.engine.stats().blindOverwrites()).isOne();
      assertThat(subject.db().size().keys()).isEqualTo(KEYS);
    }
  }

  @Test
  void writesGoOnWhenACompactionMeetsItAndClearingTheDatabaseEndsIt() throws IOException {
    try (TestEngine subject = open()) {
      store(subject, 0, Database.NO_EXPIRY);
      subject.reopen();
      Path table = newestLargeTable();
      flip(table, (int) Files.size(table) / 2, 1);
      subject.reopen();
      // Far more tables than RocksDB allows before it stops writes.
      for (int round = 0; round < 45; round++) {
        subject.set(name(0), value(0, round));
        subject.set(name(KEYS - 1), value(0, round));
        subject.set("long", String.valueOf(round % 10).repeat(1100 << 10));
        subject.engine.flushAndWait();
      }
      assertThat(subject.engine.stats().flushFailures()).isZero();
      subject.maintainUntil(100, () -> subject.engine.damage() != null);
      assertThat(subject.engine.damage()).hasMessageContainingAll("" + table, "restore", "FLUSHDB");
      assertThatThrownBy(() -> subject.engine.checkpointAndWait(directory.resolve("copy")))
          .hasMessageContaining("" + table);

      subject.engine.run(() -> subject.db().clear());
      subject.engine.flushAndWait();
      subject.maintainUntil(1000, () -> subject.engine.damage() == null);
      subject.set("key", "value");
      subject.engine.checkpointAndWait(directory.resolve("copy"));
      assertThat(subject.check().keys()).isEqualTo(1);
    }
  }

  @Test
  @EnabledIfSystemProperty(named = "nds.long", matches = "true")
  void growthIsRefusedAtFiveHundredUncompactedTablesAndNothingIsLost() throws IOException {
    // With little memory, a small flush is a table already.
    try (TestEngine subject = new TestEngine(directory, 4 << 20)) {
      store(subject, 0, Database.NO_EXPIRY);
      subject.reopen();
      Path table = newestLargeTable();
      flip(table, (int) Files.size(table) / 2, 1);
      subject.reopen();
      int tables = 0;
      while (subject.engine.growthRefusal() == null && tables < 600) {
        addTable(subject, tables++);
      }
      assertThat(tables).isBetween(490, 510);
      assertThat(subject.engine.growthRefusal())
          .hasMessageContainingAll("waiting to be compacted", "" + table, "restore", "FLUSHDB");

      // What was admitted before the refusal, and a deletion, still reach the disk.
      addTable(subject, tables++);
      subject.engine.run(() -> subject.db().delete(TestEngine.bytes("table:0")));
      subject.engine.flushAndWait();
      assertThat(subject.engine.stats().flushFailures()).isZero();

      subject.crashAndReopen();
      subject.maintainUntil(1000, () -> subject.engine.growthRefusal() != null);
      assertThat(subject.get("table:0")).isNull();
      for (int number = 1; number < tables; number++) {
        assertThat(subject.get("table:" + number)).isEqualTo(value(0, number));
      }

      subject.engine.run(() -> subject.db().clear());
      subject.engine.flushAndWait();
      subject.maintainUntil(1000, () -> subject.engine.growthRefusal() == null);
    }
  }

  /** Its keys span those of the damaged table, so a compaction has to read that. */
  private static void addTable(TestEngine subject, int number) {
    subject.set(name(0), value(0, number));
    subject.set("table:" + number, value(0, number));
    for (int part = 0; part < 140; part++) {
      subject.set("filler:" + part, "x".repeat(2000));
    }
    subject.engine.flushAndWait();
    subject.engine.runPending();
  }

  /** Returns the number of errors. */
  private static int isErrorOr(Object expected, Supplier<Object> read, int at) {
    try {
      assertThat(read.get()).as("byte %d", at).isEqualTo(expected);
      return 0;
    } catch (StorageException e) {
      return 1;
    }
  }

  private TestEngine open() {
    return new TestEngine(directory, MEMORY_BYTES);
  }

  private static void store(TestEngine subject, int version, long expiresAtMillis) {
    for (int key = 0; key < KEYS; key++) {
      subject.set(name(key), value(key, version), expiresAtMillis);
    }
  }

  private static String name(int key) {
    return "key:" + (1000 + key);
  }

  private static String value(int key, int version) {
    byte[] noise = new byte[150];
    new Random((long) version * KEYS + key).nextBytes(noise);
    return new String(noise, ISO_8859_1);
  }

  private Path newestLargeTable() throws IOException {
    return DurableFiles.list(directory.resolve("freezer")).stream()
        .filter(file -> file.toString().endsWith(".sst") && file.toFile().length() > 30_000)
        .reduce((older, newer) -> newer)
        .orElseThrow();
  }

  /** Flips a bit of the first table file that holds the text, where it holds it. */
  private void damageBlockWith(String text) throws IOException {
    for (Path file : DurableFiles.list(directory.resolve("freezer"))) {
      int at =
          file.toString().endsWith(".sst") ? Files.readString(file, ISO_8859_1).indexOf(text) : -1;
      if (at >= 0) {
        flip(file, at, 1);
        return;
      }
    }
    throw new AssertionError("no table file holds the text");
  }

  static void flip(Path file, int at, int bits) throws IOException {
    try (RandomAccessFile bytes = new RandomAccessFile(file.toFile(), "rw")) {
      bytes.seek(at);
      int before = bytes.read();
      bytes.seek(at);
      bytes.write(before ^ bits);
    }
  }
}
