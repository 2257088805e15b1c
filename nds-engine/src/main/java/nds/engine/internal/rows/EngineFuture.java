package nds.engine.internal.rows;

import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * A future that knows which engine's mailbox completes it, as do its dependent stages. Another
 * engine can then refuse to wait for it, instead of waiting for ever.
 */
public final class EngineFuture<T extends @Nullable Object> extends CompletableFuture<T> {
  private final Workers workers;

  public EngineFuture(Workers workers) {
    this.workers = workers;
  }

  /** Throws if the future is still waiting for other workers than these. */
  static void requireAwaitable(Workers workers, CompletableFuture<?> future) {
    if (future instanceof EngineFuture<?> known && known.workers != workers && !known.isDone()) {
      throw new IllegalArgumentException("the future belongs to another engine: await it there");
    }
  }

  @Override
  public <U extends @Nullable Object> CompletableFuture<U> newIncompleteFuture() {
    return new EngineFuture<>(workers);
  }
}
