package nds.engine.internal.limit;

import java.util.function.Consumer;
import nds.engine.host.DiskPolicy;
import nds.engine.internal.keyspace.Keyspace;
import nds.engine.internal.rows.RowStore;
import nds.engine.internal.txn.TransactionManager;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Keeps the live data far enough below the limit on disk space that the garbage fits too. The
 * freezer bounds the garbage, by making commits wait for compaction.
 */
public final class DiskLimiter implements Evictor.Demand {
  // Shares of the limit.
  private static final int EVICTION_PERCENT = 60;
  private static final int REFUSAL_PERCENT = 75;

  /** How far eviction may fall behind before writers wait. */
  private static final int LAG_PERCENT = 6;

  private static final int CALLS_BETWEEN_REOPENINGS = 30;

  private final RowStore store;
  private final TransactionManager txn;
  private final Keyspace keyspace;
  private final Consumer<Runnable> runInTransaction;
  private final LiveBytes live;

  private long limitBytes;
  private DiskPolicy policy = DiskPolicy.NO_EVICTION;
  private @Nullable Evictor evictor;

  /** The limit that the freezer is set up for. */
  private long freezerLimitBytes;

  private boolean reopening;
  private int callsUntilReopening;
  private long knownReplacements;

  /** After a limit is lowered, writers wait only if the excess grows, and not until it is gone. */
  private long toleratedExcessBytes;

  private boolean full;
  private boolean behind;

  public DiskLimiter(
      TransactionManager txn, Keyspace keyspace, Consumer<Runnable> runInTransaction) {
    this.txn = txn;
    this.keyspace = keyspace;
    this.runInTransaction = runInTransaction;
    store = txn.store;
    live = new LiveBytes(txn, this::act);
    txn.flusher.onFlushNanos(unused -> maintainSoon());
  }

  /** Returns the limit in force, which is lower if the disk has no room for the one asked for. */
  public long configure(long wantedBytes, DiskPolicy newPolicy) {
    store.catalog.requireWritable();
    limitBytes =
        wantedBytes == 0 ? 0 : Math.min(wantedBytes, store.writableFreezer().maxDiskLimitBytes());
    policy = newPolicy;
    txn.flusher.setDiskLimit(limitBytes, policy);
    if (evictor != null) {
      evictor.stop();
    }
    evictor =
        limitBytes != 0 && policy.evicts()
            ? new Evictor(txn, keyspace, runInTransaction, live, this, policy)
            : null;
    toleratedExcessBytes = Long.MAX_VALUE;
    callsUntilReopening = 0;
    judge();
    maintainSoon();
    return limitBytes;
  }

  public long limitBytes() {
    return limitBytes;
  }

  public DiskPolicy policy() {
    return policy;
  }

  /** Estimates the disk space of the live data. It is measured only under a limit. */
  public long liveBytes() {
    return limitBytes == 0 ? 0 : live.total();
  }

  /** Whether writes that add data are to be refused. A replica takes all that its master sends. */
  public boolean isFull() {
    if (full) {
      // FLUSHDB makes room at once.
      judge();
    }
    return full && !keyspace.isExpiryPaused();
  }

  /** Whether writers are to wait for eviction. */
  @Override
  public boolean isUrgent() {
    return behind && !keyspace.isExpiryPaused();
  }

  @Override
  public long excessBytes() {
    return live.total() - share(EVICTION_PERCENT);
  }

  /** Call it between transactions. */
  public void maintain() {
    if (policy.tracksReads()) {
      keyspace.uses.maintain();
    }
    if (!reopening && freezerLimitBytes != limitBytes && --callsUntilReopening <= 0) {
      reopenFreezer(limitBytes);
    }
    if (limitBytes != 0) {
      if (knownReplacements != store.readInterruptions()) {
        knownReplacements = store.readInterruptions();
        live.forget();
      }
      live.maintain();
      act();
    }
  }

  private void maintainSoon() {
    if (limitBytes != 0 || freezerLimitBytes != 0 || policy.tracksReads()) {
      store.workers.post(this::maintain);
    }
  }

  private void act() {
    judge();
    if (evictor != null) {
      evictor.maintain();
    }
  }

  private void judge() {
    boolean canEvict = evictor != null && !evictor.lacksCandidates();
    long liveBytes = liveBytes();
    full = limitBytes != 0 && !canEvict && liveBytes >= share(REFUSAL_PERCENT);
    long excessBytes = Math.max(0, liveBytes - share(EVICTION_PERCENT));
    if (live.isKnown()) {
      toleratedExcessBytes = Math.min(toleratedExcessBytes, excessBytes + share(LAG_PERCENT));
    }
    behind = canEvict && excessBytes > toleratedExcessBytes;
  }

  private long share(int percent) {
    return limitBytes / 100 * percent;
  }

  private void reopenFreezer(long bytes) {
    reopening = true;
    var unused =
        store
            .workers
            .betweenFlushes(() -> store.writableFreezer().setDiskLimit(bytes))
            .whenComplete(
                (reopened, failure) -> {
                  reopening = false;
                  // After a failure, the next flush reopens the freezer with the new limit.
                  if (failure != null || reopened) {
                    freezerLimitBytes = bytes;
                  } else {
                    callsUntilReopening = CALLS_BETWEEN_REOPENINGS;
                  }
                  if (failure != null) {
                    LoggerFactory.getLogger(DiskLimiter.class)
                        .warn(
                            "Reopening the freezer for its limit failed: {}", failure.getMessage());
                  }
                });
  }
}
