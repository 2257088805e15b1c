package nds.engine.internal.store;

import java.nio.file.Path;
import java.util.List;
import nds.engine.StorageException;
import nds.engine.internal.format.StoredCatalog;
import org.jspecify.annotations.Nullable;

/**
 * All of the engine's I/O. Any thread may read; one thread at a time may commit, pin or resize. A
 * column family that was never written, or was dropped, reads as empty. Every method throws {@link
 * StorageException} on failure.
 */
public interface Freezer extends AutoCloseable {
  /** Decodes a freezer's catalog, and checks that each database with keys has its column family. */
  static StoredCatalog catalogOf(Freezer freezer) {
    StoredCatalog catalog = StoredCatalog.decode(freezer.catalog());
    for (StoredCatalog.Entry entry : catalog.withKeys()) {
      if (!freezer.hasColumnFamily(entry.family())) {
        throw new StorageException(
            "the freezer is damaged: the column family of database "
                + entry.database()
                + " is missing");
      }
    }
    return catalog;
  }

  /** The catalog of the last commit, which is empty before the first. */
  byte[] catalog();

  boolean hasColumnFamily(int family);

  byte @Nullable [] get(int family, byte[] key);

  /**
   * Reads several rows with one MultiGet. A null means that the row is either missing or
   * unreadable, and {@link #get} tells which.
   */
  List<byte @Nullable []> getIfReadable(int family, List<byte[]> keys);

  /** A view of the column family as it is now. Opening it reads nothing. */
  FreezerCursor cursor(int family, byte[] endKey);

  /**
   * Atomic and durable. After a failure, the same commit must be offered again before any other.
   */
  void commit(Commit commit);

  /** Tries to remove the cause of a failed commit, and returns whether a retry may succeed. */
  boolean recoverFrom(StorageException failure);

  /**
   * Measures the disk, and recovers from background errors. The flush thread calls it about once a
   * second. Problems show in {@link #condition}.
   */
  void checkHealth();

  /** The disk's state as of the last commit or health check. It does no I/O. */
  DiskCondition condition();

  /**
   * Drops every other column family. Each reads as empty at once, and its files go within seconds.
   */
  void retainColumnFamilies(List<Integer> families);

  /** Deletes rows that nothing refers to. Calls take effect in order, but are not synced. */
  void erase(int family, List<byte[]> keys);

  /** Like {@link #erase}, for many rows, and returns once their space is free. */
  void eraseRange(int family, byte[] fromKey, byte[] endKey);

  /** Compacts files that are mostly tombstones, with a lower threshold if idle. May take long. */
  void reclaimSpace(boolean idle);

  /** Keeps the last commit's content for a checkpoint. It waits for no compaction. */
  PinnedCommit pinLastCommit();

  /** While set, commits use a reserve of level-0 files instead of waiting for compaction. */
  void setCheckpointWaiting(boolean waiting);

  /**
   * Changes the memory for caches and write buffers.
   *
   * @return false if readers blocked it, and the call should be repeated later
   */
  boolean resize(long memoryBytes);

  FreezerUsage usage();

  /**
   * Swaps in another freezer directory, atomically. No other call may be running.
   *
   * @param keepOldAs where the old directory goes; null for the trash
   * @param whenReplaced runs if the new data is in service, even if this then throws
   */
  void replace(Path incoming, @Nullable Path keepOldAs, Runnable whenReplaced);

  /** Deletes the files of data that was replaced. May take long. */
  void emptyTrash();

  /** Makes long reads and compactions give up, ahead of {@link #close} or {@link #replace}. */
  void setInterrupted(boolean interrupted);

  /** Also closes the cursors that are still open. No other thread may be using one. */
  @Override
  void close();
}
