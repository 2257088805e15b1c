package nds.engine;

import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import nds.engine.host.DiskAccess;
import nds.engine.host.Host;
import nds.engine.host.Transaction;
import nds.engine.internal.flush.Flusher;
import nds.engine.internal.format.Head;
import nds.engine.internal.format.StoredCatalog;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.MemoryGovernor;
import nds.engine.internal.rows.RowStore;
import nds.engine.internal.rows.Workers;
import nds.engine.internal.store.Freezer;
import nds.engine.internal.store.FreezerReader;
import nds.engine.internal.store.recovery.DataLoss;
import nds.engine.internal.store.recovery.Recount;
import nds.engine.internal.store.rocks.FormatUpgrade;
import nds.engine.internal.store.rocks.ReadOnlyFreezer;
import nds.engine.internal.store.rocks.RocksFreezer;
import nds.engine.internal.txn.TransactionManager;
import nds.engine.internal.value.DataReplacement;
import nds.engine.internal.value.LocalDatabase;
import nds.engine.internal.value.Values;
import nds.engine.types.HashValue;
import nds.eviction.MemoryBudget;
import org.jspecify.annotations.Nullable;

/**
 * A store in one directory. One thread at a time, its owner, may use it and everything it returns.
 *
 * <p>Keys are used inside a <em>transaction</em>, which sees one instant of the clock and takes
 * effect, in memory and on disk, whole or not at all. {@link #call} is the simple way to run one. A
 * server that must never wait for the disk uses {@link #host}. Futures complete on the owner
 * thread, from {@link #runPending} or {@link #await}.
 *
 * <p>Once the engine is closed, its databases, values, cursors and reads throw {@link
 * IllegalStateException}. Its {@link #stats} can still be read.
 */
@SuppressWarnings("InlineMeSuggester")
public final class Engine implements AutoCloseable {
  private static final long MAINTAIN_MILLIS = 100;

  private final RowStore store;
  private final TransactionManager txn;
  private final Flusher flusher;
  private final Values values;
  private final Host host;
  private final MemoryGovernor governor;

  private final EngineStats stats;
  private final WorkingSet workingSet;
  private final Database[] databases;
  private final Database systemDatabase;
  private KeyListener listener = new KeyListener() {};
  private long lastMaintainedMillis;
  private @Nullable Transaction transaction;

  private Engine(EngineOptions options, MemoryBudget budget, FreezerReader freezer) {
    store =
        new RowStore(
            freezer,
            options.databases,
            options.indexesSlots,
            budget.rowBytes(0),
            options.wakeOwner);
    txn = new TransactionManager(store, options.clockMillis);
    flusher = txn.flusher;
    flusher.setSavePoints(options.savePoints);
    values = new Values(txn);
    governor = new MemoryGovernor(store, budget);
    host =
        new Host(
            values,
            governor,
            this::runExpiry,
            (index, key) -> HashValue.at(database(index), key).removeSomeExpired());
    host.setExpiryPaused(store.readOnly);
    host.setExpiryIgnored(store.readOnly);
    stats = new EngineStats(values);
    workingSet = new WorkingSet(store, governor, flusher);
    systemDatabase = new LocalDatabase(values, StoredCatalog.SYSTEM_DATABASE);
    databases = new Database[store.catalog.databases()];
    for (int index = 0; index < databases.length; index++) {
      databases[index] = new LocalDatabase(values, index);
    }
  }

  /**
   * Takes about the same time at any size. Data of an earlier storage format is upgraded, and a
   * checkpoint that the earlier release can open is kept as {@code freezer.before-upgrade}.
   *
   * @throws StorageException if the directory is in use, damaged or of a newer format
   */
  public static Engine open(EngineOptions options) {
    return open(options, UnaryOperator.identity());
  }

  /** All I/O passes through the freezer, so wrapping it is enough to count, delay or fail any. */
  static Engine open(EngineOptions options, UnaryOperator<Freezer> wrap) {
    MemoryBudget budget = new MemoryBudget(options.maxMemoryBytes);
    RocksFreezer freezer = RocksFreezer.open(options.directory, budget.diskTierBytes());
    try {
      if (DataLoss.isAccepted(options.directory)) {
        Recount.run(freezer, freezer.columnFamilies(), freezer.formatVersion());
        DataLoss.withdrawConsent(options.directory);
      }
      FormatUpgrade.run(freezer, options.directory);
    } catch (RuntimeException e) {
      freezer.close();
      throw e;
    }
    return new Engine(options, budget, wrap.apply(freezer));
  }

  /**
   * Opens a snapshot, a checkpoint or a data directory that no server has open, and changes no byte
   * in it. There are as many databases as the options say or the data needs, whichever is more.
   * Keys never expire, though scans leave out expired ones. A transaction that writes throws.
   *
   * @throws StorageException if the directory is in use, damaged or of a newer format
   */
  public static Engine openReadOnly(EngineOptions options) {
    MemoryBudget budget = new MemoryBudget(options.maxMemoryBytes);
    FreezerReader freezer = ReadOnlyFreezer.open(options.directory, budget.diskTierBytes());
    return new Engine(options, budget, freezer);
  }

