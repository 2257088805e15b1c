package nds.engine.internal.txn;

import java.util.ArrayList;
import java.util.List;
import java.util.function.LongSupplier;
import nds.engine.TooManyChangesException;
import nds.engine.internal.flush.Flusher;
import nds.engine.internal.format.KeyCounts;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.RowStore;
import nds.eviction.Row;
import nds.eviction.RowCache;
import org.jspecify.annotations.Nullable;

/**
 * The state of the running transaction and batch: their time, and how to undo their writes.
 *
 * <p>A transaction begins as a view. Its first write opens the row cache's undo journal, and only a
 * transaction with an open journal has anything to commit, to roll back or to flush.
 */
public final class TransactionManager {
  public final RowStore store;
  public final Flusher flusher;
  public final TransactionCosts costs;
  public final ReadDependencies reads;
  public final Slices slices = new Slices(this);

  private final LongSupplier clockMillis;
  private final List<Runnable> undoActions = new ArrayList<>();
  private final List<Runnable> commitActions = new ArrayList<>();
  private ChangeRecorder changes = new ChangeRecorder(slices);
  private boolean running;
  private boolean replay;
  private boolean touching = true;
  private boolean inBatch;

  /** Whether one journal covers the whole batch, in place of one for each transaction. */
  private boolean undoableBatch;

  private boolean journalOpen;
  private boolean flushCheckNeeded;
  private long nowMillis;
  private long openBytesAtStart;
  private long maxUnflushableBytes = Long.MAX_VALUE;

  /** Whether the transaction or batch has made a change that a client could see. */
  private boolean changedVisibly;

  /** The column family whose key counts were last saved for a rollback. */
  private @Nullable ColumnFamily savedFamily;

  // The totals that the flusher is given at the commit.
  private long writes;
  private long openedKeys;
  private long dirtiedKeys;
  private long earliestExpiryMillis = Long.MAX_VALUE;

  public TransactionManager(RowStore store, LongSupplier clockMillis) {
    this.store = store;
    this.clockMillis = clockMillis;
    flusher = new Flusher(store, clockMillis);
    costs = new TransactionCosts(store);
    reads = new ReadDependencies(store);
  }

  public void beginBatch(boolean undoable) {
    requireIdle();
    markStart();
    inBatch = true;
    undoableBatch = undoable;
  }

  public void endBatch(boolean rollBack) {
    if (rollBack && (!undoableBatch || running)) {
      throw new IllegalStateException(
          "only an undoable batch can be rolled back, between transactions");
    }
    if (undoableBatch) {
      undoableBatch = false;
      closeJournal(rollBack);
    }
    inBatch = false;
    changedVisibly = false;
  }

  public void begin(boolean nonBlocking) {
    store.requireOpen();
    if (running) {
      throw new IllegalStateException("a transaction is running already");
    }
    if (!inBatch) {
      markStart();
    }
    running = true;
    if (!changes.tryToReset()) {
      changes = new ChangeRecorder(slices);
    }
    costs.values.clear();
    reads.beginTransaction();
    store.beginTransaction(nonBlocking && !inBatch);
  }

  /** Commits or rolls back the rows. Only a commit counts its look-ups as found or not found. */
  public void end(boolean rollBack) {
    if (!undoableBatch) {
      closeJournal(rollBack);
    }
    if (!rollBack) {
      store.counters.keysFound += changes.keysFound;
      store.counters.keysNotFound += changes.keysNotFound;
    }
    stopRunning();
  }

  /**
   * Lets other transactions run. The rows so far are kept and may be flushed, so no key may refer
   * to them. The result makes this the running transaction again.
   */
  public Runnable suspend() {
    ChangeRecorder ownChanges = changes;
    changes = new ChangeRecorder(slices);
    long ownMillis = nowMillis;
    boolean wasReplay = replay;
    boolean wasTouching = touching;
    Runnable resumeCosts = costs.suspend();
    Runnable resumeReads = reads.suspend();
    closeJournal(false);
    stopRunning();
    return () -> {
      requireIdle();
      begin(false);
      changes = ownChanges;
      nowMillis = ownMillis;
      replay = wasReplay;
      setTouching(wasTouching);
      resumeCosts.run();
      resumeReads.run();
      // The transaction may have changed heads that are only on the heap so far.
      beginWrite();
    };
  }

  /** Opens the undo journal if need be, and returns the cache that the write is to go to. */
  public RowCache beginWrite() {
    if (!journalOpen) {
      journalOpen = true;
      flushCheckNeeded = true;
      store.cache.savepoint();
    }
    return store.cache;
  }

  public boolean isJournalOpen() {
    return journalOpen;
  }

  /** The change set of the running transaction, or else of the last one. */
  public ChangeRecorder changes() {
    return changes;
  }

  /** Does nothing inside a transaction or batch, or if nothing has been written. */
  public void startFlushIfNeeded() {
    if (flushCheckNeeded && isIdle() && !store.cache.isClosed()) {
      flushCheckNeeded = false;
      flusher.sealForCheckpoints();
      flusher.startIfNeeded();
    }
  }

