package nds.engine.internal.value;

import java.util.concurrent.CompletableFuture;
import nds.engine.DiskRead;
import nds.engine.internal.tier.Tier;

/** Guards a read that is handed to a caller: it may be consumed once, while the engine is open. */
final class SingleUseRead<T> implements DiskRead<T> {
  private final Tier tier;
  private final DiskRead<T> read;
  private boolean consumed;

  SingleUseRead(Tier tier, DiskRead<T> read) {
    this.tier = tier;
    this.read = read;
  }

  @Override
  public T inPlace() {
    return consume().inPlace();
  }

  @Override
  public CompletableFuture<T> aside() {
    return consume().aside();
  }

  private DiskRead<T> consume() {
    tier.catalog.requireOpen();
    if (consumed) {
      throw new IllegalStateException("a DiskRead can be consumed only once");
    }
    consumed = true;
    return read;
  }
}
