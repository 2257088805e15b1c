package nds.engine.internal.value;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import nds.engine.internal.format.ValueLayout;
import nds.engine.internal.keyspace.KeyScans;
import nds.engine.internal.keyspace.Keyspace;
import nds.engine.internal.keyspace.LiveKey;
import nds.engine.internal.keyspace.RandomKeys;
import nds.engine.internal.keyspace.ScanCursors;
import nds.engine.internal.rows.RowStore;
import nds.engine.internal.txn.SlicedWork;
import nds.engine.internal.txn.TransactionManager;
import nds.engine.internal.txn.ValueIds;
import nds.eviction.Row;
import org.jspecify.annotations.Nullable;

/** What the values of all databases share, and the order in which a transaction ends. */
public final class Values {
  private static final int SCRATCH_BYTES = 16 * 1024;

  public final RowStore store;
  public final TransactionManager txn;
  public final Keyspace keyspace;
  final ScanCursors cursors = new ScanCursors();
  final ValueIds valueIds;
  final CpuLookAhead lookAhead;
  final LeafHints hints;
  final KeyScans scans;
  final RandomKeys randomKeys;
  private final byte[] pageScratch = new byte[SCRATCH_BYTES];

  /** See {@link nds.engine.internal.btree.PageSource#shapeVersion}. */
  long shapeVersion;

  // A transaction that runs in slices has its own of each of these, since it keeps using their
  // pages and bytes while other transactions run.
  PageRows pageRows;
  OpenValues openValues = new OpenValues();
  private ByteBuffer scratch = ByteBuffer.allocate(SCRATCH_BYTES);

  /** Brings back the shared ones, while such a transaction is running. */
  private @Nullable Runnable restoreShared;

  public Values(TransactionManager txn) {
    this.txn = txn;
    store = txn.store;
    valueIds = new ValueIds(txn);
    keyspace = new Keyspace(txn, valueIds);
    pageRows = new PageRows(this);
    lookAhead = new CpuLookAhead(this);
    hints = new LeafHints(store.cache.hints());
    scans = new KeyScans(txn, keyspace, cursors);
    randomKeys = new RandomKeys(txn, scans);
  }

  /** If this throws, the transaction is still running and must be rolled back. */
  public void commit() {
    if (txn.isJournalOpen()) {
      openValues.saveAll();
      valueIds.discardUnused();
    }
    end(false);
  }

  public void rollback() {
    end(true);
  }

  /** Makes the running transaction, which has done nothing yet, one that runs in slices. */
  public SlicedWork beginSlices(Runnable body, long pages, Runnable abort) {
    Runnable restore = captureWorkspace();
    pageRows = new PageRows(this);
    openValues = new OpenValues();
    scratch = ByteBuffer.allocate(SCRATCH_BYTES);
    restoreShared = restore;
    Runnable bodyAndSave =
        () -> {
          body.run();
          // Saving may meet heads that have been evicted, which only a slice can wait for.
          openValues.loadHeadsToSave();
          openValues.saveAll();
        };
    return txn.slices.begin(bodyAndSave, pages, valueIds::queuePending, abort);
  }

  /** Suspends the transaction after one of its slices. The result resumes it. */
  public Runnable suspend() {
    Runnable resumeTransaction = txn.suspend();
    Runnable resumeIds = valueIds.suspend();
    Runnable resumeWorkspace = captureWorkspace();
    Runnable restore = requireNonNull(restoreShared);
    leaveOwnWorkspace();
    return () -> {
      resumeTransaction.run();
      resumeIds.run();
      resumeWorkspace.run();
      restoreShared = restore;
    };
  }

  /** Called before database numbers change their meaning. */
  public void closeOpenValues() {
    openValues.saveAll();
    openValues.closeAll();
  }

  /** Called when trees have changed behind their paths, as by a rollback. */
  public void forgetPaths() {
    shapeVersion++;
  }

  /** The heap that the positions of scans and the samples of random keys take. */
  public long decodedBytes() {
    return cursors.bytes() + randomKeys.bytes();
  }

  /** {@link Keyspace#find}, which also notes the length of a collection or a paged value. */
  @Nullable LiveKey find(int database, byte[] key) {
    txn.slices.charge(1);
    return noteLength(key, keyspace.find(database, key));
  }

  /** {@link Keyspace#findEntry}, which notes the length likewise if the key is in memory. */
  @Nullable LiveKey findEntry(int database, byte[] key) {
    txn.slices.charge(1);
    return noteLength(key, keyspace.findEntry(database, key));
  }

  @Nullable Row findRow(int database, byte[] key) {
    txn.slices.charge(1);
    return keyspace.findRow(database, key);
  }

  @Nullable LiveKey noteLength(byte[] key, @Nullable LiveKey found) {
    if (found != null
        && found.hasBody()
        && (found.head().isPaged() || found.head().layout().paging() == ValueLayout.Paging.TREES)) {
      txn.costs.values.add(key, found.head().type(), found.length());
    }
    return found;
  }

  /** Returns an empty heap buffer that is valid until the next call. */
  ByteBuffer scratch(int bytes) {
    return bytes <= SCRATCH_BYTES ? scratch.clear() : ByteBuffer.allocate(bytes);
  }

  /** Returns an array for moving a page to another row. It is valid until the next call. */
  byte[] pageScratch(int bytes) {
    return bytes <= SCRATCH_BYTES ? pageScratch : new byte[bytes];
  }

  private void end(boolean rollBack) {
    txn.end(rollBack);
    openValues.endTransaction();
    pageRows.endTransaction();
    if (rollBack) {
      forgetPaths();
    }
    valueIds.endTransaction(rollBack);
    keyspace.uses.endTransaction(rollBack);
    leaveOwnWorkspace();
  }

  private Runnable captureWorkspace() {
    PageRows pages = pageRows;
    OpenValues open = openValues;
    ByteBuffer bytes = scratch;
    return () -> {
      pageRows = pages;
      openValues = open;
      scratch = bytes;
    };
  }

  private void leaveOwnWorkspace() {
    if (restoreShared != null) {
      restoreShared.run();
      restoreShared = null;
    }
  }
}
