package nds.engine.internal.freezer;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import nds.engine.StorageException;
import nds.engine.internal.freezer.RocksInstance.Mode;
import org.jspecify.annotations.Nullable;
import org.rocksdb.Checkpoint;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.WriteBatch;
import org.slf4j.LoggerFactory;

/**
 * The freezer in {@code <dir>/freezer/}. RocksJava can neither resume after a write error nor
 * resize a cache, so both are done by reopening, once every lease has been given back.
 */
public final class RocksFreezer implements Freezer {
  private static final int ALL_LEASES = 1 << 30;

  /** New readers wait behind a reopening for this long at most before it gives way. */
  private static final long DRAIN_MILLIS = 100;

  private interface Work<T> {
    T apply(RocksInstance rocks) throws RocksDBException, IOException;
  }

  private interface Action {
    void apply(RocksInstance rocks) throws RocksDBException, IOException;
  }

  private final Path directory;
  private final FreezerSwap swap;
  private final DirectoryLock lock;
  private final Semaphore leases = new Semaphore(ALL_LEASES, true);
  private final RocksCompactor compactor = new RocksCompactor();
  private volatile @Nullable RocksInstance instance;
  private volatile boolean interrupted;
  private volatile boolean needsReopening;
  private long memoryBytes;

  private RocksFreezer(Path directory, FreezerSwap swap, DirectoryLock lock, long memoryBytes) {
    this.directory = directory;
    this.swap = swap;
    this.lock = lock;
    this.memoryBytes = memoryBytes;
  }

  public static void loadNativeLibrary() {
    RocksDB.loadLibrary();
  }

