package nds.engine;

import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import nds.engine.host.Host;
import nds.engine.internal.freezer.Freezer;
import nds.engine.internal.freezer.Loss;
import nds.engine.internal.freezer.ReadOnlyFreezer;
import nds.engine.internal.freezer.RocksFreezer;
import nds.engine.internal.keyspace.ExpirySweeper;
import nds.engine.internal.keyspace.Step;
import nds.engine.internal.offline.Recount;
import nds.engine.internal.tier.Catalog;
import nds.engine.internal.tier.Evictions;
import nds.engine.internal.tier.Family;
import nds.engine.internal.tier.Head;
import nds.engine.internal.tier.MemoryGovernor;
import nds.engine.internal.tier.RowFetch;
import nds.engine.internal.tier.Tier;
import nds.engine.internal.value.LocalDatabase;
import nds.engine.internal.value.Values;
import nds.eviction.MemoryBudget;
import org.jspecify.annotations.Nullable;

/**
 * A store in one directory. One thread at a time, its owner, may use it and everything it returns.
 *
 * <p>Keys are used inside a <em>command</em>, which sees one instant of the clock and takes effect,
 * in memory and on disk, whole or not at all. {@link #call} is the simple way to run one. A server
 * that must never wait for the disk uses {@link #beginWithoutDisk}, {@link #commit} and {@link
 * #rollback}, and sees to {@link #isSaturated}, {@link #runPending} and {@link #maintain} itself.
 * Futures complete on the owner thread, from {@link #runPending} or {@link #await}.
 *
 * <p>Once the engine is closed, its databases, values, cursors and reads throw {@link
 * IllegalStateException}. Its {@link #stats} can still be read.
 */
public final class Engine implements AutoCloseable {
  private static final long MAINTAIN_MILLIS = 100;

  private final Tier tier;
  private final Step step;
  private final Values values;
  private final Host host;
  private final MemoryGovernor governor;
  private final ExpirySweeper sweeper;
  private final EngineStats stats;
  private final WorkingSet workingSet;
  private final Database[] databases;
  private final Database systemDatabase;
  private KeyListener listener = new KeyListener() {};
  private long lastMaintainedMillis;
  private boolean closed;

  private Engine(EngineOptions options, MemoryBudget budget, Freezer freezer) {
    tier =
        new Tier(
            freezer, options.databases, budget.rowBytes(0), options.clockMillis, options.wakeOwner);
    tier.flusher.setSavePoints(options.savePoints);
    step = new Step(tier, options.clockMillis);
    values = new Values(tier, step, budget.decodedBytes());
    governor = new MemoryGovernor(tier, budget);
    host = new Host(tier, values, this::runExpiry);
    sweeper = new ExpirySweeper(tier, step, values.keyspace, host::runExpiry);
    stats = new EngineStats(tier, values);
    workingSet = new WorkingSet(tier, governor);
    systemDatabase = new LocalDatabase(values, Catalog.SYSTEM_DATABASE);
    databases = new Database[tier.catalog.databases()];
    for (int index = 0; index < databases.length; index++) {
      databases[index] = new LocalDatabase(values, index);
    }
  }

