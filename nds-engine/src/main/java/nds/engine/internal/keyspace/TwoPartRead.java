package nds.engine.internal.keyspace;

import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import nds.engine.DiskRead;
import nds.engine.internal.tier.Workers;

/** A read with a part that waits for the disk, on any thread, and a last part for the owner. */
record TwoPartRead<R, T>(Workers workers, Costs costs, Supplier<R> read, Function<R, T> finish)
    implements DiskRead<T> {
  @Override
  public T inPlace() {
    return finish.apply(costs.ofRange(read));
  }

  @Override
  public CompletableFuture<T> aside() {
    return workers.scan(read).thenApply(finish);
  }

  /** An answer that needs no disk. */
  record Ready<T>(T answer) implements DiskRead<T> {
    @Override
    public T inPlace() {
      return answer;
    }

    @Override
    public CompletableFuture<T> aside() {
      return CompletableFuture.completedFuture(answer);
    }
  }
}
