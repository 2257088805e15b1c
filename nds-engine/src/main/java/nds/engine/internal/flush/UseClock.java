package nds.engine.internal.flush;

import nds.engine.host.DiskPolicy;
import nds.engine.internal.format.UseStamp;
import nds.engine.internal.rows.Catalog;

/** The clock by which flushes stamp the keys that were used. The catalog keeps its reading. */
public final class UseClock {
  /** Without a limit on disk space, the clock runs as if the limit were this. */
  private static final long TURNOVER_BYTES_WITHOUT_LIMIT = 1L << 30;

  private final Catalog catalog;
  private DiskPolicy policy = DiskPolicy.NO_EVICTION;
  private long bytesPerTick = 1;
  private long bytesSinceTick;

  UseClock(Catalog catalog) {
    this.catalog = catalog;
  }

  public DiskPolicy policy() {
    return policy;
  }

  /** Returns the stamp that a key would get from a flush at this time. */
  public UseStamp read(long nowMillis) {
    UseStamp last = catalog.useClock();
    long seconds = Math.max(last.seconds(), nowMillis / 1000);
    return new UseStamp(last.tick(), seconds, UseStamp.FIRST_COUNT);
  }

  void configure(DiskPolicy newPolicy, long limitBytes) {
    policy = newPolicy;
    long turnoverBytes = limitBytes == 0 ? TURNOVER_BYTES_WITHOUT_LIMIT : limitBytes;
    bytesPerTick = Math.max(1, turnoverBytes / UseStamp.TICKS_PER_TURNOVER);
  }

  /** Advances the clock for a generation that is being sealed. */
  void advance(long writtenBytes, long nowMillis) {
    if (policy.tracksWrites()) {
      UseStamp now = read(nowMillis);
      bytesSinceTick += writtenBytes;
      catalog.setUseClock(
          new UseStamp(now.tick() + bytesSinceTick / bytesPerTick, now.seconds(), now.counter()));
      bytesSinceTick %= bytesPerTick;
    }
  }
}
