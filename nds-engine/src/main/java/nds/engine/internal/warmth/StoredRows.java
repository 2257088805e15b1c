package nds.engine.internal.warmth;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import nds.engine.internal.freezer.Freezer;
import nds.engine.internal.freezer.FreezerCursor;
import nds.engine.internal.tier.RowKind;

/** Every row of some shelves, in the order of the disk. */
final class StoredRows implements Source {
  private static final byte[] START = {};

  private final Freezer freezer;
  private final ArrayDeque<Shelf> shelves;
  private final long keysInAll;
  private long keysDone;
  private byte[] nextKey = START;

  StoredRows(Freezer freezer, List<Shelf> shelves) {
    this.freezer = freezer;
    this.shelves = new ArrayDeque<>(shelves);
    keysInAll = shelves.stream().mapToLong(s -> s.hasPages() ? 0 : s.family().keys()).sum();
  }

  @Override
  public Batch next() {
    Shelf shelf = shelves.peek();
    if (shelf == null) {
      return Batch.LAST;
    }
    List<Loaded> rows = new ArrayList<>();
    try (FreezerCursor cursor = freezer.cursor(shelf.family().id(), shelf.kind().endKey())) {
      boolean more = cursor.seek(shelf.kind().diskKey(nextKey));
      for (long bytes = 0;
          more && rows.size() < MAX_BATCH_ROWS && bytes < MAX_BATCH_BYTES;
          more = cursor.next()) {
        byte[] key = RowKind.withoutPrefix(cursor.key());
        byte[] value = cursor.value(MAX_VALUE_BYTES + 1);
        bytes += key.length + value.length;
        keysDone += shelf.hasPages() ? 0 : 1;
        if (value.length <= MAX_VALUE_BYTES) {
          rows.add(new Loaded(shelf, key, value));
        }
      }
      nextKey = more ? RowKind.withoutPrefix(cursor.key()) : START;
      if (!more) {
        shelves.remove();
      }
    }
    return Batch.of(rows, keysDone, keysInAll);
  }
}
