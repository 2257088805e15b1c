package nds.engine.internal.store.rocks;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;
import nds.engine.StorageException;
import nds.engine.internal.format.FormatVersion;
import nds.engine.internal.store.Commit;
import nds.engine.internal.store.DiskCondition;
import nds.engine.internal.store.Freezer;
import nds.engine.internal.store.FreezerCursor;
import nds.engine.internal.store.FreezerUsage;
import nds.engine.internal.store.GarbageQueue;
import nds.engine.internal.store.LiveSize;
import nds.engine.internal.store.PinnedCommit;
import nds.engine.internal.store.recovery.DataLoss;
import nds.engine.internal.store.rocks.RocksInstance.Mode;
import nds.engine.internal.store.space.DiskSpace;
import nds.engine.io.DirectoryLock;
import nds.engine.io.DurableFiles;
import nds.engine.io.FreezerSwap;
import nds.engine.io.RocksPaths;
import org.jspecify.annotations.Nullable;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.slf4j.LoggerFactory;

/**
 * The freezer in {@code <dir>/freezer/}. RocksJava can neither resume after a write error nor
 * resize a cache, so both are done by reopening, once every lease has been given back.
 */
public final class RocksFreezer implements Freezer {
  /** After a failure a compaction keeps its lease for a second, while RocksDB sleeps. */
  private static final int DRAINS_FOR_A_COMMIT = 20;

  private final Path directory;
  private final FreezerSwap swap;
  private final DirectoryLock lock;
  private final RocksLeases leases = new RocksLeases();
  private final RocksCompactor compactor = new RocksCompactor();
  private final WriteStall writeStall = new WriteStall();
  private final LimitStall limitStall = new LimitStall(writeStall::isCheckpointWaiting);
  private final DiskHealth health;
  private final PageCleaner cleaner;
  private final LiveSizeSurvey survey = new LiveSizeSurvey(this, leases);
  private volatile boolean interrupted;
  private volatile boolean needsReopening;
  private boolean awaitsRepeatedCommit;
  private long memoryBytes;
  private long diskLimitBytes;

  private RocksFreezer(Path dataDirectory, FreezerSwap swap, DirectoryLock lock, long memoryBytes) {
    directory = dataDirectory.resolve(FreezerSwap.FREEZER);
    health = new DiskHealth(dataDirectory);
    cleaner = new PageCleaner(this, leases, compactor, directory);
    this.swap = swap;
    this.lock = lock;
    this.memoryBytes = memoryBytes;
  }

  public static void loadNativeLibrary() {
    RocksDB.loadLibrary();
  }

  /**
   * Opens the freezer of a data directory, creating both if need be. On a disk that is too full it
   * is open only for reading, until a {@link #checkHealth} finds room.
   */
  public static RocksFreezer open(Path dataDirectory, long memoryBytes) {
    Path directory = dataDirectory.resolve(FreezerSwap.FREEZER);
    FreezerSwap swap = new FreezerSwap(dataDirectory);
    if (Files.exists(dataDirectory) && !Files.isDirectory(dataDirectory)) {
      throw new StorageException(dataDirectory + " is not a directory");
    }
    ReadOnlyFreezer.requireNoFreezer(dataDirectory);
    RocksPaths.requireOpenable(dataDirectory);
    DirectoryLock lock = null;
    try {
      if (RocksOpener.holdsFiles(swap.current())) {
        FormatVersion.check(swap.current());
      }
      lock = DirectoryLock.acquire(DurableFiles.createDirectories(dataDirectory));
      swap.recover();
      if (!RocksOpener.holdsFiles(directory)) {
        DataLoss.requireNeverHadFreezer(dataDirectory, lock);
        RocksOpener.create(directory, memoryBytes);
      } else if (DataLoss.isAccepted(dataDirectory)) {
        RocksOpener.dropLostCommits(directory, memoryBytes);
      }
      RocksFreezer freezer = new RocksFreezer(dataDirectory, swap, lock, memoryBytes);
      freezer.start();
      lock.rememberFreezer();
      lock = null;
      return freezer;
    } catch (IOException | RocksDBException e) {
      throw new StorageException("cannot open " + directory, e);
    } finally {
      if (lock != null) {
        lock.close();
      }
    }
  }

