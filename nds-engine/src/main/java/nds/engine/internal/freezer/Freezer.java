package nds.engine.internal.freezer;

import java.nio.file.Path;
import java.util.List;
import nds.engine.StorageException;
import org.jspecify.annotations.Nullable;

/**
 * All of the engine's I/O. Any thread may read; one thread at a time may commit, pin or resize. A
 * family that was never written, or was dropped, reads as empty. Every method throws {@link
 * StorageException} on failure.
 */
public interface Freezer extends AutoCloseable {
  /** The catalog of the last commit, which is empty before the first. */
  byte[] catalog();

  boolean hasFamily(int family);

  byte @Nullable [] get(int family, byte[] key);

  /**
   * Reads several rows at less cost than one by one. A null says nothing: that row may be missing
   * or unreadable, and {@link #get} tells which.
   */
  List<byte @Nullable []> getIfReadable(int family, List<byte[]> keys);

  /** A view of the family as it is now. Opening it reads nothing. */
  FreezerCursor cursor(int family, byte[] endKey);

  /**
   * Atomic and durable. After a failure, the same commit must be offered again before any other.
   */
  void commit(Commit commit);

  /** After a failed commit: returns whether it has changed something, so that a repeat may work. */
  boolean makeWayAfter(StorageException failure);

  /**
   * Measures the disk, and mends what has failed in the background. For the thread that commits,
   * about once a second. What goes wrong shows in {@link #condition}.
   */
  void review();

  /** As of the last commit or review. It does no I/O. */
  DiskCondition condition();

  /** Drops every other family. Each reads as empty at once, and its files go within seconds. */
  void retainFamilies(List<Integer> families);

  /** Deletes rows that nothing refers to. Calls take effect in order, but are not synced. */
  void erase(int family, List<byte[]> keys);

  /** Like {@link #erase}, for many rows, and returns once their space is free. */
  void eraseRange(int family, byte[] fromKey, byte[] endKey);

  /**
   * Compacts what is mostly garbage; when {@code idle}, also what is only untidy. May take long.
   */
  void reclaimSpace(boolean idle);

  /** Keeps the last commit's content for a checkpoint. It waits for no compaction. */
  PinnedCommit pinLastCommit();

  /** While set, commits use a reserve of level-0 files instead of waiting for compaction. */
  void setCheckpointWaiting(boolean waiting);

  /**
   * Changes the memory for caches and write buffers.
   *
   * @return false if readers were in the way, and the call should be repeated later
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
