package nds.engine.host;

import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Supplier;
import nds.engine.Database;
import nds.engine.KeyAccess;
import nds.engine.Position;
import nds.engine.Prefetch;
import nds.engine.internal.flush.Flusher;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.keyspace.ExpirySweeper;
import nds.engine.internal.keyspace.FieldSweeper;
import nds.engine.internal.limit.DiskLimiter;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.MemoryGovernor;
import nds.engine.internal.rows.RowFetch;
import nds.engine.internal.rows.RowStore;
import nds.engine.internal.txn.TransactionManager;
import nds.engine.internal.value.LocalDatabase;
import nds.engine.internal.value.Values;
import org.jspecify.annotations.Nullable;

/**
 * The engine as a server drives it: explicit transactions and batches, durability, expiry and
 * back-pressure. A <i>generation</i> is the writes that one flush makes durable; their numbers
 * rise.
 */
public final class Host {
  private final Values values;
  private final RowStore store;
  private final TransactionManager txn;
  private final Flusher flusher;
  private final MemoryGovernor governor;
  private final ExpirySweeper sweeper;
  private final DiskLimiter limiter;
  private final DiskLimit diskLimit;
  private final SlotKeys slotKeys;
  private Consumer<Runnable> expiryRunner;
  private @Nullable Transaction lastTransaction;
  private boolean pauseExpiryAfterBatch;

  /** Only the engine calls this: see {@link nds.engine.Engine#host}. */
  public Host(
      Values values,
      MemoryGovernor governor,
      Consumer<Runnable> expiryRunner,
      FieldSweeper.Step fieldStep) {
    this.values = values;
    this.governor = governor;
    this.expiryRunner = expiryRunner;
    store = values.store;
    txn = values.txn;
    flusher = txn.flusher;
    sweeper =
        new ExpirySweeper(
            txn, values.keyspace, lookUp -> this.expiryRunner.accept(lookUp), fieldStep);
    limiter = new DiskLimiter(txn, values.keyspace, work -> this.expiryRunner.accept(work));
    diskLimit = new DiskLimit(values, limiter);
    slotKeys = new SlotKeys(values, sweeper);
  }

  public DiskLimit diskLimit() {
    return diskLimit;
  }

  public Transaction begin(DiskAccess access) {
    txn.begin(access == DiskAccess.NON_BLOCKING);
    Transaction transaction = lastTransaction;
    if (transaction == null || !transaction.isCurrent()) {
      transaction = new Transaction(values);
      lastTransaction = transaction;
    }
    return transaction;
  }

  /**
   * Starts a flush if enough is dirty or a checkpoint was asked for. Call it after each
   * transaction. Inside a batch, or after a read, it does nothing.
   */
  public void startFlushIfNeeded() {
    txn.startFlushIfNeeded();
  }

  /**
   * Begins a run of transactions that see one instant and reach the disk together. Each still
   * commits or rolls back by itself.
   */
  public void beginBatch() {
    txn.beginBatch(false);
  }

  /**
   * Begins a batch that {@link #rollbackBatch} can undo as a whole. Its transactions cannot be
   * undone one by one, so if one rolls back after it may have written, the batch must be rolled
   * back too.
   */
  public void beginUndoableBatch() {
    txn.beginBatch(true);
  }

  public void commitBatch() {
    endBatch(false);
  }

  public void rollbackBatch() {
    endBatch(true);
    values.forgetPaths();
  }

  public boolean isInBatch() {
    return txn.isInBatch();
  }

  /**
   * Returns whether using a key needs no disk read. The transaction that follows reuses this
   * look-up, so the array must not change afterwards.
   */
  public boolean resolve(Database database, byte[] key, KeyAccess access) {
    values.keyspace.setResolvedKey(key);
    ColumnFamily family =
        store.catalog.columnFamily(LocalDatabase.requireOwn(values, database).index());
    if (family == null
        || store.isInMemory(
            family, access == KeyAccess.VALUE ? RowKind.HEAD : RowKind.DIRECTORY, key)) {
      return true;
    }
    return store.kindToRead(family, access) == null;
  }

  /**
   * Lets a string be stored in place of a cold key without reading the disk, whenever the condition
   * holds. The change set of such a <i>blind write</i> does not say whether the key was created or
   * had expired, and until it is resolved, {@link Database#size} has to read the disk.
   */
  public void allowBlindWritesWhile(BooleanSupplier condition) {
    store.setAcceptsBlindWrites(
        family -> flusher.blindWrites.accepts(family) && condition.getAsBoolean());
  }

  /**
   * Returns null if counting keys needs no disk read. Otherwise it resolves the blind writes on
   * another thread, and allows no more until the keys have been counted, or for about 100 ms more.
   */
  public @Nullable CompletableFuture<?> prepareToCountKeys() {
    store.requireOpen();
    return flusher.blindWrites.isResolved() ? null : flusher.blindWrites.resolveLater();
  }

