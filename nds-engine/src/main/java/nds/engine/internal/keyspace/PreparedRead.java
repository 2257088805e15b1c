package nds.engine.internal.keyspace;

import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import nds.engine.internal.txn.TransactionManager;

/** A read whose view of the data is fixed. It is run once, in one of its two ways. */
record PreparedRead<T>(Supplier<T> blocking, Supplier<CompletableFuture<T>> async) {
  /** Joins a part that waits for the disk, on any thread, and a last part for the owner thread. */
  static <R, T> PreparedRead<T> of(
      TransactionManager txn, Supplier<R> read, Function<R, T> finish) {
    return new PreparedRead<>(
        () -> finish.apply(txn.costs.ofRange(read)),
        () -> txn.store.workers.scan(read).thenApply(finish));
  }

  static <T> PreparedRead<T> ofAnswer(T answer) {
    return new PreparedRead<>(() -> answer, () -> CompletableFuture.completedFuture(answer));
  }
}
