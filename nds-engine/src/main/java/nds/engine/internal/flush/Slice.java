package nds.engine.internal.flush;

import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.PackedArrays;

/** A piece of background work on a column family's rows, which one flush adds to its commit. */
sealed interface Slice permits DirectorySlice, SlotIndexSlice {
  long MAX_BYTES = 1 << 20;

  /** The flush, and whoever waits for it, is delayed by about this much at most. */
  long MAX_NANOS = 50_000_000;

  ColumnFamily family();

  PackedArrays keys();

  /** Records the progress in the column family. Returns whether that has ended a phase. */
  boolean noteCommitted();
}
