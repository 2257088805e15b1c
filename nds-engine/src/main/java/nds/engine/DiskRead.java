package nds.engine;

import java.util.concurrent.CompletableFuture;

/**
 * An answer that is still on disk. It holds resources until exactly one of its methods is called.
 */
public interface DiskRead<T> {
  /** Reads on this thread. */
  T inPlace();

  /** Reads on another thread, and completes on the owner's. */
  CompletableFuture<T> aside();
}