  /** Called when a row is written outside any journal. */
  public void requestFlushCheck() {
    flushCheckNeeded = true;
  }

  /** Called after a checkpoint was requested. Its data is sealed as soon as the engine is idle. */
  public void noteCheckpointRequest() {
    flushCheckNeeded = true;
    startFlushIfNeeded();
  }

  /** The clock stands still during a transaction or batch. */
  public long nowMillis() {
    return isIdle() ? clockMillis.getAsLong() : nowMillis;
  }

  /** Whether neither a transaction nor a batch is running, so that a flush may begin. */
  public boolean isIdle() {
    return !running && !inBatch;
  }

  /** Whether the running transaction has written nothing, and is in no batch. */
  public boolean isOnlyReading() {
    return !journalOpen && !inBatch;
  }

  public boolean isRunning() {
    return running;
  }

  public boolean isInBatch() {
    return inBatch;
  }

  boolean isInUndoableBatch() {
    return undoableBatch;
  }

  public void markAsReplay() {
    replay = true;
  }

  public void skipTouching() {
    setTouching(false);
  }

  /** Whether the running transaction's reads count as uses of their keys. */
  public boolean isTouching() {
    return touching;
  }

  public boolean isReplay() {
    return replay;
  }

  public void requireIdle() {
    store.requireOpen();
    if (!isIdle()) {
      throw new IllegalStateException("this cannot be done inside a transaction or batch");
    }
  }

  public void requireRunning() {
    if (!running) {
      throw new IllegalStateException("keys can be used only inside Engine.call or Engine.begin");
    }
  }

  public void onRollback(Runnable action) {
    beginWrite();
    undoActions.add(action);
  }

  public void onCommit(Runnable action) {
    beginWrite();
    commitActions.add(action);
  }

  public void noteVisibleChange() {
    changedVisibly = true;
  }

  /** Called when the visible changes so far are whole expiries, which may commit by themselves. */
  public void noteOnlyExpiries() {
    changedVisibly = false;
  }

  /** Whether a flush now would hold only committed data and rows that no key refers to. */
  public boolean mayFlushMidway() {
    return !changedVisibly;
  }

  /** The bytes that the transaction or batch has dirtied since it last could be flushed. */
  public long unflushableBytes() {
    return store.cache.openBytes() - openBytesAtStart;
  }

  public void setMaxUnflushableBytes(long bytes) {
    maxUnflushableBytes = bytes;
  }

  boolean isOverLimit() {
    return !replay && unflushableBytes() > maxUnflushableBytes;
  }

  void requireWithinLimit() {
    if (isOverLimit()) {
      throw new TooManyChangesException(maxUnflushableBytes);
    }
  }

  /** Waits for flushes, and goes on as if the transaction had begun here. */
  void flushMidway() {
    closeJournal(false);
    store.allowBlockingReads();
    try {
      flusher.awaitCapacity();
    } finally {
      openBytesAtStart = store.cache.openBytes();
      beginWrite();
    }
  }

  /** Called before a head is written, with the row that it replaces. */
  public void noteHeadWrite(@Nullable Row old, long expiresAtMillis) {
    store.catalog.requireWritable();
    beginWrite();
    writes++;
    openedKeys += old == null || !old.isOpen() ? 1 : 0;
    dirtiedKeys += old == null || old.isClean() ? 1 : 0;
    if (expiresAtMillis != 0) {
      earliestExpiryMillis = Math.min(earliestExpiryMillis, expiresAtMillis);
    }
  }

  /** Changes a database's counts of keys, until a rollback. */
  public void setCounts(ColumnFamily family, KeyCounts counts) {
    if (savedFamily != family) {
      savedFamily = family;
      KeyCounts before = family.counts();
      onRollback(() -> family.setCounts(before));
    }
    family.setCounts(counts);
  }

  public void noteCatalogChange(int database) {
    writes++;
    changedVisibly = true;
    slices.invalidateUsersOf(database);
  }

  private void stopRunning() {
    costs.endTransaction();
    slices.endTransaction();
    running = false;
    replay = false;
    setTouching(true);
    changedVisibly &= inBatch;
  }

  private void setTouching(boolean touching) {
    this.touching = touching;
    store.cache.setTouching(touching);
  }

  private void markStart() {
    openBytesAtStart = store.cache.openBytes();
    nowMillis = clockMillis.getAsLong();
  }

  private void closeJournal(boolean rollBack) {
    if (!journalOpen) {
      return;
    }
    if (rollBack) {
      store.cache.rollback();
      for (int i = undoActions.size() - 1; i >= 0; i--) {
        undoActions.get(i).run();
      }
    } else {
      store.cache.releaseSavepoint();
      if (writes > 0) {
        flusher.noteChanges(writes, openedKeys, dirtiedKeys, earliestExpiryMillis, nowMillis);
      }
      for (int i = 0; i < commitActions.size(); i++) {
        commitActions.get(i).run();
      }
    }
    journalOpen = false;
    undoActions.clear();
    commitActions.clear();
    savedFamily = null;
    writes = 0;
    openedKeys = 0;
    dirtiedKeys = 0;
    earliestExpiryMillis = Long.MAX_VALUE;
  }
}
