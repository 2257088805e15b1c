package nds.engine;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import nds.engine.internal.format.DirectoryProgress;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.format.StoredCatalog;
import nds.engine.internal.store.Commit;
import nds.engine.internal.store.Freezer;
import nds.engine.internal.store.recovery.RowCheck;
import nds.engine.internal.store.rocks.RocksFreezer;
import nds.engine.io.DurableFiles;
import nds.engine.types.StringValue;

/** A real engine with a clock that the test moves, no timed flushes, and hooks on the freezer. */
final class TestEngine implements AutoCloseable {
  final AtomicLong clockMillis = new AtomicLong(1_000_000);

  /** By the name of a freezer's method, what to run before it or after it. */
  final Map<String, Runnable> before = new ConcurrentHashMap<>();

  final Map<String, Runnable> after = new ConcurrentHashMap<>();

  Engine engine;

  /** Takes effect when the engine is next opened. */
  boolean indexesSlots;

  private boolean writesBlind;
  private final Path directory;
  private final long maxMemoryBytes;
  private Freezer freezer;

  TestEngine(Path directory, long maxMemoryBytes) {
    this.directory = directory;
    this.maxMemoryBytes = maxMemoryBytes;
    open();
  }

  Database db() {
    return engine.database(0);
  }

  void set(String key, String value) {
    set(key, value, Database.NO_EXPIRY);
  }

  void set(String key, String value, long expiresAtMillis) {
    engine.run(() -> StringValue.set(db(), bytes(key), bytes(value), expiresAtMillis));
  }

  String get(String key) {
    return text(engine.call(() -> StringValue.at(db(), bytes(key)).get()));
  }

  void evict() {
    engine.flushAndWait();
    engine.evictAll();
  }

  /** With everything only on disk beforehand, and a flush afterwards. */
  void assertCost(int maxRowsRead, int maxRowsWritten, Runnable commands) {
    evict();
    EngineStats stats = engine.stats();
    long read = stats.rowsRead();
    long written = stats.rowsWritten();
    commands.run();
    assertThat(stats.rowsRead() - read).as("rows read").isBetween(1L, (long) maxRowsRead);
    engine.flushAndWait();
    assertThat(stats.rowsWritten() - written)
        .as("rows written")
        .isLessThanOrEqualTo(maxRowsWritten);
  }

  /** Lets strings replace cold keys without a look-up, as in a server. It outlasts a reopening. */
  void allowBlindWrites() {
    writesBlind = true;
  }

  /** Reopens the data without its key directory, as an upgrade from format 1 finds it. */
  void reopenWithoutDirectory() {
    engine.close();
    try (Freezer stored = RocksFreezer.open(directory, 8 << 20)) {
      StoredCatalog catalog = StoredCatalog.decode(stored.catalog());
      for (StoredCatalog.Entry entry : catalog.entries()) {
        stored.eraseRange(entry.family(), RowKind.DIRECTORY.startKey(), RowKind.DIRECTORY.endKey());
      }
      List<StoredCatalog.Entry> entries =
          catalog.entries().stream()
              .map(
                  e ->
                      new StoredCatalog.Entry(
                          e.database(), e.family(), e.counts(), DirectoryProgress.START))
              .toList();
      stored.commit(new Commit(catalog.withEntries(entries).encode(), List.of()));
    }
    open();
  }

  void reopen() {
    engine.close();
    open();
  }

  void crashAndReopen() {
    engine.closeWithoutFlush();
    open();
  }

  /** Of what has been flushed. */
  RowCheck.Totals check() {
    return RowCheck.of(freezer, keys -> {});
  }

  /** Drives background work, moving the clock on each time, until the condition holds. */
  void maintainUntil(long millisPerRound, BooleanSupplier condition) {
    for (long deadline = System.nanoTime() + 60_000_000_000L; !condition.getAsBoolean(); ) {
      if (System.nanoTime() > deadline) {
        throw new AssertionError("background work did not get there");
      }
      clockMillis.addAndGet(millisPerRound);
      engine.maintain();
      LockSupport.parkNanos(2_000_000);
      engine.runPending();
    }
  }

  @Override
  public void close() {
    before.clear();
    after.clear();
    engine.closeWithoutFlush();
  }

  static void fail() {
    throw new StorageException("injected failure");
  }

  static byte[] bytes(String text) {
    return text.getBytes(ISO_8859_1);
  }

  static String text(byte[] bytes) {
    return bytes == null ? null : new String(bytes, ISO_8859_1);
  }

  private void open() {
    EngineOptions options =
        new EngineOptions(directory)
            .maxMemoryBytes(maxMemoryBytes)
            .savePoints(List.of())
            .indexesSlots(indexesSlots)
            .clock(clockMillis::get);
    engine = Engine.open(options, this::hooked);
    engine.host().allowBlindWritesWhile(() -> writesBlind);
  }

  private Freezer hooked(Freezer real) {
    freezer = real;
    return (Freezer)
        Proxy.newProxyInstance(
            getClass().getClassLoader(),
            new Class<?>[] {Freezer.class},
            (proxy, method, args) -> {
              before.getOrDefault(method.getName(), () -> {}).run();
              try {
                Object result = method.invoke(real, args);
                after.getOrDefault(method.getName(), () -> {}).run();
                return result;
              } catch (InvocationTargetException e) {
                throw e.getCause();
              }
            });
  }

  /** Copies an idle engine's directory, where RocksDB may still be deleting obsolete files. */
  static void copyAsCrashed(Path directory, Path copy) throws IOException {
    try {
      DurableFiles.copyTree(directory, copy);
    } catch (NoSuchFileException deletedMeanwhile) {
      DurableFiles.deleteTree(copy);
      copyAsCrashed(directory, copy);
    }
  }
}
