package nds.engine;

import java.util.concurrent.CompletableFuture;

/**
 * An answer that is still on disk. It holds a view of the disk until one of its methods is called,
 * or the engine is closed. After either, every method throws {@link IllegalStateException}.
 */
public interface DiskRead<T> {
  /** Reads on this thread. */
  default T blocking() {
    return inPlace();
  }

  /** Reads on another thread, and completes on the owner thread. */
  default CompletableFuture<T> async() {
    return aside();
  }

  /** The former name of {@link #blocking}. */
  @Deprecated
  T inPlace();

  /** The former name of {@link #async}. */
  @Deprecated
  CompletableFuture<T> aside();
}