  /** Loads the native library, which {@link #open} would otherwise do. Any thread may call it. */
  public static void loadNativeLibrary() {
    RocksFreezer.loadNativeLibrary();
  }

  public int databases() {
    return databases.length;
  }

  public Database database(int index) {
    return databases[index];
  }

  /**
   * A database with the index -1, for what belongs with the data but is no key of it, such as
   * scripts. Its keys do not expire.
   */
  public Database systemDatabase() {
    return systemDatabase;
  }

  /** Returns the interface for a server, which runs transactions explicitly. */
  public Host host() {
    return host;
  }

  public EngineStats stats() {
    return stats;
  }

  public WorkingSet workingSet() {
    return workingSet;
  }

  /** The time of the running transaction, or else the clock's. */
  public long nowMillis() {
    return txn.nowMillis();
  }

  /** The listener hears of the transactions that begin later, except those of {@link #host}. */
  public void setListener(KeyListener listener) {
    this.listener = listener;
  }

  /**
   * Runs a transaction, reading the disk on this thread as needed. If it throws, it has changed
   * nothing. It first does any pending background work, and waits if the disk has fallen behind.
   */
  public <T extends @Nullable Object> T call(Supplier<T> work) {
    if (txn.isIdle()) {
      runPending();
      if (Math.abs(nowMillis() - lastMaintainedMillis) >= MAINTAIN_MILLIS) {
        maintain();
      }
      flusher.awaitCapacity();
    }
    return runInTransaction(work);
  }

  /** {@link #call} for a command with no result. */
  public void run(Runnable work) {
    call(Workers.withoutResult(work));
  }

  /** Begins a transaction that reads the disk on this thread as needed. */
  public void begin() {
    begin(DiskAccess.BLOCKING);
  }

  /** Ends the transaction. If this throws, it is still running and must be rolled back. */
  public void commit() {
    transaction().commit();
    listener.committed();
    host.startFlushIfNeeded();
  }

  /** Ends the transaction, and undoes its changes. */
  public void rollback() {
    transaction().rollback();
    host.startFlushIfNeeded();
  }

  /** Exchanges the content of two databases. Inside a transaction. */
  public void swapDatabases(int first, int second) {
    values.closeOpenValues();
    values.keyspace.swap(first, second);
  }

  /** Completes once all that was committed so far is durable, or fails if a flush does. */
  public CompletableFuture<Void> flush() {
    return host.flush(host.newestGeneration());
  }

  /** Blocks until all commits are durable, and completes no futures. Outside a transaction. */
  public void flushAndWait() {
    txn.requireIdle();
    flusher.flushAndWait();
  }

  /** Why flushes fail, or null if they succeed. A failed flush is retried every second. */
  public @Nullable StorageException flushFailure() {
    return flusher.failure();
  }

  /**
   * Why no data should be added, or null. The usual reason is a nearly full disk. Deletions are
   * still flushed, and free space. The engine itself refuses no write for this.
   */
  public @Nullable StorageException growthRefusal() {
    return flusher.disk().growthRefusal();
  }

  /** Names a damaged file, or is null. No checkpoint is made while that file is in use. */
  public @Nullable StorageException damage() {
    return flusher.disk().damage();
  }

  /**
   * Flushes, and then runs a task on another thread, one such task at a time. The task is given a
   * function that makes a checkpoint of all databases in a new directory, in about the same time at
   * any size.
   *
   * <p>The first checkpoint holds exactly the data as of this call, or as of the end of the
   * transaction or batch that is running. Any further one holds the data of the last flush before
   * it.
   */
  public <T> CompletableFuture<T> withCheckpoints(Function<Consumer<Path>, T> task) {
    store.requireOpen();
    CompletableFuture<T> result = flusher.checkpoints.run(task);
    txn.noteCheckpointRequest();
    return result;
  }

  /** Makes a checkpoint in a new directory, and blocks for it. Outside a transaction. */
  public void checkpointAndWait(Path directory) {
    txn.requireIdle();
    flusher.checkpointAndWait(directory);
  }

  /**
   * Swaps all data for that of a complete freezer on the same file system, whose directory is moved
   * here. A crash leaves the old data or the new. The listener is not told, and scans that are
   * running start again. Outside a transaction.
   *
   * @param keepOldAs a new directory for the old freezer, or null to delete it in the background
   * @throws StorageException if the new data does not open; the old then stays in service
   */
  public void replaceData(Path freezer, @Nullable Path keepOldAs) {
    txn.requireIdle();
    DataReplacement.run(values, freezer, keepOldAs);
  }

