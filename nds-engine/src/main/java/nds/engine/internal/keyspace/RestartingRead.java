package nds.engine.internal.keyspace;

import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import nds.engine.DiskRead;
import nds.engine.internal.tier.Tier;

/**
 * A read that starts again if a replacement of the data interrupts it. A replacement does not wait
 * for a long scan to finish, so the scan answers from the data that is in service afterwards.
 */
final class RestartingRead<T> implements DiskRead<T> {
  private final Tier tier;
  private final Supplier<DiskRead<T>> prepare;
  private final DiskRead<T> read;
  private final long interruptionsBefore;

  /** Calls {@code prepare} now, and again on the owner thread for each restart. */
  RestartingRead(Tier tier, Supplier<DiskRead<T>> prepare) {
    this.tier = tier;
    this.prepare = prepare;
    read = prepare.get();
    interruptionsBefore = tier.readInterruptions();
  }

  @Override
  public T inPlace() {
    return read.inPlace();
  }

  @Override
  public CompletableFuture<T> aside() {
    return read.aside()
        .exceptionallyCompose(
            failure ->
                tier.readInterruptions() == interruptionsBefore
                    ? CompletableFuture.failedFuture(failure)
                    : new RestartingRead<>(tier, prepare).aside());
  }
}
