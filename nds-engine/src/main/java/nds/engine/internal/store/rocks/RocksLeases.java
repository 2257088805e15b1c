package nds.engine.internal.store.rocks;

import java.io.IOException;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import nds.engine.StorageException;
import org.jspecify.annotations.Nullable;
import org.rocksdb.RocksDBException;

/**
 * Lends the open RocksDB to any thread, so that it is never closed under a user. A thread should
 * hold one lease at a time, since a second has to wait behind a drain that waits for the first.
 */
final class RocksLeases {
  private static final int ALL = 1 << 30;

  /** A drain makes new users wait for at most this long, and then gives up. */
  private static final long DRAIN_MILLIS = 100;

  interface Work<T> {
    T apply(RocksInstance rocks) throws RocksDBException, IOException;
  }

  interface Action {
    void apply(RocksInstance rocks) throws RocksDBException, IOException;
  }

  interface FamilyAction {
    void apply(RocksInstance rocks, RocksColumnFamily family) throws RocksDBException, IOException;
  }

  private final Semaphore leases = new Semaphore(ALL, true);

  /** Changed only during a drain, or before the first lease. */
  volatile @Nullable RocksInstance instance;

  RocksInstance acquire() {
    leases.acquireUninterruptibly();
    RocksInstance rocks = instance;
    if (rocks == null) {
      leases.release();
      throw new StorageException("the freezer is not open");
    }
    return rocks;
  }

  void release() {
    leases.release();
  }

  /** Takes every lease until {@link #endDrain}. Returns false if one was not given back in time. */
  boolean drain() {
    try {
      return leases.tryAcquire(ALL, DRAIN_MILLIS, TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return leases.tryAcquire(ALL);
    }
  }

  /** Whether a drain holds the leases, or waits for them. */
  boolean isDraining() {
    return leases.availablePermits() == 0 || leases.hasQueuedThreads();
  }

  void endDrain() {
    leases.release(ALL);
  }

  void closeInstance() {
    RocksInstance rocks = instance;
    instance = null;
    if (rocks != null) {
      rocks.close();
    }
  }

  <T> T call(String failure, Work<T> work) {
    RocksInstance rocks = acquire();
    try {
      return work.apply(rocks);
    } catch (RocksDBException | IOException e) {
      throw new StorageException(failure, e);
    } finally {
      release();
    }
  }

  void run(String failure, Action action) {
    call(
        failure,
        rocks -> {
          action.apply(rocks);
          return true;
        });
  }

  /** Does nothing if the column family does not exist. */
  void runOn(int familyId, String failure, FamilyAction action) {
    run(
        failure,
        rocks -> {
          try (RocksColumnFamily family = rocks.families.use(familyId)) {
            if (family != null) {
              action.apply(rocks, family);
            }
          }
        });
  }
}
