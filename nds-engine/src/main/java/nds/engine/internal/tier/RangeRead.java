package nds.engine.internal.tier;

import java.util.Arrays;
import java.util.Iterator;
import java.util.function.BiConsumer;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import nds.engine.internal.freezer.FreezerCursor;
import nds.engine.internal.packed.PackedArrays;
import nds.eviction.DirtyRows;
import nds.eviction.Row;
import org.jspecify.annotations.Nullable;

/**
 * A stretch of rows in key order, as they were when it was constructed: a view of the disk with a
 * copy of the dirty rows laid over it. Any thread may then read it, once. It promotes nothing.
 */
public final class RangeRead {
  /** Unflushed deletions that one read passes beyond its limit, so that it is seldom empty. */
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

  private record Dirty(byte[] key, byte @Nullable [] value) {}

  private final Tier tier;
  private final RowKind kind;
  private final Query query;
  private final PackedArrays dirtyKeys = new PackedArrays();

  /** Each is one byte and then the value, or empty for a deletion. */
  private final PackedArrays dirtyValues = new PackedArrays();

  private final FreezerCursor disk;

  /** Where the overlay stops short of the end, and the read therefore must. */
  private byte @Nullable [] overlayEnd;

  public RangeRead(Tier tier, Family family, RowKind kind, Query query) {
    this.tier = tier;
    this.kind = kind;
    this.query = query;
    copyOverlay(tier.rows.dirtyRows(family.space(kind), query.fromKey));
    disk =
        tier.freezer.cursor(
            family.id(), query.endKey == null ? kind.endKey() : kind.diskKey(query.endKey));
  }

  /** The first key that sorts after all keys with this prefix, or null if there is none. */
  public static byte @Nullable [] endOfPrefix(byte[] prefix) {
    for (int length = prefix.length; length > 0; length--) {
      if (prefix[length - 1] != (byte) 0xff) {
        byte[] end = Arrays.copyOf(prefix, length);
        end[length - 1]++;
        return end;
      }
    }
    return null;
  }

  /**
   * Gives each key and value to the visitor, until that has had enough.
   *
   * @return the key to go on from, or null at the end
   */
  public byte @Nullable [] read(BiConsumer<byte[], byte[]> visitor, BooleanSupplier enough) {
    try (disk) {
      byte[] diskKey = keyIf(disk.seek(kind.diskKey(query.fromKey)));
      Iterator<byte[]> keys = dirtyKeys.iterator();
      Iterator<byte[]> values = dirtyValues.iterator();
      Dirty dirty = nextDirty(keys, values);
      long examined = 0;
      while (true) {
        boolean dirtyFirst = dirty != null && !isBefore(diskKey, dirty.key);
        byte[] key = dirty != null && dirtyFirst ? dirty.key : diskKey;
        if (key == null || !isBefore(key, overlayEnd)) {
          return overlayEnd;
        }
        if (examined >= query.maxRows || enough.getAsBoolean()) {
          return key;
        }
        if (dirty != null && dirtyFirst) {
          if (dirty.value != null) {
            examined++;
            visitor.accept(key, dirty.value);
          }
          dirty = nextDirty(keys, values);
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

  private static @Nullable Dirty nextDirty(Iterator<byte[]> keys, Iterator<byte[]> values) {
    if (!keys.hasNext()) {
      return null;
    }
    byte[] marked = values.next();
    return new Dirty(
        keys.next(), marked.length == 0 ? null : Arrays.copyOfRange(marked, 1, marked.length));
  }

  private byte @Nullable [] keyIf(boolean atRow) {
    if (!atRow) {
      return null;
    }
    tier.diskReads.increment();
    return RowKind.withoutPrefix(disk.key());
  }

  /** Null stands for the end, after every key. */
  private static boolean isBefore(byte @Nullable [] key, byte @Nullable [] other) {
    return key != null && (other == null || Arrays.compareUnsigned(key, other) < 0);
  }
}
