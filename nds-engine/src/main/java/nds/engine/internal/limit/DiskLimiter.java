package nds.engine.internal.limit;

import java.util.function.Consumer;
import nds.engine.host.DiskPolicy;
import nds.engine.internal.keyspace.Keyspace;
import nds.engine.internal.rows.RowStore;
import nds.engine.internal.store.LiveSize;
import nds.engine.internal.txn.TransactionManager;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Keeps the live data far enough below the limit on disk space that the garbage fits too. The
 * freezer bounds the garbage, by making commits wait for compaction.
 */
public final class DiskLimiter implements Evictor.Demand {
  /** The share of the limit at which eviction begins. */
  private static final int EVICTION_PERCENT = 60;

  /** How far eviction may fall behind before writers wait. */
  private static final int LAG_PERCENT = 6;

  private static final int CALLS_BETWEEN_REOPENINGS = 30;

  /** Stands for a limit that the freezer was given, but could not be reopened for. */
  private static final long HALF_APPLIED = -1;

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
  private long knownReadInterruptions;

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
    live = new LiveBytes(txn, this::updateStateAndEvict);
    txn.flusher.onFlushNanos(unused -> maintainSoon());
  }

  /** Returns the limit in force, which is lower if the disk has no room for the one asked for. */
  public long configure(long wantedBytes, DiskPolicy newPolicy) {
    store.catalog.requireWritable();
    if (limitBytes == 0) {
      live.forget();
    }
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
    updateState();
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
      updateState();
    }
    return full && !mayNotDelete();
  }

  /** Whether writers are to wait for eviction. */
  @Override
  public boolean isBehind() {
    return behind && !mayNotDelete();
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
      // A replacement of the data interrupts reads.
      if (knownReadInterruptions != store.readInterruptions()) {
        knownReadInterruptions = store.readInterruptions();
        live.forget();
      }
      live.maintain();
      updateStateAndEvict();
    }
  }

  private void maintainSoon() {
    if (limitBytes != 0 || freezerLimitBytes != 0 || policy.tracksReads()) {
      store.workers.post(this::maintain);
    }
  }

  private void updateStateAndEvict() {
    updateState();
    if (evictor != null) {
      evictor.maintain();
    }
  }

  private void updateState() {
    boolean canEvict = evictor != null && !evictor.lacksCandidates();
    long liveBytes = liveBytes();
    full = limitBytes != 0 && !canEvict && liveBytes >= share(LiveSize.MAX_PERCENT_OF_LIMIT);
    long excessBytes = Math.max(0, liveBytes - share(EVICTION_PERCENT));
    if (mayNotDelete() || !live.isKnown()) {
      toleratedExcessBytes = Long.MAX_VALUE;
    } else {
      toleratedExcessBytes = Math.min(toleratedExcessBytes, excessBytes + share(LAG_PERCENT));
    }
    behind = canEvict && excessBytes > toleratedExcessBytes;
  }

  /** Whether keys must stay as they are, as on a replica or while writes are paused. */
  private boolean mayNotDelete() {
    return keyspace.isExpiryPaused();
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
                    freezerLimitBytes = HALF_APPLIED;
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
