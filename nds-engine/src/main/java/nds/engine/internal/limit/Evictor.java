package nds.engine.internal.limit;

import java.util.List;
import java.util.function.Consumer;
import nds.engine.host.DiskPolicy;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.keyspace.Keyspace;
import nds.engine.internal.limit.VictimSweep.Victim;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.RowStore;
import nds.engine.internal.txn.TransactionManager;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Evicts keys under one policy. Another thread takes the steps of a {@link VictimSweep}, and this
 * one deletes each step's victims while the next step runs.
 */
final class Evictor {
  /** The pause after a pass that found nothing to evict, and after a failure. */
  private static final long PAUSE_MILLIS = 1000;

  /** A first pass only finds a threshold. If a second finds no victim either, none is spared. */
  private static final int SPARING_PASSES = 2;

  private static final int MAX_FRUITLESS_PASSES = 4;

  /** What the evictor is asked for. */
  interface Demand {
    long excessBytes();

    /** Whether writers are waiting for it. */
    boolean isBehind();
  }

  private final RowStore store;
  private final TransactionManager txn;
  private final Keyspace keyspace;
  private final Consumer<Runnable> runInTransaction;
  private final LiveBytes live;
  private final Demand demand;
  private final DiskPolicy policy;
  private final VictimSweep sweep;

  private int database = -1;
  private @Nullable ColumnFamily family;
  private boolean stepping;
  private boolean stopped;
  private boolean lacksCandidates;

  /** The passes that have begun since a victim was last found, counting the running one. */
  private int passesSinceVictim = 1;

  private long pausedAtMillis = Long.MIN_VALUE / 2;

  Evictor(
      TransactionManager txn,
      Keyspace keyspace,
      Consumer<Runnable> runInTransaction,
      LiveBytes live,
      Demand demand,
      DiskPolicy policy) {
    this.txn = txn;
    this.keyspace = keyspace;
    this.runInTransaction = runInTransaction;
    this.live = live;
    this.demand = demand;
    this.policy = policy;
    store = txn.store;
    sweep = new VictimSweep(store.writableFreezer(), policy);
  }

  /** Whether the last pass has found no key that the policy lets it evict, or has failed. */
  boolean lacksCandidates() {
    return lacksCandidates;
  }

  /** Makes it drop the step that is running, because the policy has changed. */
  void stop() {
    stopped = true;
  }

  void maintain() {
    startStep(0);
  }

  /** {@code pickedBytes} are about to be evicted, and not counted yet. */
  private void startStep(long pickedBytes) {
    long wantedBytes = demand.excessBytes() - pickedBytes;
    if (stepping
        || wantedBytes <= 0
        || !mayEvict()
        || Math.abs(txn.nowMillis() - pausedAtMillis) < PAUSE_MILLIS) {
      return;
    }
    ColumnFamily swept = familyToSweep();
    if (swept == null) {
      return;
    }
    int sweptDatabase = database;
    long ticket = store.cache.readTicket();
    VictimSweep.Step step =
        new VictimSweep.Step(
            swept,
            swept.entryKind(),
            wantedBytes,
            live.bytesPerKey(swept),
            store.catalog.useClock().tick(),
            demand.isBehind());
    stepping = true;
    var unused =
        store
            .workers
            .scan(() -> sweep.step(step))
            .whenComplete(
                (victims, failure) -> {
                  stepping = false;
                  if (failure == null) {
                    evict(sweptDatabase, swept, victims, ticket);
                  } else if (!swept.isDropped()) {
                    noteFailure(failure);
                  }
                });
  }

  /** Tombstones are small, so eviction goes on while writers wait for a flush. */
  private boolean mayEvict() {
    return !stopped
        && !keyspace.isExpiryPaused()
        && txn.flusher.failure() == null
        && !txn.flusher.isFarBehind();
  }

  /** Returns the column family of the next step, or null if it pauses after a pass. */
  private @Nullable ColumnFamily familyToSweep() {
    while (family == null
        || family != store.catalog.columnFamily(database)
        || sweep.isAtEndOfFamily()) {
      if (++database == store.catalog.databases()) {
        database = -1;
        family = null;
        if (!endPass()) {
          return null;
        }
      } else {
        family = store.catalog.columnFamily(database);
        if (family != null && policy.onlyExpiring() && family.counts().expiringKeys() == 0) {
          family = null;
        }
        sweep.beginFamily();
      }
    }
    return family;
  }

  /** Returns whether the next pass may begin at once. */
  private boolean endPass() {
    boolean hasCandidates = sweep.endPass();
    lacksCandidates = !hasCandidates && passesSinceVictim > 0;
    if (lacksCandidates || ++passesSinceVictim > MAX_FRUITLESS_PASSES) {
      passesSinceVictim = 1;
      pausedAtMillis = txn.nowMillis();
      return false;
    }
    return true;
  }

  private void evict(int index, ColumnFamily swept, List<Victim> picked, long ticket) {
    if (store.catalog.columnFamily(index) != swept) {
      return;
    }
    List<Victim> victims = picked.stream().filter(victim -> !isSpared(swept, victim)).toList();
    if (!victims.isEmpty()) {
      passesSinceVictim = 0;
      lacksCandidates = false;
    }
    startStep(victims.stream().mapToLong(Victim::bytes).sum());
    for (Victim victim : victims) {
      if (stopped || keyspace.isExpiryPaused() || store.catalog.columnFamily(index) != swept) {
        return;
      }
      boolean isHeld = txn.slices.unfinishedCount() > 0 && txn.slices.isInUse(index, victim.key());
      if (!isHeld && cacheEntry(swept, victim, ticket)) {
        boolean[] evicted = {false};
        runInTransaction.accept(
            () -> evicted[0] = keyspace.evict(index, victim.key(), policy.onlyExpiring()));
        live.noteEvicted(evicted[0] ? victim.bytes() : 0);
      }
    }
    startStep(0);
  }

  private boolean isSpared(ColumnFamily swept, Victim victim) {
    return keyspace.hiddenKeys().test(victim.key())
        || (passesSinceVictim <= SPARING_PASSES
            && keyspace.uses.hasUnstoredUse(swept, victim.key()));
  }

  /** Tries to bring the key's entry into memory, so that its deletion reads nothing. */
  private boolean cacheEntry(ColumnFamily swept, Victim victim, long ticket) {
    byte[] key = victim.key();
    if (store.cache.mayFill(ticket) && !swept.heads().isComplete()) {
      store.cache.fillPartial(swept.heads(), key, victim.entry());
    }
    return store.isInMemory(swept, RowKind.DIRECTORY, key);
  }

  private void noteFailure(Throwable failure) {
    if (!lacksCandidates) {
      LoggerFactory.getLogger(Evictor.class).warn("Eviction is put off: {}", failure.getMessage());
    }
    lacksCandidates = true;
    pausedAtMillis = txn.nowMillis();
  }
}
