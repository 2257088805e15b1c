package nds.engine;

import static nds.engine.TestEngine.bytes;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import nds.engine.types.StringValue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The files of large values are rewritten only once enough of them is dead. */
class LargeValueGarbageTest {
  private static final int VALUES = 240;
  private static final int VALUE_BYTES = 100_000;

  private final int[] versions = new int[VALUES];
  private final AtomicInteger collections = new AtomicInteger();
  @TempDir Path directory;
  private TestEngine subject;

  @BeforeEach
  void load() {
    subject = new TestEngine(directory, 32 << 20);
    for (int key = 0; key < VALUES; key++) {
      set(key);
      if (key % 30 == 29) {
        subject.engine.flushAndWait();
      }
    }
    subject.after.put("collectGarbage", collections::incrementAndGet);
  }

  @AfterEach
  void close() {
    subject.close();
  }

  @Test
  void sparseGarbageWaitsUntilTheEngineIsIdleEvenAcrossACrash() {
    List<File> before = pageFiles();
    deleteAndCollect(key -> key % 5 == 0);
    assertThat(pageFiles()).hasSize(8).containsAll(before);
    assertThat(subject.check().garbageEntries()).isEqualTo(VALUES / 5);

    subject.crashAndReopen();
    subject.maintainUntil(1000, () -> subject.engine.stats().diskBytes() > 0);
    subject.maintainUntil(1000, () -> subject.engine.stats().diskBytes() < 21_000_000);
    subject.maintainUntil(1000, () -> subject.check().garbageEntries() == 0);
    assertHoldsAllBut(key -> key % 5 == 0);
  }

  @Test
  void onlyTheFileThatIsDeadEnoughIsRewritten() {
    List<File> before = pageFiles();
    IntPredicate deleted = key -> (key >= 60 && key < 90) ? key % 3 > 0 : key % 10 == 0;
    deleteAndCollect(deleted);

    // RocksDB deletes the old file on a thread of its own.
    subject.maintainUntil(0, () -> !before.stream().allMatch(File::exists));
    before.removeIf(File::exists);
    assertThat(before).hasSize(1);
    assertThat(subject.check().garbageEntries()).isEqualTo((VALUES - 30) / 10);
    assertHoldsAllBut(deleted);
  }

  @Test
  void overwritesKeepTheDirectoryNearTheSizeOfTheData() {
    Random random = new Random(1);
    for (int flush = 0; flush < 12; flush++) {
      random.ints(30, 0, VALUES).forEach(this::set);
      flushAndCollect();
    }
    assertThat(pageFiles().stream().mapToLong(File::length).sum())
        .isLessThan(VALUES * VALUE_BYTES * 3L / 2);
    assertHoldsAllBut(key -> false);
  }

  private void set(int key) {
    versions[key]++;
    subject.engine.run(
        () -> StringValue.set(subject.db(), bytes("key" + key), value(key), Database.NO_EXPIRY));
  }

  private void deleteAndCollect(IntPredicate keys) {
    IntStream.range(0, VALUES)
        .filter(keys)
        .forEach(key -> subject.engine.run(() -> subject.db().delete(bytes("key" + key))));
    flushAndCollect();
  }

  private void flushAndCollect() {
    int before = collections.get();
    subject.engine.flushAndWait();
    subject.maintainUntil(0, () -> collections.get() > before);
  }

  private void assertHoldsAllBut(IntPredicate deleted) {
    subject.evict();
    for (int key = 0; key < VALUES; key++) {
      byte[] name = bytes("key" + key);
      byte[] value = subject.engine.call(() -> StringValue.at(subject.db(), name).get());
      assertThat(Arrays.equals(value, deleted.test(key) ? null : value(key))).isTrue();
    }
    subject.check();
  }

  private byte[] value(int key) {
    byte[] value = new byte[VALUE_BYTES];
    new SplittableRandom((long) versions[key] * VALUES + key).nextBytes(value);
    return value;
  }

  private List<File> pageFiles() {
    File[] files =
        directory
            .resolve("freezer")
            .toFile()
            .listFiles(file -> file.getName().endsWith(".sst") && file.length() > VALUE_BYTES);
    return new ArrayList<>(List.of(Objects.requireNonNull(files)));
  }
}
