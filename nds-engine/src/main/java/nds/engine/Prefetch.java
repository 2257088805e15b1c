package nds.engine;

import java.util.concurrent.CompletableFuture;

/** Brings keys into memory on another thread. It only saves time: no answer depends on it. */
public interface Prefetch {
  /** Does nothing for a key that is in memory. The array must not change afterwards. */
  void add(int database, byte[] key);

  /** Like {@link #add(int, byte[])}, for only as much of the key as is needed. */
  default void add(int database, byte[] key, KeyAccess access) {
    add(database, key);
  }

  /** How many rows are to be read. */
  int size();

  /**
   * Reads a fetch of one key on the calling thread, in place of {@link #start}. It does so only
   * while reads have been taking microseconds, and within a small budget of time between two calls
   * of {@link Engine#runPending}. Returns whether the key is now in memory.
   */
  default boolean tryToReadInline() {
    return false;
  }

  /**
   * Completes on the owner thread, and never exceptionally: with false if a read failed or a write
   * overtook it. Even with true, the later rows of a large fetch may have been left out.
   */
  CompletableFuture<Boolean> start();
}