  /** Opens the freezer of a data directory, creating both if need be. */
  public static RocksFreezer open(Path dataDirectory, long memoryBytes) {
    Path directory = dataDirectory.resolve(FreezerSwap.FREEZER);
    FreezerSwap swap = new FreezerSwap(dataDirectory);
    if (Files.exists(dataDirectory) && !Files.isDirectory(dataDirectory)) {
      throw new StorageException(dataDirectory + " is not a directory");
    }
    ReadOnlyFreezer.requireNoFreezer(dataDirectory);
    DirectoryLock lock = null;
    try {
      if (holdsFiles(swap.current())) {
        FormatVersion.check(swap.current());
      }
      lock = DirectoryLock.acquire(DurableFiles.createDirectories(dataDirectory));
      swap.recover();
      if (!holdsFiles(directory)) {
        create(directory, memoryBytes);
      }
      RocksFreezer freezer = new RocksFreezer(directory, swap, lock, memoryBytes);
      freezer.openForWriting();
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
    return call("cannot read the catalog", rocks -> new RocksCommitter(rocks, directory).catalog());
  }

  @Override
  public boolean hasFamily(int family) {
    return call("cannot list families", rocks -> rocks.familyIds().contains(family));
  }

  @Override
  public byte @Nullable [] get(int familyId, byte[] key) {
    RocksInstance rocks = lease();
    try {
      return rocks.get(familyId, key);
    } finally {
      leases.release();
    }
  }

  @Override
  public FreezerCursor cursor(int familyId, byte[] endKey) {
    RocksInstance rocks = lease();
    RocksFamily family = rocks.use(familyId);
    if (family == null) {
      leases.release();
      return RocksCursor.EMPTY;
    }
    return new RocksCursor(rocks.db, family, endKey, () -> interrupted, leases::release);
  }

  @Override
  public void commit(Commit commit) {
    if (needsReopening && !reopen()) {
      throw new StorageException("cannot reopen the freezer after a failure: it is being read");
    }
    needsReopening = true;
    run("cannot write to disk", rocks -> new RocksCommitter(rocks, directory).commit(commit));
    needsReopening = false;
  }

  @Override
  public void retainFamilies(List<Integer> families) {
    run(
        "cannot drop a flushed database",
        rocks -> {
          for (int id : rocks.familyIds()) {
            if (!families.contains(id)) {
              rocks.drop(id);
              compactor.cancelIfUnwanted();
            }
          }
        });
  }

  @Override
  public void erase(int familyId, List<byte[]> keys) {
    run(
        "cannot delete from disk",
        rocks -> {
          try (RocksFamily family = rocks.use(familyId);
              WriteBatch batch = new WriteBatch()) {
            if (family != null) {
              for (byte[] key : keys) {
                batch.delete(family.handle, key);
              }
              rocks.db.write(rocks.unsyncedWrites, batch);
            }
          }
        });
  }

  @Override
  public void eraseRange(int familyId, byte[] fromKey, byte[] endKey) {
    run(
        "cannot delete from disk",
        rocks -> {
          try (RocksFamily family = rocks.use(familyId)) {
            if (family != null) {
              compactor.eraseRange(rocks, family, fromKey, endKey);
            }
          }
        });
  }

  @Override
  public void reclaimSpace(boolean idle) {
    run("cannot compact", rocks -> compactor.reclaim(rocks, idle));
  }

  @Override
  public void checkpoint(Path target) {
    if (needsReopening) {
      throw new StorageException("cannot make a checkpoint until a flush succeeds");
    }
    run(
        "cannot make a checkpoint",
        rocks -> {
          try (Checkpoint checkpoint = Checkpoint.create(rocks.db)) {
            checkpoint.createCheckpoint(target.toString());
          }
          FormatVersion.write(target);
          DurableFiles.sync(target);
        });
  }

  @Override
  public boolean resize(long memoryBytes) {
    this.memoryBytes = memoryBytes;
    return reopen();
  }

  @Override
  public FreezerUsage usage() {
    return call("cannot measure the freezer", rocks -> rocks.usage(directory));
  }

  @Override
  public void replace(Path incoming, @Nullable Path keepOldAs, Runnable whenReplaced) {
    if (!drainLeases()) {
      throw new StorageException("cannot replace the data: it is being read");
    }
    boolean replaced = false;
    try {
      needsReopening = true;
      closeInstance();
      try {
        swap.begin(incoming);
        openForWriting();
        swap.commit(keepOldAs);
        replaced = true;
        needsReopening = false;
      } catch (RocksDBException | IOException | StorageException e) {
        closeInstance();
        replaced = !swap.rollBack(incoming);
        openOrFallBackToReading();
        throw new StorageException("cannot put " + incoming + " in service", e);
      }
    } catch (IOException e) {
      throw new StorageException("cannot put " + directory + " back in service", e);
    } finally {
      leases.release(ALL_LEASES);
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
    while (!drainLeases()) {
      LoggerFactory.getLogger(RocksFreezer.class).debug("Waiting for disk reads to end");
    }
    try {
      RocksInstance rocks = instance;
      if (rocks != null && !needsReopening) {
        rocks.flushMemtables();
        WriteAheadLogs.markUnneeded(directory);
      }
    } catch (RocksDBException | IOException e) {
      LoggerFactory.getLogger(RocksFreezer.class)
          .warn("The next start will replay RocksDB's log: {}", e.getMessage());
    } finally {
      closeInstance();
      leases.release(ALL_LEASES);
      lock.close();
    }
  }

  private static boolean holdsFiles(Path directory) throws IOException {
    if (!Files.exists(directory)) {
      return false;
    }
    try (var entries = Files.newDirectoryStream(directory)) {
      return entries.iterator().hasNext();
    }
  }

  /** Under another name, so that a freezer with files missing is never taken for a new one. */
  private static void create(Path directory, long memoryBytes)
      throws IOException, RocksDBException {
    Path draft = directory.resolveSibling("freezer.new");
    DurableFiles.deleteTree(draft);
    try (RocksInstance rocks =
        RocksInstance.open(Files.createDirectory(draft), memoryBytes, Mode.CREATE)) {
      new RocksCommitter(rocks, draft).commit(new Commit(new byte[0], List.of()));
    }
    FormatVersion.write(draft);
    DurableFiles.publish(draft, directory);
  }

  private void openForWriting() throws RocksDBException, IOException {
    WriteAheadLogs.checkBeforeOpening(directory);
    RocksInstance rocks = RocksInstance.open(directory, memoryBytes, Mode.WRITE);
    try {
      WriteAheadLogs.markNeeded(directory);
      new RocksCommitter(rocks, directory).finishStaged();
    } catch (RocksDBException | IOException | RuntimeException e) {
      rocks.close();
      throw e;
    }
    instance = rocks;
  }

  /** Returns false if a lease was not given back in time. */
  private boolean reopen() {
    if (!drainLeases()) {
      return false;
    }
    try {
      needsReopening = true;
      closeInstance();
      openOrFallBackToReading();
      return true;
    } finally {
      leases.release(ALL_LEASES);
    }
  }

  private void openOrFallBackToReading() {
    try {
      swap.recover();
      openForWriting();
      needsReopening = false;
    } catch (RocksDBException | IOException e) {
      // A full disk cannot be opened for writing, but reads can go on.
      try {
        instance = RocksInstance.open(swap.current(), memoryBytes, Mode.READ_ONLY);
      } catch (RocksDBException alsoUnreadable) {
        e.addSuppressed(alsoUnreadable);
      }
      throw new StorageException("cannot reopen " + directory, e);
    }
  }

  private boolean drainLeases() {
    compactor.cancel();
    try {
      return leases.tryAcquire(ALL_LEASES, DRAIN_MILLIS, TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return leases.tryAcquire(ALL_LEASES);
    }
  }

  private void closeInstance() {
    RocksInstance rocks = instance;
    instance = null;
    if (rocks != null) {
      rocks.close();
    }
  }

  private RocksInstance lease() {
    leases.acquireUninterruptibly();
    RocksInstance rocks = instance;
    if (rocks == null) {
      leases.release();
      throw new StorageException("the freezer is not open");
    }
    return rocks;
  }

  private <T> T call(String failure, Work<T> work) {
    RocksInstance rocks = lease();
    try {
      return work.apply(rocks);
    } catch (RocksDBException | IOException e) {
      throw new StorageException(failure, e);
    } finally {
      leases.release();
    }
  }

  private void run(String failure, Action action) {
    call(
        failure,
        rocks -> {
          action.apply(rocks);
          return true;
        });
  }
}
