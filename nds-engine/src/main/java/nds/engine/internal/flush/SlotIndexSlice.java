package nds.engine.internal.flush;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import nds.engine.internal.format.DirectoryProgress;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.format.SlotIndexState;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.PackedArrays;
import nds.engine.internal.store.FreezerCursor;
import nds.engine.internal.store.FreezerReader;
import nds.engine.text.HashSlot;

/**
 * Rows that one flush adds to a slot index that is being built, or deletes from one that is being
 * cleared.
 *
 * @param keys those of the rows, without their prefix and in order
 * @param after the state of the index after that commit
 */
record SlotIndexSlice(ColumnFamily family, PackedArrays keys, boolean deletes, SlotIndexState after)
    implements Slice {
  /** Runs on the flush thread before the commit, so that no other commit can change the rows. */
  static SlotIndexSlice read(FreezerReader freezer, ColumnFamily family, boolean isWanted) {
    SlotIndexState before = family.slotIndex();
    boolean deletes = before.phase() == SlotIndexState.Phase.CLEARING;
    RowKind kind = deletes ? RowKind.SLOT : family.entryKind();
    List<byte[]> found = new ArrayList<>();
    long bytes = 0;
    long startNanos = System.nanoTime();
    SlotIndexState after =
        deletes ? SlotIndexState.ABSENT.toward(isWanted) : SlotIndexState.COMPLETE;
    try (FreezerCursor rows = freezer.cursor(family.id(), kind.endKey())) {
      boolean more = rows.seek(kind.diskKey(before.progress().nextKey()));
      for (boolean enough = false; more && !enough; more = rows.next()) {
        byte[] key = RowKind.withoutPrefix(rows.key());
        found.add(deletes ? key : RowKind.slotKey(HashSlot.of(key), key));
        bytes += key.length + Long.BYTES;
        enough = bytes >= MAX_BYTES || System.nanoTime() - startNanos >= MAX_NANOS;
      }
      if (more) {
        long done = before.progress().keysDone() + found.size();
        after =
            new SlotIndexState(
                before.phase(), new DirectoryProgress(RowKind.withoutPrefix(rows.key()), done));
      }
    }
    found.sort(Arrays::compareUnsigned);
    PackedArrays keys = new PackedArrays();
    keys.addAll(found);
    return new SlotIndexSlice(family, keys, deletes, after);
  }

  @Override
  public boolean noteCommitted() {
    boolean endsPhase = after.phase() != family.slotIndex().phase();
    family.setSlotIndex(after);
    return endsPhase;
  }
}
