package nds.engine;

import java.util.concurrent.CompletableFuture;

/**
 * An answer that is still on disk. It holds a view of the disk until one of its methods is called,
 * or the engine is closed. After either, both methods throw {@link IllegalStateException}.
 */
public interface DiskRead<T> {
  /** Reads on this thread. */
  T inPlace();

  /** Reads on another thread, and completes on the owner's. */
  CompletableFuture<T> aside();
}