  @Override
  public byte[] catalog() {
    return leases.call(
        "cannot read the catalog", rocks -> new RocksCommitter(rocks, directory).catalog());
  }

  @Override
  public boolean hasColumnFamily(int family) {
    return leases.call("cannot list column families", rocks -> rocks.families.contains(family));
  }

  public int formatVersion() {
    return leases.call("cannot read the format version", rocks -> FormatVersion.check(directory));
  }

  public List<Integer> columnFamilies() {
    return leases.call("cannot list column families", rocks -> rocks.families.ids());
  }

  @Override
  public byte @Nullable [] get(int familyId, byte[] key) {
    return read(rocks -> rocks.get(familyId, key));
  }

  @Override
  public List<byte @Nullable []> getAll(int familyId, List<byte[]> keys) {
    return read(rocks -> rocks.getAll(familyId, keys));
  }

  @Override
  public boolean isReopening() {
    return leases.isDraining();
  }

  @Override
  public FreezerCursor cursor(int familyId, byte[] endKey) {
    return leases
        .acquire()
        .cursor(familyId, endKey, () -> interrupted, health::noteIfDamage, leases::release);
  }

  @Override
  public void commit(Commit commit) {
    awaitsRepeatedCommit = true;
    for (int attempt = 1; needsReopening && !reopen(); attempt++) {
      if (attempt == DRAINS_FOR_A_COMMIT) {
        throw new StorageException("cannot reopen the freezer after a failure: it is being read");
      }
    }
    needsReopening = true;
    leases.run("cannot write to disk", rocks -> writeStall.awaitRoom(rocks, commit));
    leases.run("cannot write to disk", rocks -> limitStall.awaitRoom(rocks, commit));
    leases.run(
        "cannot write to disk", rocks -> new RocksCommitter(rocks, directory).commit(commit));
    needsReopening = false;
    awaitsRepeatedCommit = false;
    leases.run("cannot count tables", this::countUncompactedTables);
    health.measure();
  }

  @Override
  public boolean recoverFrom(StorageException failure) {
    Throwable cause = failure.getCause();
    return needsReopening
        && (cause instanceof RocksDBException || cause instanceof IOException)
        && health.recoverFrom(failure);
  }

  @Override
  public void checkHealth() {
    try {
      if (!needsReopening) {
        leases.run("RocksDB has failed", RocksInstance::requireNoFailure);
        leases.run(
            "cannot drop column families",
            rocks -> rocks.families.dropObsoleteIfWaited(health.isLowOnSpace()));
        leases.run("cannot sync", RocksInstance::syncSizes);
        leases.run("cannot count tables", this::countUncompactedTables);
      }
    } catch (StorageException e) {
      needsReopening = true;
      health.recoverFrom(e);
    }
    reopenIfNeeded();
    health.check();
    if (!needsReopening) {
      reopenIfNeeded();
    }
  }

  @Override
  public DiskCondition condition() {
    return health.condition();
  }

  @Override
  public boolean isDamage(StorageException failure) {
    return DiskHealth.isCorruption(failure);
  }

  @Override
  public void retainColumnFamilies(List<Integer> families) {
    leases.run(
        "cannot drop a flushed database",
        rocks -> {
          rocks.families.retain(families);
          compactor.cancelIfObsolete();
        });
  }

  @Override
  public void erase(int familyId, List<byte[]> keys) {
    deleteFrom(familyId, (rocks, family) -> rocks.deleteUnsynced(family, keys));
  }

  @Override
  public void eraseRange(int familyId, byte[] fromKey, byte[] endKey) {
    deleteFrom(familyId, (rocks, family) -> compactor.eraseRange(rocks, family, fromKey, endKey));
  }

