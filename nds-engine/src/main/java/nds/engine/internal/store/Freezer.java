package nds.engine.internal.store;

import java.nio.file.Path;
import java.util.List;
import nds.engine.StorageException;
import org.jspecify.annotations.Nullable;

/** All of the engine's I/O. One thread at a time may commit, pin or resize. */
public interface Freezer extends FreezerReader {

  /** Atomic and durable. After a failure, the same commit must be retried before any other. */
  void commit(Commit commit);

  /** Tries to remove the cause of a failed commit, and returns whether a retry may succeed. */
  boolean recoverFrom(StorageException failure);

  /**
   * Measures the disk, and recovers from background errors. The flush thread calls it about once a
   * second. Problems show in {@link #condition}.
   */
  void checkHealth();

  /** Drops all other column families. Each is empty at once, and its files go within seconds. */
  void retainColumnFamilies(List<Integer> families);

  /** Deletes rows that nothing refers to. Calls take effect in order, but are not synced. */
  void erase(int family, List<byte[]> keys);

  /** Like {@link #erase}, for many rows, and returns once their space is free. */
  void eraseRange(int family, byte[] fromKey, byte[] endKey);

  /**
   * Deletes the garbage of a queue, except where that would rewrite many live pages. The freezer
   * keeps the queue for later calls of {@link #reclaimSpace}, which must come from the same thread.
   */
  void collectGarbage(int family, GarbageQueue queue);

  /**
   * Compacts files that are mostly garbage or tombstones. If idle, it uses lower thresholds and
   * leaves no garbage in any queue. May take long.
   */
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

  /**
   * Sizes flushes and compactions for a limit on disk space, and makes commits wait for compaction
   * near it. A limit of 0 is none.
   *
   * @return false if readers blocked it, and the call should be repeated later
   */
  boolean setDiskLimit(long limitBytes);

  /** Whether a commit is waiting for {@link #reclaimSpace}, at the limit on disk space. */
  boolean awaitsReclaiming();

  /** Returns the largest limit that leaves the disk room for compaction. It does little I/O. */
  long maxDiskLimitBytes();

  /** One thread at a time may call it. */
  LiveSize estimateLiveSize();

  /** Estimates the size of a value's pages from the files' indexes. */
  long estimatePageBytes(int family, long valueId);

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
}
