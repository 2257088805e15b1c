package nds.engine.internal.txn;

import java.util.ArrayList;
import java.util.List;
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
  private static final class PendingId {
    final ColumnFamily family;
    final long id;
    boolean queued;
    boolean adopted;

    PendingId(ColumnFamily family, long id) {
      this.family = family;
      this.id = id;
    }
  }

  private final RowStore store;
  private final TransactionManager txn;
  private final List<PendingId> pending = new ArrayList<>();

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

  /** Called when a head that refers to the id is written. */
  public void adopt(long id) {
    for (int i = pending.size() - 1; i >= 0; i--) {
      PendingId entry = pending.get(i);
      if (entry.id == id && !entry.adopted) {
        entry.adopted = true;
        if (entry.queued) {
          txn.beginWrite().delete(entry.family.garbage(), RowKind.numberKey(id), Row.PLAIN);
        }
        return;
      }
    }
  }

  /** Called while pages are written. Waits for a flush if memory is short and one may start. */
  public void keepMemoryBounded() {
    if (!txn.mayFlushMidway()) {
      txn.requireWithinLimit();
      return;
    }
    if (!txn.flusher.needsFlush()) {
      return;
    }
    for (PendingId entry : pending) {
      if (!entry.queued) {
        entry.queued = true;
        enqueue(entry.family, entry.id, RowKind.UNFINISHED);
      }
    }
    txn.flushMidway();
  }

  /** Discards the ids that no head has adopted. Called before the commit. */
  public void discardUnused() {
    for (int i = 0; i < pending.size(); i++) {
      if (!pending.get(i).adopted) {
        discard(pending.get(i).family, pending.get(i).id);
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

  private void discardFlushed(PendingId entry) {
    enqueue(entry.family, entry.id, RowKind.DEAD);
    txn.flusher.noteChanges(1, 0, 0, Long.MAX_VALUE, txn.nowMillis());
  }

  public void discard(ColumnFamily family, long id) {
    txn.beginWrite();
    enqueue(family, id, RowKind.DEAD);
    txn.onCommit(() -> txn.flusher.housekeeper.noteDeadValue(id));
  }

  private void enqueue(ColumnFamily family, long id, byte state) {
    store.cache.put(family.garbage(), RowKind.numberKey(id), new byte[] {state}, 1, Row.PLAIN);
  }
}