  @Override
  public void collectGarbage(int familyId, GarbageQueue queue) {
    cleaner.collect(familyId, queue);
  }

  @Override
  public void reclaimSpace(boolean idle) {
    if (!health.isPausedByDamage()) {
      cleaner.revisit(idle);
      boolean isUrgent = health.isLowOnSpace() || awaitsReclaiming();
      leases.run(
          "cannot compact",
          rocks ->
              compactor.reclaim(rocks, idle, isUrgent || limitStall.hasTooMuchLiveData(rocks)));
    }
  }

  @Override
  public boolean awaitsReclaiming() {
    return limitStall.awaitsCompaction();
  }

  @Override
  public PinnedCommit pinLastCommit() {
    if (needsReopening) {
      throw new StorageException(RocksCheckpoint.FAILURE + " until a flush succeeds");
    }
    StorageException damage = health.damage();
    if (damage != null) {
      throw new StorageException(RocksCheckpoint.FAILURE, damage);
    }
    return RocksCheckpoint.pin(leases.acquire(), directory, leases::release);
  }

  @Override
  public void setCheckpointWaiting(boolean waiting) {
    writeStall.setCheckpointWaiting(waiting);
  }

  @Override
  public boolean resize(long memoryBytes) {
    this.memoryBytes = memoryBytes;
    return reopen();
  }

  @Override
  public boolean setDiskLimit(long limitBytes) {
    diskLimitBytes = limitBytes;
    health.setDiskLimit(limitBytes);
    limitStall.noteNewLimit();
    return reopen();
  }

  @Override
  public long maxDiskLimitBytes() {
    return DiskSpace.maxLimitBytes(directory);
  }

  @Override
  public LiveSize estimateLiveSize() {
    LiveSize size = survey.run();
    limitStall.noteLiveBytes(
        size.families().values().stream().mapToLong(LiveSize.OfFamily::bytes).sum());
    return size;
  }

  @Override
  public long estimatePageBytes(int familyId, long valueId) {
    long[] bytes = {0};
    leases.runOn(
        familyId,
        "cannot measure a value",
        (rocks, family) -> bytes[0] = LiveSizeSurvey.pageBytes(rocks, family, valueId));
    return bytes[0];
  }

  @Override
  public FreezerUsage usage() {
    return leases.call("cannot measure the freezer", RocksInstance::usage);
  }

  @Override
  public void replace(Path incoming, @Nullable Path keepOldAs, Runnable whenReplaced) {
    if (!drainLeases()) {
      throw new StorageException("cannot replace the data: it is being read");
    }
    boolean replaced = false;
    try {
      cleaner.forget();
      needsReopening = true;
      leases.closeInstance();
      try {
        swap.begin(incoming);
        RocksInstance rocks =
            RocksOpener.forWriting(directory, memoryBytes, diskLimitBytes, Mode.WRITE);
        leases.instance = rocks;
        rocks.requireAllTables();
        if (FormatVersion.check(directory) < FormatVersion.CURRENT) {
          FormatVersion.write(directory, FormatVersion.CURRENT);
        }
        swap.commit(keepOldAs);
        health.forgetDamage();
        health.setUnwritable(null);
        replaced = true;
        needsReopening = false;
      } catch (RocksDBException | IOException | StorageException e) {
        leases.closeInstance();
        replaced = !swap.rollBack(incoming);
        openOrFallBackToReading();
        throw new StorageException("cannot put " + incoming + " in service", e);
      }
    } catch (IOException e) {
      throw new StorageException("cannot put " + directory + " back in service", e);
    } finally {
      leases.endDrain();
      if (replaced) {
        whenReplaced.run();
      }
    }
  }

  @Override
  public void emptyTrash() {
    swap.emptyTrash();
  }

  @Override
  public void setInterrupted(boolean interrupted) {
    this.interrupted = interrupted;
    if (interrupted) {
      compactor.cancel();
    }
  }

