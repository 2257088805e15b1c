package nds.engine.internal.keyspace;

import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import nds.engine.DiskRead;
import nds.engine.internal.rows.RowStore;

/**
 * A read that is handed to a caller, who may run it once while the engine is open. Replacing the
 * data does not wait for a long scan, so a read that this interrupts restarts on the new data.
 */
final class GuardedRead<T> implements DiskRead<T> {
  private final RowStore store;
  private final Supplier<PreparedRead<T>> prepare;
  private final PreparedRead<T> read;
  private final long interruptionsBefore;
  private boolean consumed;

  /** Calls {@code prepare} now, and again on the owner thread for each restart. */
  GuardedRead(RowStore store, Supplier<PreparedRead<T>> prepare) {
    this.store = store;
    this.prepare = prepare;
    read = prepare.get();
    interruptionsBefore = store.readInterruptions();
  }

  @Deprecated
  @Override
  public T inPlace() {
    return consume().blocking().get();
  }

  @Deprecated
  @Override
  public CompletableFuture<T> aside() {
    return consume().async().get().exceptionallyCompose(this::restartIfInterrupted);
  }

  private CompletableFuture<T> restartIfInterrupted(Throwable failure) {
    return store.readInterruptions() == interruptionsBefore
        ? CompletableFuture.failedFuture(failure)
        : new GuardedRead<>(store, prepare).async();
  }

  private PreparedRead<T> consume() {
    store.requireOpen();
    if (consumed) {
      throw new IllegalStateException("a DiskRead can be consumed only once");
    }
    consumed = true;
    return read;
  }
}
