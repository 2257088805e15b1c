package nds.engine;

import static java.nio.file.StandardWatchEventKinds.ENTRY_CREATE;
import static java.nio.file.StandardWatchEventKinds.OVERFLOW;
import static nds.engine.TestEngine.bytes;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.WatchEvent;
import java.nio.file.WatchService;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import nds.engine.internal.store.rocks.ReadOnlyFreezer;
import nds.engine.types.StringValue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.rocksdb.Options;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;

/**
 * The costs that come with each column family. An OPTIONS file describes all families, so writing
 * one for each family that is created or dropped takes quadratic time.
 */
class ManyDatabasesTest {
  private static final int DATABASES = 128;
  private static final byte[] KEY = bytes("key");

  @TempDir Path directory;
  private Engine engine;
  private long clockMillis = 1_000_000;

  @BeforeEach
  void open() {
    engine =
        Engine.open(
            new EngineOptions(directory)
                .databases(DATABASES)
                .maxMemoryBytes(32 << 20)
                .savePoints(List.of())
                .clock(() -> clockMillis));
  }

  @AfterEach
  void close() {
    engine.closeWithoutFlush();
  }

  @Test
  @EnabledOnOs(value = OS.LINUX, disabledReason = "elsewhere a WatchService misses brief files")
  void oneFlushCreatesAllFamiliesTogetherAndDropsThemTogether() throws Exception {
    assertThat(optionsFilesWrittenBy(() -> setInAll(bytes("old")))).isEqualTo(1);
    engine.run(() -> databases().forEach(index -> engine.database(index).clear()));
    assertThat(optionsFilesWrittenBy(() -> setInAll(bytes("new")))).isEqualTo(2);

    engine.closeWithoutFlush();
    open();
    assertAllHold(bytes("new"));
  }

  @Test
  @EnabledOnOs(value = OS.LINUX, disabledReason = "elsewhere a WatchService misses brief files")
  void databasesThatAreFilledOrEmptiedOneAtATimeShareTheirOptionsFiles() throws Exception {
    int whileFilling =
        optionsFilesWrittenBy(() -> databases().forEach(index -> replace(index, bytes("old"))));
    assertThat(whileFilling).isLessThan(45);
    int whileReplacing =
        optionsFilesWrittenBy(() -> databases().forEach(index -> replace(index, bytes("new"))));
    assertThat(whileReplacing).isLessThan(12);

    engine.closeWithoutFlush();
    open();
    // This may take the id of a family that the last run created ahead of need.
    replace(0, bytes("new"));
    assertAllHold(bytes("new"));
  }

  @Test
  void aFamilyWhoseDropWasDeferredGoesWithoutAnotherFlush() throws RocksDBException {
    setInAll(bytes("value"));
    engine.run(() -> engine.database(0).clear());
    engine.flushAndWait();
    // A round has no review if the last measurement of the freezer is still running.
    for (int round = 0; round < 1000 && dataFamiliesIn(freezer()) == DATABASES; round++) {
      clockMillis += 1000;
      engine.maintain();
      // A flush queues behind the freezer's review.
      engine.host().notePositionMoved();
      engine.await(engine.flush());
    }
    assertThat(dataFamiliesIn(freezer())).isEqualTo(DATABASES - 1);
  }

  @Test
  void aCheckpointHoldsNoDatabaseThatWasEmptied() throws RocksDBException {
    setInAll(bytes("value"));
    engine.run(() -> engine.database(0).clear());
    Path checkpoint = directory.resolve("checkpoint");
    engine.checkpointAndWait(checkpoint);
    assertThat(dataFamiliesIn(checkpoint)).isEqualTo(DATABASES - 1);
  }

  @Test
  void smallChangesGetNoTableFilesBecauseOfOneLargeChange() throws IOException {
    engine.run(
        () -> {
          // Just under the size from which a change to one database is ingested.
          for (int i = 0; i < 1000; i++) {
            StringValue.set(engine.database(0), bytes("k" + (1000 + i)), new byte[1000], 0);
          }
        });
    setInAll(new byte[1000]);
    try (Stream<Path> files = Files.list(freezer())) {
      assertThat(files.filter(file -> file.toString().endsWith(".sst"))).hasSizeLessThan(3);
    }
  }

  @Test
  void memtablesTakeLittleMoreThanTheirRows() {
    setInAll(new byte[3000]);
    while (engine.stats().memtableBytes() < DATABASES * 3000) {
      clockMillis += 1000;
      engine.maintain();
      engine.await(engine.flush());
    }
    // What a memtable has allocated and not used is charged to the block cache.
    assertThat(engine.stats().memtableBytes() + engine.stats().blockCacheBytes())
        .isLessThan(DATABASES * 16 * 1024);
  }

  private void setInAll(byte[] value) {
    engine.run(
        () -> databases().forEach(index -> StringValue.set(engine.database(index), KEY, value, 0)));
    engine.flushAndWait();
  }

  private void replace(int index, byte[] value) {
    engine.run(() -> engine.database(index).clear());
    engine.run(() -> StringValue.set(engine.database(index), KEY, value, 0));
    engine.flushAndWait();
  }

  private void assertAllHold(byte[] value) {
    engine.evictAll();
    for (int index = 0; index < DATABASES; index++) {
      Database database = engine.database(index);
      assertThat(engine.call(() -> StringValue.at(database, KEY).get())).isEqualTo(value);
      assertThat(database.size().keys()).isEqualTo(1);
    }
  }

  private int optionsFilesWrittenBy(Runnable work) throws IOException, InterruptedException {
    try (WatchService watcher = FileSystems.getDefault().newWatchService()) {
      freezer().register(watcher, ENTRY_CREATE);
      work.run();
      // Events come in order, so this file's event is the last.
      Path marker = Files.createTempFile(freezer(), "marker", "").getFileName();
      int written = 0;
      while (true) {
        var key = watcher.take();
        for (WatchEvent<?> event : key.pollEvents()) {
          assertThat(event.kind()).as("too many files to count").isNotEqualTo(OVERFLOW);
          if (marker.equals(event.context())) {
            return written;
          }
          written += event.context().toString().matches("OPTIONS-\\d+") ? 1 : 0;
        }
        key.reset();
      }
    }
  }

  private Path freezer() {
    return ReadOnlyFreezer.locate(directory);
  }

  private static int dataFamiliesIn(Path freezer) throws RocksDBException {
    try (Options options = new Options()) {
      return RocksDB.listColumnFamilies(options, freezer.toString()).size() - 1;
    }
  }

  private static IntStream databases() {
    return IntStream.range(0, DATABASES);
  }
}
