package nds.engine.internal.txn;

import nds.engine.internal.format.RowKind;
import nds.engine.internal.rows.ColumnFamily;
import nds.eviction.Row;
import nds.eviction.RowCache;

/** A value id that the running transaction has allocated, and that is garbage unless adopted. */
class PendingId {
  final ColumnFamily family;
  final long id;

  /** Whether its entry in the garbage queue may be on disk. */
  boolean queued;

  boolean adopted;

  PendingId(ColumnFamily family, long id) {
    this.family = family;
    this.id = id;
  }

  /** Whether the garbage queue does not yet cover all of its pages. */
  boolean needsQueueing() {
    return !queued;
  }

  /** Puts its entry in the garbage queue. */
  void enqueue(RowCache rows, byte state) {
    rows.put(family.garbage(), RowKind.numberKey(id), new byte[] {state}, 1, Row.PLAIN);
  }
}
