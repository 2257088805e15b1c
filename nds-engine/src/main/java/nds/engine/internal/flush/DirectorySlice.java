package nds.engine.internal.flush;

import nds.engine.internal.format.DirectoryProgress;
import nds.engine.internal.format.Head;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.PackedArrays;
import nds.engine.internal.store.FreezerCursor;
import nds.engine.internal.store.FreezerReader;
import org.jspecify.annotations.Nullable;

/**
 * The directory entries of a run of keys from format 1, which one flush adds to its commit.
 *
 * @param progress the state of the directory after that commit, which is null if it is complete
 */
record DirectorySlice(
    ColumnFamily family,
    PackedArrays keys,
    PackedArrays entries,
    @Nullable DirectoryProgress progress)
    implements Slice {
  @Override
  public boolean noteCommitted() {
    family.setBackfill(progress);
    return progress == null;
  }

  /** Runs on the flush thread before the commit, so that no other commit can change the heads. */
  static DirectorySlice read(FreezerReader freezer, ColumnFamily family, DirectoryProgress from) {
    PackedArrays keys = new PackedArrays();
    PackedArrays entries = new PackedArrays();
    long startNanos = System.nanoTime();
    try (FreezerCursor heads = freezer.cursor(family.id(), RowKind.HEAD.endKey())) {
      boolean more = heads.seek(RowKind.HEAD.diskKey(from.nextKey()));
      for (boolean enough = false; more && !enough; more = heads.next()) {
        keys.add(RowKind.withoutPrefix(heads.key()));
        entries.add(Head.of(heads.value(Head.MAX_BYTES)).encode());
        enough =
            keys.bytes() + entries.bytes() >= MAX_BYTES
                || System.nanoTime() - startNanos >= MAX_NANOS;
      }
      DirectoryProgress progress =
          more
              ? new DirectoryProgress(
                  RowKind.withoutPrefix(heads.key()), from.keysDone() + keys.size())
              : null;
      return new DirectorySlice(family, keys, entries, progress);
    }
  }
}