  /**
   * Takes about the same time at any size.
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
    if (Loss.isAccepted(options.directory)) {
      try {
        Recount.run(freezer);
        Loss.withdrawConsent(options.directory);
      } catch (RuntimeException e) {
        freezer.close();
        throw e;
      }
    }
    return new Engine(options, budget, wrap.apply(freezer));
  }

  /**
   * Opens a snapshot, a checkpoint or a data directory that no server has open, and changes no byte
   * in it. There are as many databases as the options say or the data needs, whichever is more.
   * Keys never expire, though scans leave out those that are due. A command that writes throws.
   *
   * @throws StorageException if the directory is in use, damaged or of a newer format
   */
  public static Engine openReadOnly(EngineOptions options) {
    MemoryBudget budget = new MemoryBudget(options.maxMemoryBytes);
    Engine engine =
        new Engine(
            options, budget, ReadOnlyFreezer.open(options.directory, budget.diskTierBytes()));
    engine.setExpiryPaused(true);
    engine.setExpiryIgnored(true);
    return engine;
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

  /** The position that came with the data when it was opened, or with the last flush since. */
  public Position storedPosition() {
    return tier.catalog.position();
  }

  /**
   * Asked at the start of each flush, on the owner thread. Without a source, a flush of changed
   * data stores {@link Position#unique}.
   */
  public void setPositionSource(Supplier<Position> source) {
    tier.catalog.setPositionSource(source);
  }

  /** Gives the next flush work to do, even if no key changes. */
  public void notePositionMoved() {
    tier.catalog.notePositionMoved();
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

  /** The time of the running command, or else the clock's. */
  public long nowMillis() {
    return step.nowMillis();
  }

  public void setListener(KeyListener listener) {
    this.listener = listener;
    values.keyspace.setListener(listener);
  }

  /**
   * Runs a command, reading the disk on this thread as needed. If it throws, it has changed
   * nothing. It first does any background work that is due, and waits if the disk has fallen
   * behind.
   */
  public <T extends @Nullable Object> T call(Supplier<T> command) {
    if (step.isIdle()) {
      runPending();
      if (Math.abs(nowMillis() - lastMaintainedMillis) >= MAINTAIN_MILLIS) {
        maintain();
      }
      tier.flusher.relieve();
    }
    return runAsCommand(command);
  }

  /** {@link #call} for a command with no result. */
  public void run(Runnable command) {
    call(
        () -> {
          command.run();
          return true;
        });
  }

  /** Begins a command that reads the disk on this thread as needed. */
  public void begin() {
    requireOpen();
    step.begin(false);
  }

  /**
   * Begins a command that throws {@link NotInMemoryException} rather than wait for the disk. After
   * a few tries, use {@link #begin}: the rows that it needs may not fit in memory together.
   */
  public void beginWithoutDisk() {
    requireOpen();
    step.begin(true);
  }

  /** Ends the command. If this throws, the command is still running and must be rolled back. */
  public void commit() {
    values.commit();
    listener.committed();
    host.startFlushIfNeeded();
  }

  /** Ends the command, and takes back all that it changed. */
  public void rollback() {
    values.rollback();
    if (step.isIdle()) {
      tier.flusher.sealForCheckpoints();
    }
  }

  /**
   * Begins a run of commands that see one instant and reach the disk together. Each is still
   * committed or rolled back by itself, and reads the disk on this thread.
   */
  public void beginGroup() {
    requireOpen();
    step.beginGroup();
  }

  /**
   * Begins a group that {@link #rollbackGroup} can undo as a whole. In it, {@link #rollback} only
   * ends a command, so a failed command that may have written must be followed by {@link
   * #rollbackGroup}.
   */
  public void beginAtomicGroup() {
    requireOpen();
    step.beginAtomicGroup();
  }

  /** Ends a group that {@link #beginAtomicGroup} began, and undoes all of its commands. */
  public void rollbackGroup() {
    step.rollbackGroup();
    values.pageCache.clear();
  }

  public void endGroup() {
    step.endGroup();
    if (!closed) {
      tier.flusher.sealForCheckpoints();
      tier.flusher.startIfPressed();
    }
  }

  /** Exchanges the content of two databases. Inside a command. */
  public void swapDatabases(int first, int second) {
    values.closeOpenValues();
    values.keyspace.swap(first, second);
  }

  public Prefetch newPrefetch() {
    requireOpen();
    return new RowFetch(tier);
  }

  /** Completes once all that was committed so far is durable, or fails if a flush does. */
  public CompletableFuture<Void> flush() {
    requireOpen();
    return tier.flusher.whenDurable();
  }

  /** Like {@link #flush()}, but waits only for the writes up to and including one generation. */
  public CompletableFuture<Void> flush(long generation) {
    requireOpen();
    return tier.flusher.whenDurable(generation);
  }

  /** The generation that holds the latest write. Each flush makes one generation durable. */
  public long newestGeneration() {
    return tier.flusher.newestGeneration();
  }

  /** The generation that the next write joins. */
  public long openGeneration() {
    return tier.rows.openGeneration();
  }

  /** The newest generation whose writes the running command, or else the last one, has read. */
  public long newestGenerationRead() {
    return step.reads.newestGeneration();
  }

  /** The generation of the last change to a database. */
  public long lastChangeGeneration(Database database) {
    return step.reads.lastChangeGeneration(LocalDatabase.requireOwn(values, database).index());
  }

  /** Whether a crash can no longer lose any write of this generation or an earlier one. */
  public boolean isDurable(long generation) {
    long flushed = tier.rows.flushedGeneration();
    return generation <= flushed || newestGeneration() <= flushed;
  }

  /** Blocks until all that was committed is durable. Outside a command. It completes no futures. */
  public void flushAndWait() {
    requireIdle();
    tier.flusher.flushAndWait();
  }

  /** Why the disk takes no flush, or null if it does. It is tried again every second. */
  public @Nullable StorageException flushFailure() {
    return tier.flusher.failure();
  }

  /**
   * Why no data should be added, or null: mostly, that the disk is nearly full. Deletions are still
   * flushed, and free space. The engine itself refuses no command for this.
   */
  public @Nullable StorageException growthRefusal() {
    return tier.flusher.disk().growthRefusal();
  }

  /**
   * Names a file that was found to be damaged, or is null. No checkpoint is made while it is in
   * use.
   */
  public @Nullable StorageException damage() {
    return tier.flusher.disk().damage();
  }

  /** Whether so much is unflushed that writing more would break the memory limit. */
  public boolean isSaturated() {
    return tier.flusher.isSaturated();
  }

  /** Completes when it is worth asking {@link #isSaturated} again, or fails if a flush does. */
  public CompletableFuture<Void> whenRelieved() {
    requireOpen();
    return tier.flusher.whenRelieved();
  }

  /**
   * Flushes, and then runs a task on another thread, one such task at a time. The task is given a
   * function that makes a checkpoint of all databases in a new directory, in about the same time at
   * any size.
   *
   * <p>The first checkpoint holds exactly the data as of this call, or as of the end of the command
   * or group that is running. Any further one holds the data of the last flush before it.
   */
  public <T> CompletableFuture<T> withCheckpoints(Function<Consumer<Path>, T> task) {
    requireOpen();
    CompletableFuture<T> result = tier.withCheckpoints(task);
    if (step.isIdle()) {
      tier.flusher.sealForCheckpoints();
    }
    return result;
  }

  /** Flushes and makes a checkpoint in a new directory, and blocks for both. Outside a command. */
  public void checkpointAndWait(Path directory) {
    requireIdle();
    tier.checkpointAndWait(directory);
  }

  /**
   * Swaps all data for that of a complete freezer on the same file system, whose directory is moved
   * here. A crash leaves the old data or the new. The listener is not told, and scans that are
   * running start again. Outside a command.
   *
   * @param keepOldAs a new directory for the old freezer, or null to delete it in the background
   * @throws StorageException if the new data does not open; the old then stays in service
   */
  public void replaceData(Path freezer, @Nullable Path keepOldAs) {
    requireIdle();
    values.pageCache.clear();
    tier.replaceData(freezer, keepOldAs);
  }

  /**
   * Visits every key of a read-only engine's database, due or not, in byte order and in bounded
   * memory. Each visit is a command, in which the value can be read. Outside a command.
   */
  public void forEachKey(Database database, BiConsumer<byte[], KeyInfo> visitor) {
    requireIdle();
    if (!tier.readOnly) {
      throw new IllegalStateException("only a read-only engine can be walked: use Database.scan");
    }
    Family family = tier.catalog.family(LocalDatabase.requireOwn(values, database).index());
    if (family != null) {
      tier.forEachStoredHead(
          family,
          (key, row) -> {
            Head head = Head.of(row);
            KeyInfo info =
                new KeyInfo(head.type(), head.expiresAtMillis(), head.isPaged(), row.length);
            runWithoutResult(() -> visitor.accept(key, info));
          });
    }
  }

  /** Drops from memory all that is flushed. Outside a command. */
  public void evictAll() {
    requireIdle();
    values.pageCache.clear();
    Evictions.evictAll(tier);
  }

  /** Drops from memory what is flushed of these keys. Outside a command. */
  public void evict(int database, List<byte[]> keys) {
    requireIdle();
    if (Evictions.evictKeys(tier, database, keys)) {
      values.pageCache.clear();
    }
  }

  public void setSavePoints(List<SavePoint> savePoints) {
    tier.flusher.setSavePoints(savePoints);
  }

  /** Memory follows a lower limit over the next calls of {@link #maintain}. */
  public void setMaxMemoryBytes(long maxMemoryBytes) {
    requireOpen();
    MemoryBudget budget = new MemoryBudget(maxMemoryBytes);
    governor.setBudget(budget);
    values.pageCache.setCapacityBytes(budget.decodedBytes());
  }

  /** What the running command or group has dirtied, and must keep in memory until it ends. */
  public long unflushableBytes() {
    return step.unflushableBytes();
  }

  /**
   * Past this many {@link #unflushableBytes}, a command that writes many pages throws {@link
   * TooManyChangesException}. At first there is no limit.
   */
  public void setMaxUnflushableBytes(long bytes) {
    step.setMaxUnflushableBytes(bytes);
  }

  /** Counts the caller's own buffers against the memory limit. */
  public void setMemoryHeldElsewhere(long bytes) {
    requireOpen();
    governor.setHeldElsewhereBytes(bytes);
  }

  /** While paused, keys that are due look absent but are not deleted. */
  public void setExpiryPaused(boolean paused) {
    values.keyspace.setExpiryPaused(paused || tier.readOnly);
  }

  /** While ignored, keys that are due look as if they were not: so a replica obeys its master. */
  public void setExpiryIgnored(boolean ignored) {
    values.keyspace.setExpiryIgnored(ignored);
  }

  /** Takes the results of other threads. Outside a command. */
  public void runPending() {
    if (!closed) {
      step.requireIdle();
      tier.workers.runPosted();
    }
  }

  /** Starts flushes, expiry and tidying that are due. Outside a command, about every 100 ms. */
  public void maintain() {
    requireIdle();
    lastMaintainedMillis = nowMillis();
    if (tier.readOnly) {
      return;
    }
    tier.flusher.step();
    sweeper.step();
    tier.housekeeper.step();
    governor.step();
  }

  /**
   * Blocks until one of this engine's futures is done. Outside a command.
   *
   * @throws IllegalArgumentException if the future is waiting for another engine
   */
  public <T extends @Nullable Object> T await(CompletableFuture<T> future) {
    requireIdle();
    tier.workers.runPostedUntilDone(future, this::maintain);
    try {
      return future.join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof RuntimeException cause ? cause : e;
    }
  }

  /** Flushes and closes. If the flush fails this throws, and the engine stays open. */
  @Override
  public void close() {
    if (!closed) {
      requireIdle();
      if (!tier.readOnly) {
        tier.flusher.flushAndWait();
      }
      closeWithoutFlush();
    }
  }

  /** Closes, and loses what is not in a flush that has begun. It may cut a group short. */
  public void closeWithoutFlush() {
    if (!closed) {
      step.endGroup();
      step.requireIdle();
      closed = true;
      tier.close();
    }
  }

  private <T extends @Nullable Object> T runAsCommand(Supplier<T> command) {
    begin();
    try {
      T result = command.get();
      commit();
      return result;
    } catch (RuntimeException | Error e) {
      rollback();
      throw e;
    }
  }

  private void runWithoutResult(Runnable command) {
    runAsCommand(
        () -> {
          command.run();
          return true;
        });
  }

  private void runExpiry(Runnable lookUp) {
    runWithoutResult(lookUp);
    listener.expiryCommitted();
  }

  private void requireIdle() {
    requireOpen();
    step.requireIdle();
  }

  private void requireOpen() {
    tier.catalog.requireOpen();
  }
}
