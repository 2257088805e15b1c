package nds.engine.internal.rows;

import java.util.Arrays;
import java.util.Iterator;
import java.util.function.BiConsumer;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.store.FreezerCursor;
import nds.eviction.DirtyRows;
import nds.eviction.Row;
import org.jspecify.annotations.Nullable;

/**
 * A range of rows in key order, as of its construction: a view of the disk with a copy of the dirty
 * rows laid over it. Any thread may then read it, once. It adds nothing to the cache.
 */
public final class RangeRead {
  /** The unflushed tombstones that a read may skip beyond its limit, so that it is seldom empty. */
  private static final int FREE_DELETIONS = 1000;

  private static final byte[] DELETION = {};

  /**
   * What to read.
   *
   * @param endKey the first key not wanted, or null for none
   * @param maxRows bounds the rows examined, whether or not the filter takes them
   * @param maxDirtyKeyBytes bounds the keys of the dirty rows that are copied
   * @param maxValueBytes values are cut to this
   */
  public record Query(
      byte[] fromKey,
      byte @Nullable [] endKey,
      long maxRows,
      long maxDirtyKeyBytes,
      int maxValueBytes,
      Predicate<byte[]> keyFilter) {}

  private final RowStore store;
  private final RowKind kind;
  private final Query query;
  private final PackedArrays dirtyKeys = new PackedArrays();

  /** Each is one byte and then the value, or empty for a deletion. */
  private final PackedArrays dirtyValues = new PackedArrays();

  private final FreezerCursor disk;

  /** The first dirty key that was not copied, where the read must stop, or null if all were. */
  private byte @Nullable [] overlayEnd;

  public RangeRead(RowStore store, ColumnFamily family, RowKind kind, Query query) {
    this.store = store;
    this.kind = kind;
    this.query = query;
    copyOverlay(store.cache.dirtyRows(family.space(kind), query.fromKey));
    disk =
        store.freezer.cursor(
            family.id(), query.endKey == null ? kind.endKey() : kind.diskKey(query.endKey));
  }

  /**
   * Gives each key and value to the visitor, until {@code enough} is true.
   *
   * @return the key to go on from, or null at the end
   */
  public byte @Nullable [] read(BiConsumer<byte[], byte[]> visitor, BooleanSupplier enough) {
    try (disk) {
      byte[] diskKey = keyIf(disk.seek(kind.diskKey(query.fromKey)));
      Iterator<byte[]> keys = dirtyKeys.iterator();
      Iterator<byte[]> values = dirtyValues.iterator();
      byte[] dirtyKey = keys.hasNext() ? keys.next() : null;
      long examined = 0;
      while (true) {
        boolean dirtyFirst = dirtyKey != null && !isBefore(diskKey, dirtyKey);
        byte[] key = dirtyFirst ? dirtyKey : diskKey;
        if (key == null || !isBefore(key, overlayEnd)) {
          return overlayEnd;
        }
        if (examined >= query.maxRows || enough.getAsBoolean()) {
          return key;
        }
        if (dirtyFirst) {
          byte[] marked = values.next();
          if (marked.length > 0) {
            examined++;
            visitor.accept(key, Arrays.copyOfRange(marked, 1, marked.length));
          }
          dirtyKey = keys.hasNext() ? keys.next() : null;
        } else {
          examined++;
          if (query.keyFilter.test(key)) {
            visitor.accept(key, disk.value(query.maxValueBytes));
          }
        }
        if (Arrays.equals(key, diskKey)) {
          diskKey = keyIf(disk.next());
        }
      }
    }
  }

  private void copyOverlay(DirtyRows dirtyRows) {
    long present = 0;
    long absent = 0;
    for (Row row = dirtyRows.next(); row != null; row = dirtyRows.next()) {
      byte[] key = row.key();
      if (!isBefore(key, query.endKey)) {
        return;
      }
      if (present >= query.maxRows
          || absent - FREE_DELETIONS >= query.maxRows
          || dirtyKeys.bytes() >= query.maxDirtyKeyBytes) {
        overlayEnd = key;
        return;
      }
      present += row.isAbsent() ? 0 : 1;
      absent += row.isAbsent() ? 1 : 0;
      if (query.keyFilter.test(key)) {
        dirtyKeys.add(key);
        dirtyValues.add(row.isAbsent() ? DELETION : markedValue(row));
      }
    }
  }

  private byte[] markedValue(Row row) {
    byte[] marked = new byte[1 + Math.min(row.valueLength(), query.maxValueBytes)];
    row.readValue(0, marked, 1, marked.length - 1);
    return marked;
  }

  private byte @Nullable [] keyIf(boolean atRow) {
    if (!atRow) {
      return null;
    }
    store.counters.rowsRead.increment();
    return RowKind.withoutPrefix(disk.key());
  }

  /** Null stands for the end, after every key. */
  private static boolean isBefore(byte @Nullable [] key, byte @Nullable [] other) {
    return key != null && (other == null || Arrays.compareUnsigned(key, other) < 0);
  }
}
