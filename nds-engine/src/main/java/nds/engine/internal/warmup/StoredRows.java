package nds.engine.internal.warmup;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.store.FreezerCursor;
import nds.engine.internal.store.FreezerReader;

/** Every row of some sections, in the order of the disk. */
final class StoredRows implements PreloadSource {
  private static final byte[] START = {};

  private final FreezerReader freezer;
  private final ArrayDeque<RowSection> sections;
  private final long keysInAll;
  private long keysDone;
  private byte[] nextKey = START;

  StoredRows(FreezerReader freezer, List<RowSection> sections) {
    this.freezer = freezer;
    this.sections = new ArrayDeque<>(sections);
    keysInAll = sections.stream().mapToLong(s -> s.hasPages() ? 0 : s.family().keys()).sum();
  }

  @Override
  public Batch next() {
    RowSection section = sections.peek();
    if (section == null) {
      return Batch.LAST;
    }
    List<Loaded> rows = new ArrayList<>();
    try (FreezerCursor cursor = freezer.cursor(section.family().id(), section.kind().endKey())) {
      boolean more = cursor.seek(section.kind().diskKey(nextKey));
      for (long bytes = 0;
          more && rows.size() < MAX_BATCH_ROWS && bytes < MAX_BATCH_BYTES;
          more = cursor.next()) {
        byte[] key = RowKind.withoutPrefix(cursor.key());
        byte[] value = cursor.value(MAX_VALUE_BYTES + 1);
        bytes += key.length + value.length;
        keysDone += section.hasPages() ? 0 : 1;
        if (value.length <= MAX_VALUE_BYTES) {
          rows.add(new Loaded(section, key, value));
        }
      }
      nextKey = more ? RowKind.withoutPrefix(cursor.key()) : START;
      if (!more) {
        sections.remove();
      }
    }
    return Batch.of(rows, keysDone, keysInAll);
  }
}
