package nds.engine.host;

import nds.engine.Database;
import nds.engine.DiskRead;
import nds.engine.internal.format.UseStamp;
import nds.engine.internal.limit.DiskLimiter;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.value.LocalDatabase;
import nds.engine.internal.value.Values;

/**
 * The limit on the freezer's disk space, and the use of keys by which a policy evicts them. At
 * first there is neither. The engine evicts by itself, and its host refuses or delays writes.
 */
public final class DiskLimit {
  private final Values values;
  private final DiskLimiter limiter;

  DiskLimit(Values values, DiskLimiter limiter) {
    this.values = values;
    this.limiter = limiter;
  }

  /**
   * Sets the limit, or none for 0. Keys' use is tracked if the policy needs it, even without one.
   *
   * @return the limit in force, which is lower if the disk would have no room for compaction
   */
  public long set(long limitBytes, DiskPolicy policy) {
    values.store.requireOpen();
    return limiter.configure(limitBytes, policy);
  }

  public long bytes() {
    return limiter.limitBytes();
  }

  public DiskPolicy policy() {
    return limiter.policy();
  }

  /** Estimates the disk space of the data without its garbage. It is 0 without a limit. */
  public long liveBytes() {
    return limiter.liveBytes();
  }

  /** Whether the limit is reached and no key can be evicted, so that no data should be added. */
  public boolean isFull() {
    return limiter.isFull();
  }

  /** Whether eviction has fallen so far behind that writers should wait a moment. */
  public boolean isBehind() {
    return limiter.isBehind();
  }

  /** Reads the use of a key that exists. That does not count as a use. */
  public DiskRead<KeyUse> useOf(Database database, byte[] key) {
    return values.keyspace.uses.read(familyOf(database), key.clone());
  }

  /** Gives a key that the running transaction has written an earlier time of its last use. */
  public void setIdleSeconds(Database database, byte[] key, long seconds) {
    values.keyspace.uses.set(familyOf(database), key, seconds, UseStamp.FIRST_COUNT);
  }

  /** Likewise gives it a {@linkplain KeyUse#frequency frequency}. */
  public void setFrequency(Database database, byte[] key, int frequency) {
    values.keyspace.uses.set(familyOf(database), key, 0, frequency);
  }

  private ColumnFamily familyOf(Database database) {
    int index = LocalDatabase.requireOwn(values, database).index();
    return values.store.catalog.columnFamilyForWriting(index);
  }
}
