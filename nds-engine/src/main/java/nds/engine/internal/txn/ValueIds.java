package nds.engine.internal.txn;

import java.util.ArrayList;
import java.util.List;
import nds.engine.host.TooMuchWorkException;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.RowStore;
import nds.eviction.Row;

/**
 * Allocates and discards the ids under which large values store their pages.
 *
 * <p>A value that is being built may be larger than memory. No key refers to its pages yet, so they
 * can be flushed in the middle of the transaction. Its id is first put in the garbage queue, and
 * taken out when a head adopts it, so a crash in between leaks nothing.
 */
public final class ValueIds {
  private final RowStore store;
  private final TransactionManager txn;
  private List<PendingId> pending = new ArrayList<>();

  public ValueIds(TransactionManager txn) {
    this.store = txn.store;
    this.txn = txn;
  }

  /** Returns a new id. Its pages are discarded at the commit, unless a head adopts it. */
  public long allocate(ColumnFamily family) {
    PendingId entry = new PendingId(family, store.catalog.newValueId());
    txn.beginWrite();
    pending.add(entry);
    return entry.id;
  }

  /** Begins a change to a stored value. Its copies are discarded unless it is adopted. */
  public CopyOnWrite beginCopyOnWrite(ColumnFamily family, long valueId) {
    CopyOnWrite change = new CopyOnWrite(txn, family, valueId);
    txn.beginWrite();
    pending.add(change);
    return change;
  }

  /** Called when a head that refers to the id is written. */
  public void adopt(long id) {
    for (int i = pending.size() - 1; i >= 0; i--) {
      PendingId entry = pending.get(i);
      if (entry.id == id && !entry.adopted) {
        entry.adopted = true;
        txn.noteVisibleChange();
        if (entry.queued) {
          txn.beginWrite().delete(entry.family.garbage(), RowKind.numberKey(id), Row.PLAIN);
        }
        return;
      }
    }
  }

  /** Called while pages are written. Waits for a flush if memory is short and one may start. */
  public void keepMemoryBounded() {
    if (txn.slices.isLimited()) {
      if (txn.isOverLimit()) {
        throw new TooMuchWorkException();
      }
    } else if (!txn.mayFlushMidway()) {
      txn.requireWithinLimit();
    } else if (txn.flusher.needsFlush() && txn.slices.mayWait()) {
      txn.slices.endSlice();
    } else if (txn.flusher.needsFlush()) {
      queuePending();
      txn.flushMidway();
    }
  }

  /** Makes the pages that have been written so far safe to flush. */
  public void queuePending() {
    // Only the expiry of fields adopts pages this early, and it is committed with those rows.
    pending.removeIf(entry -> entry.adopted);
    for (PendingId entry : pending) {
      if (entry.needsQueueing()) {
        entry.queued = true;
        entry.enqueue(txn.beginWrite(), RowKind.UNFINISHED);
      }
    }
  }

  /** Sets the ids of the transaction that is being suspended aside. The result brings them back. */
  public Runnable suspend() {
    List<PendingId> suspended = pending;
    pending = new ArrayList<>();
    return () -> pending = suspended;
  }

  /** Discards the ids that no head has adopted. Called before the commit. */
  public void discardUnused() {
    for (int i = 0; i < pending.size(); i++) {
      if (!pending.get(i).adopted) {
        discard(pending.get(i));
      }
    }
  }

  /** Called after the commit or rollback. A rollback cannot undo a flush, so it queues garbage. */
  public void endTransaction(boolean rolledBack) {
    for (int i = 0; i < pending.size(); i++) {
      PendingId entry = pending.get(i);
      if (entry.queued && txn.isInUndoableBatch()) {
        txn.onRollback(() -> discardFlushed(entry));
      } else if (entry.queued && rolledBack) {
        discardFlushed(entry);
      }
    }
    pending.clear();
  }

  public void discard(ColumnFamily family, long id) {
    discard(new PendingId(family, id));
  }

  private void discard(PendingId entry) {
    entry.enqueue(txn.beginWrite(), RowKind.DEAD);
    txn.onCommit(() -> txn.flusher.housekeeper.noteDeadValue(entry.id));
  }

  private void discardFlushed(PendingId entry) {
    if (!entry.family.isDropped()) {
      entry.enqueue(store.cache, RowKind.DEAD);
      txn.flusher.noteChanges(1, 0, 0, Long.MAX_VALUE, txn.nowMillis());
    }
  }
}