  /**
   * Visits every key of a read-only engine's database, expired or not, in byte order and in bounded
   * memory. Each visit is a transaction, in which the value can be read. Outside a transaction.
   */
  public void forEachKey(Database database, BiConsumer<byte[], KeyInfo> visitor) {
    txn.requireIdle();
    if (!store.readOnly) {
      throw new IllegalStateException("only a read-only engine can be walked: use Database.scan");
    }
    ColumnFamily family =
        store.catalog.columnFamily(LocalDatabase.requireOwn(values, database).index());
    if (family != null) {
      store.forEachStoredHead(
          family,
          (key, row) -> {
            Head head = Head.of(row);
            KeyInfo info =
                new KeyInfo(head.type(), head.expiresAtMillis(), head.isPaged(), row.length);
            runInTransaction(Workers.withoutResult(() -> visitor.accept(key, info)));
          });
    }
  }

  /** Evicts all flushed rows. Outside a transaction. */
  public void evictAll() {
    txn.requireIdle();
    store.evict((space, row) -> true);
  }

  /** Evicts the flushed rows of these keys. Outside a transaction. */
  public void evict(int database, List<byte[]> keys) {
    txn.requireIdle();
    ColumnFamily family = store.catalog.columnFamily(database);
    if (family != null) {
      store.evictKeys(family, keys);
    }
  }

  public void setSavePoints(List<SavePoint> savePoints) {
    flusher.setSavePoints(savePoints);
  }

  /** After the limit is lowered, memory shrinks over the next calls of {@link #maintain}. */
  public void setMaxMemoryBytes(long maxMemoryBytes) {
    store.requireOpen();
    governor.setBudget(new MemoryBudget(maxMemoryBytes));
  }

  /** Completes the futures whose background work has ended. Outside a transaction. */
  public void runPending() {
    if (!host.isClosed()) {
      txn.requireIdle();
      store.workers.runPosted();
    }
  }

  /** Starts flushes and expiry. A program that may be idle calls it about every 100 ms. */
  public void maintain() {
    host.maintain();
    lastMaintainedMillis = nowMillis();
  }

  /**
   * Blocks until one of this engine's futures is done. Outside a transaction.
   *
   * @throws IllegalArgumentException if the future is waiting for another engine
   */
  public <T extends @Nullable Object> T await(CompletableFuture<T> future) {
    txn.requireIdle();
    store.workers.runPostedUntilDone(future, this::maintain);
    return Workers.join(future);
  }

  /** Flushes and closes. If the flush fails this throws, and the engine stays open. */
  @Override
  public void close() {
    if (!host.isClosed()) {
      txn.requireIdle();
      if (!store.readOnly) {
        flusher.flushAndWait();
      }
      closeWithoutFlush();
    }
  }

  /** Closes, and loses the writes that are in no running flush. It may be called inside a batch. */
  public void closeWithoutFlush() {
    if (!host.isClosed()) {
      host.commitBatch();
      txn.requireIdle();
      txn.slices.close();
      flusher.checkpoints.abandon();
      store.close();
    }
  }

  // What follows is for servers, and has moved to Host. There a group is called a batch.

  @Deprecated
  public Position storedPosition() {
    return host.storedPosition();
  }

  @Deprecated
  public void setPositionSource(Supplier<Position> source) {
    host.setPositionSource(source);
  }

  @Deprecated
  public void notePositionMoved() {
    host.notePositionMoved();
  }

  @Deprecated
  public void beginWithoutDisk() {
    begin(DiskAccess.NON_BLOCKING);
  }

  @Deprecated
  public void beginGroup() {
    host.beginBatch();
  }

  @Deprecated
  public void endGroup() {
    host.commitBatch();
    host.startFlushIfNeeded();
  }

  @Deprecated
  public Prefetch newPrefetch() {
    return host.newPrefetch();
  }

  @Deprecated
  public boolean isSaturated() {
    return host.isSaturated();
  }

  @Deprecated
  public CompletableFuture<Void> whenRelieved() {
    return host.whenFlushEnds();
  }

  @Deprecated
  public long unflushableBytes() {
    return host.unflushableBytes();
  }

  @Deprecated
  public void setMaxUnflushableBytes(long bytes) {
    host.setMaxUnflushableBytes(bytes);
  }

  @Deprecated
  public void setMemoryHeldElsewhere(long bytes) {
    host.setExternalMemoryBytes(bytes);
  }

  @Deprecated
  public void setExpiryPaused(boolean paused) {
    values.keyspace.setExpiryPaused(paused || store.readOnly);
  }

  @Deprecated
  public void setExpiryIgnored(boolean ignored) {
    host.setExpiryIgnored(ignored);
  }

  private void begin(DiskAccess access) {
    transaction = host.begin(access);
    transaction.streamEventsTo(listener);
  }

  private Transaction transaction() {
    if (transaction == null) {
      throw new IllegalStateException("no transaction has begun");
    }
    return transaction;
  }

  private <T extends @Nullable Object> T runInTransaction(Supplier<T> work) {
    begin();
    try {
      T result = work.get();
      commit();
      return result;
    } catch (RuntimeException | Error e) {
      rollback();
      throw e;
    }
  }

  private void runExpiry(Runnable lookUp) {
    runInTransaction(Workers.withoutResult(lookUp));
    listener.expiryCommitted();
  }
}
