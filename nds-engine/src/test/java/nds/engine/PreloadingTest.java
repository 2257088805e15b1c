package nds.engine;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static nds.engine.TestEngine.bytes;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import nds.engine.PreloadProgress.Status;
import nds.engine.types.HashValue;
import nds.engine.types.StringValue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PreloadingTest {
  private static final long MB = 1 << 20;
  private static final String VALUE = "v".repeat(1000);

  @TempDir Path directory;
  private TestEngine test;
  private Path record;

  @BeforeEach
  void open() {
    test = new TestEngine(directory, 16 * MB);
    record = directory.resolve("record");
    resume();
  }

  @AfterEach
  void close() {
    test.close();
  }

  @Test
  void keysAndPagesComeBackAfterACrashAsNeitherHitsNorMisses() {
    store(0, 2000);
    test.engine.run(() -> IntStream.range(0, 2000).forEach(i -> hash().put(key(i), bytes(VALUE))));
    test.evict();
    Runnable workload =
        () -> {
          read(100, 600);
          test.engine.run(() -> IntStream.range(0, 300).forEach(i -> hash().get(key(i))));
        };
    workload.run();
    awaitRecord();
    test.crashAndReopen();

    PreloadProgress progress = resume();

    assertThat(progress.status()).isEqualTo(Status.DONE);
    assertThat(progress.keys()).isEqualTo(501).isEqualTo(stats().keysInMemory());
    assertThat(progress.pages()).isBetween(30L, 400L);
    assertThat(stats().cacheHits() + stats().cacheMisses()).isZero();
    assertThat(workingSet().hitRates().lookups()).isZero();
    workload.run();
    assertThat(stats().rowsRead()).isZero();
    assertThat(stats().cacheMisses()).isZero();
  }

  @Test
  void theKeysInUseComeFirstWhenNotAllFit() {
    store(0, 9000);
    read(4000, 4500);
    stopAndReopen();
    test.engine.setMaxMemoryBytes(4 * MB);

    assertThat(resume().status()).isEqualTo(Status.MEMORY_FULL);

    assertThat(inMemory(4000, 4500)).isEqualTo(500);
    assertThat(inMemory(8500, 9000)).isEqualTo(500);
    assertThat(inMemory(0, 4000)).isZero();
  }

  @Test
  void loadingAllFillsMemoryAndWhatClientsUsedOutlastsIt() {
    store(0, 20_000);
    test.reopen();
    read(19_000, 20_000);

    workingSet().preloadAll();

    assertThat(awaitPreload().status()).isEqualTo(Status.MEMORY_FULL);
    assertThat(stats().rowsEvicted()).isZero();
    assertThat(stats().rowBytes() + stats().indexBytes()).isBetween(9 * MB, 12 * MB);
    read(4000, 9000);
    assertThat(stats().rowsEvicted()).isPositive();
    assertThat(inMemory(19_000, 20_000)).isEqualTo(1000);
  }

  @Test
  void aPreloadWaitsForTheFlushOfHeavyWrites() {
    store(0, 3);
    stopAndReopen();
    CompletableFuture<Void> released = new CompletableFuture<>();
    test.before.put("commit", released::join);
    store(10, 3000);
    assertThat(stats().isFlushing()).isTrue();
    long flushesBefore = stats().flushSuccesses();
    workingSet().resumeFrom(record, true);
    // The scan threads take their tasks in order, so a batch would have been read by now.
    test.engine.await(test.db().keys(null).async());
    assertThat(workingSet().progress().keys()).isZero();

    released.complete(null);
    assertThat(awaitPreload().keys()).isEqualTo(3);
    assertThat(stats().flushSuccesses()).isGreaterThan(flushesBefore);
  }

  @Test
  void aBatchNeverOvertakesWritesEvenIfTheyHaveLeftMemory() {
    store(0, 3);
    stopAndReopen();
    Runnable release = startHeldPreload();
    test.set("k0", "new");
    test.engine.run(() -> test.db().delete(key(1)));
    test.evict();
    test.set("k2", "unflushed");
    release.run();

    assertThat(awaitPreload().keys()).isEqualTo(1);
    assertThat(test.get("k0")).isEqualTo("new");
    assertThat(test.get("k1")).isNull();
    assertThat(test.get("k2")).isEqualTo("unflushed");
  }

  @Test
  void aBatchBringsNothingBackIntoAnEmptiedDatabase() {
    store(0, 3);
    stopAndReopen();
    Runnable release = startHeldPreload();
    test.engine.run(() -> test.db().clear());
    test.set("other", "x");
    release.run();

    assertThat(awaitPreload().keys()).isZero();
    assertThat(test.get("k0")).isNull();
  }

  @Test
  void neitherAnIdleEngineNorAHalfFinishedPreloadRewritesTheRecord() throws IOException {
    store(0, 2000);
    stopAndReopen();
    byte[] whole = Files.readAllBytes(record);
    resume();
    read(0, 2000);
    passMinutes();
    stopAndReopen();
    assertThat(record).hasBinaryContent(whole);

    Runnable release = startHeldPreload();
    read(0, 10);
    passMinutes();
    workingSet().finishRecord();
    release.run();
    test.reopen();
    assertThat(record).hasBinaryContent(whole);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aStopTakesTheNamesOfAnEmptiedDatabaseOutOfTheRecord(boolean restarted) {
    test.set("a private name", "x");
    awaitRecord();
    if (restarted) {
      stopAndReopen();
      resume();
    }
    assertThat(record).content(ISO_8859_1).contains("a private name");

    test.engine.run(() -> test.db().clear());
    workingSet().finishRecord();

    assertThat(record).content(ISO_8859_1).doesNotContain("a private name");
  }

  @Test
  void keysAreFoundInTheDatabaseThatTheyWereSwappedTo() {
    store(0, 100);
    awaitRecord();
    test.engine.run(() -> test.engine.swapDatabases(0, 5));
    test.reopen();
    assertThat(resume().keys()).isEqualTo(100);
  }

  @Test
  void replacedDataIsWarmedByDatabaseNumberThoughMemoryWasFull(@TempDir Path elsewhere) {
    try (TestEngine other = new TestEngine(elsewhere, 16 * MB)) {
      other.engine.run(() -> StringValue.set(other.engine.database(3), key(0), key(0), 0));
      IntStream.range(0, 12_000).forEach(i -> other.set("k" + i, "theirs"));
      other.engine.flushAndWait();
    }
    store(0, 12_000);
    awaitRecord();
    long held = stats().keysInMemory();

    test.engine.replaceData(elsewhere.resolve("freezer"), null);
    workingSet().resumeFrom(record, false);
    stats().clear();

    assertThat(awaitPreload().keys()).isEqualTo(held);
    assertThat(test.get("k11999")).isEqualTo("theirs");
    assertThat(stats().rowsRead()).isZero();
  }

  @Test
  void aDamagedRecordIsHarmlessAndIsReplaced() throws IOException {
    store(0, 200);
    stopAndReopen();
    byte[] sound = Files.readAllBytes(record);
    SplittableRandom random = new SplittableRandom(3);
    for (int round = 0; round < 40; round++) {
      byte[] damaged =
          Arrays.copyOf(sound, round % 2 == 0 ? random.nextInt(sound.length) : sound.length);
      if (round % 2 == 1) {
        damaged[damaged.length - 1 - random.nextInt(60)] ^= (byte) (1 + random.nextInt(255));
      }
      Files.write(record, damaged);
      assertThat(resume().status()).isIn(Status.FAILED, Status.DONE);
    }
    read(0, 200);
    stopAndReopen();
    assertThat(resume().keys()).isEqualTo(200);
  }

  @Test
  void aRecordThatCannotBeWrittenIsReportedAndTriedAgain() throws IOException {
    Path obstacle = Files.createDirectories(record.resolve("obstacle"));
    store(0, 10);
    maintainRecordUntil(workingSet()::isRecordFailing);
    assertThat(directory.resolve("record.new")).doesNotExist();
    Files.delete(obstacle);
    Files.delete(record);
    awaitRecord();
    assertThat(workingSet().isRecordFailing()).isFalse();
  }

  @Test
  void aFailedReadEndsThePreloadAndHidesNoKey() {
    store(0, 10);
    stopAndReopen();
    test.before.put("get", TestEngine::fail);
    test.before.put("getAll", TestEngine::fail);
    assertThat(resume().status()).isEqualTo(Status.FAILED);
    test.before.clear();
    read(0, 10);
  }

  /** Starts a preload, and stops it once it has read three keys. Returns what lets it go on. */
  private Runnable startHeldPreload() {
    Thread owner = Thread.currentThread();
    CompletableFuture<Void> held = new CompletableFuture<>();
    CompletableFuture<Void> released = new CompletableFuture<>();
    int[] reads = {0};
    test.after.put(
        "get",
        () -> {
          if (Thread.currentThread() != owner && ++reads[0] == 3) {
            held.complete(null);
            released.join();
          }
        });
    workingSet().resumeFrom(record, true);
    test.maintainUntil(0, held::isDone);
    return () -> released.complete(null);
  }

  private void passMinutes() {
    for (int minute = 0; minute < 10; minute++) {
      workingSet().maintainRecord(test.clockMillis.addAndGet(60_000));
      test.engine.await(test.engine.flush());
    }
    assertThat(workingSet().recordWrites()).isZero();
  }

  private void awaitRecord() {
    test.engine.flushAndWait();
    long before = workingSet().recordWrites();
    maintainRecordUntil(() -> workingSet().recordWrites() > before);
  }

  private void maintainRecordUntil(BooleanSupplier condition) {
    test.maintainUntil(
        0,
        () -> {
          if (condition.getAsBoolean()) {
            return true;
          }
          workingSet().maintainRecord(test.clockMillis.addAndGet(1000));
          return false;
        });
  }

  private void stopAndReopen() {
    workingSet().finishRecord();
    test.reopen();
  }

  private PreloadProgress resume() {
    workingSet().resumeFrom(record, true);
    return awaitPreload();
  }

  private PreloadProgress awaitPreload() {
    test.maintainUntil(0, () -> !workingSet().progress().isRunning());
    return workingSet().progress();
  }

  private void store(int from, int end) {
    IntStream.range(from, end).forEach(i -> test.set("k" + i, VALUE));
  }

  private void read(int from, int end) {
    IntStream.range(from, end).forEach(i -> assertThat(test.get("k" + i)).isEqualTo(VALUE));
  }

  private long inMemory(int from, int end) {
    return test.engine.call(
        () -> IntStream.range(from, end).filter(i -> test.db().isInMemory(key(i))).count());
  }

  private HashValue hash() {
    return HashValue.at(test.db(), bytes("hash"));
  }

  private WorkingSet workingSet() {
    return test.engine.workingSet();
  }

  private EngineStats stats() {
    return test.engine.stats();
  }

  private static byte[] key(int number) {
    return bytes("k" + number);
  }
}