  @Override
  public void close() {
    setInterrupted(true);
    RocksInstance rocks = leases.instance;
    if (rocks != null) {
      rocks.closeCursors();
    }
    while (!drainLeases()) {
      LoggerFactory.getLogger(RocksFreezer.class).debug("Waiting for disk reads to end");
    }
    try {
      if (rocks != null && !needsReopening) {
        // First, since their memtables would keep the log from being deleted.
        rocks.families.dropObsolete();
        rocks.flushMemtables();
      }
    } catch (RocksDBException e) {
      LoggerFactory.getLogger(RocksFreezer.class)
          .warn("The next start will replay RocksDB's log: {}", e.getMessage());
    } finally {
      leases.closeInstance();
      leases.endDrain();
      lock.close();
    }
  }

  private void start() throws RocksDBException, IOException {
    health.setUnwritable(null);
    try {
      try {
        openForWriting();
      } catch (RocksDBException | IOException e) {
        if (DiskHealth.isCorruption(e) || !health.isLowOnSpace()) {
          throw e;
        }
        StorageException failure = new StorageException("cannot write to " + directory, e);
        health.recoverFrom(failure);
        leases.instance = RocksOpener.forReading(directory, memoryBytes, false);
        health.setUnwritable(failure);
        needsReopening = true;
        reopenIfNeeded();
      }
      leases.run("cannot list the tables", RocksInstance::requireAllTables);
    } catch (RuntimeException e) {
      leases.closeInstance();
      throw e;
    }
  }

  private void countUncompactedTables(RocksInstance rocks) throws RocksDBException {
    health.setUncompactedTables(health.mayCompact() ? 0 : rocks.uncompactedTables());
  }

  private Mode writingMode() {
    return health.mayCompact() ? Mode.WRITE : Mode.UNCOMPACTED;
  }

  private void openForWriting() throws RocksDBException, IOException {
    leases.instance = RocksOpener.forWriting(directory, memoryBytes, diskLimitBytes, writingMode());
  }

  /** Does nothing while a failed commit awaits its retry, which reopens by itself. */
  private void reopenIfNeeded() {
    RocksInstance rocks = leases.instance;
    if (!awaitsRepeatedCommit && (needsReopening || rocks == null || rocks.mode != writingMode())) {
      try {
        reopen();
      } catch (StorageException e) {
        health.recoverFrom(e);
      }
    }
  }

  /** Returns false if a lease was not given back in time. */
  private boolean reopen() {
    if (!drainLeases()) {
      return false;
    }
    try {
      needsReopening = true;
      leases.closeInstance();
      openOrFallBackToReading();
      return true;
    } finally {
      leases.endDrain();
    }
  }

  private void openOrFallBackToReading() {
    try {
      swap.recover();
      openForWriting();
      needsReopening = false;
      health.setUnwritable(null);
    } catch (RocksDBException | IOException | StorageException e) {
      StorageException failure = new StorageException("cannot write to " + directory, e);
      try {
        leases.instance = RocksOpener.forReading(swap.current(), memoryBytes, true);
      } catch (RocksDBException | IOException alsoUnreadable) {
        e.addSuppressed(alsoUnreadable);
      }
      health.setUnwritable(failure);
      throw failure;
    }
  }

  private boolean drainLeases() {
    compactor.cancel();
    return leases.drain();
  }

  private <T> T read(Function<RocksInstance, T> reading) {
    RocksInstance rocks = leases.acquire();
    try {
      return reading.apply(rocks);
    } catch (StorageException e) {
      health.noteIfDamage(e);
      throw e;
    } finally {
      leases.release();
    }
  }

  /** Deletions can add level-0 files, so like commits they first wait out any write stall. */
  private void deleteFrom(int familyId, RocksLeases.FamilyAction deletion) {
    leases.runOn(
        familyId,
        "cannot delete from disk",
        (rocks, family) -> {
          writeStall.awaitRoom(rocks, family);
          deletion.apply(rocks, family);
        });
  }
}