  public Prefetch newPrefetch() {
    store.requireOpen();
    return new RowFetch(store);
  }

  /**
   * Inside a slice of a {@link SlicedTransaction}, starts a fetch and suspends the transaction
   * until it has ended. Elsewhere, or after the transaction's first write to a key, it does
   * nothing.
   */
  public void awaitInSlice(Prefetch fetch) {
    store.requireOpen();
    if (txn.slices.mayWait() && fetch.size() > 0) {
      txn.slices.await(fetch.start());
    }
  }

  /** The look-ups of keys and pages that the last transaction and its earlier attempts counted. */
  public long countedLookups() {
    return txn.costs.countedLookups();
  }

  /** The position that came with the data when it was opened, or with the last flush since. */
  public Position storedPosition() {
    return store.catalog.position();
  }

  /**
   * Sets what is asked for the position at the start of each flush, on the owner thread. Without a
   * source, a flush of changed data stores {@link Position#unique}.
   */
  public void setPositionSource(Supplier<Position> source) {
    store.catalog.setPositionSource(source);
  }

  /** Makes the next flush store the position, even if no key changes. */
  public void notePositionMoved() {
    store.catalog.notePositionMoved();
  }

  /** Completes once a generation and all before it are durable, or fails if a flush does. */
  public CompletableFuture<Void> flush(long generation) {
    store.requireOpen();
    return flusher.whenDurable(generation);
  }

  /** The generation that holds the latest write. */
  public long newestGeneration() {
    return flusher.newestGeneration();
  }

  /** The generation that the next write joins. */
  public long openGeneration() {
    return store.cache.openGeneration();
  }

  /** The newest generation whose writes the running transaction, or else the last one, has read. */
  public long newestGenerationRead() {
    return txn.reads.newestGeneration();
  }

  /** The generation of the last change to a database. */
  public long lastChangeGeneration(Database database) {
    return txn.reads.lastChangeGeneration(LocalDatabase.requireOwn(values, database).index());
  }

  /** Whether a crash can no longer lose any write of this generation or an earlier one. */
  public boolean isDurable(long generation) {
    return Math.min(generation, newestGeneration()) <= store.cache.flushedGeneration();
  }

  /** Whether so much is unflushed that writing more would break the memory limit. */
  public boolean isSaturated() {
    return flusher.isSaturated();
  }

  /**
   * Asks whether a writer should first wait a few milliseconds, because writers outrun the disk. If
   * they do wait, the engine seldom gets {@link #isSaturated saturated}.
   */
  public boolean pacesWriter() {
    return flusher.pacesWriter();
  }

  /** Completes when it is worth asking {@link #isSaturated} again, or fails if a flush does. */
  public CompletableFuture<Void> whenFlushEnds() {
    store.requireOpen();
    return flusher.whenFlushEnds();
  }

  /** The bytes that the running transaction or batch has dirtied, and must keep in memory. */
  public long unflushableBytes() {
    return txn.unflushableBytes();
  }

  /**
   * Past this many {@link #unflushableBytes}, a transaction that writes many pages throws {@link
   * nds.engine.TooManyChangesException}. At first there is no limit.
   */
  public void setMaxUnflushableBytes(long bytes) {
    txn.setMaxUnflushableBytes(bytes);
  }

  /** Counts the server's own buffers against the memory limit. */
  public void setExternalMemoryBytes(long bytes) {
    store.requireOpen();
    governor.setExternalBytes(bytes);
  }

  /**
   * While expiry is paused, expired keys look absent but are not deleted. A pause that is set
   * inside a batch begins after it, because the batch goes on writing and must delete the expired
   * keys that it meets.
   */
  public void setExpiryPaused(boolean paused) {
    pauseExpiryAfterBatch = paused && isInBatch();
    if (!pauseExpiryAfterBatch) {
      values.keyspace.setExpiryPaused(paused || store.readOnly);
    }
  }

  /** While expiry is ignored, expired keys look alive. */
  public void setExpiryIgnored(boolean ignored) {
    values.keyspace.setExpiryIgnored(ignored);
  }

  /**
   * Lets the server run active expiry and eviction in transactions of its own, so that it gets
   * their change sets. The runner is given one look-up at a time, outside any transaction.
   */
  public void setExpiryRunner(Consumer<Runnable> runner) {
    expiryRunner = runner;
  }

  /** Starts flushes, expiry and housekeeping. Call it between transactions, about every 100 ms. */
  public void maintain() {
    txn.requireIdle();
    if (!store.readOnly) {
      flusher.maintain();
      sweeper.maintain();
      limiter.maintain();
      flusher.housekeeper.maintain();
      governor.maintain();
    }
  }

  public SlotKeys slotKeys() {
    return slotKeys;
  }

  public boolean isClosed() {
    return store.cache.isClosed();
  }

  private void endBatch(boolean rollBack) {
    txn.endBatch(rollBack);
    if (pauseExpiryAfterBatch) {
      setExpiryPaused(true);
    }
  }
}
