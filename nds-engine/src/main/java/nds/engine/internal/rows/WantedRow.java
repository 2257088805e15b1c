package nds.engine.internal.rows;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import nds.engine.StorageException;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.store.FreezerReader;
import org.jspecify.annotations.Nullable;

/** A row of a fetch, with its value once that is read. */
final class WantedRow {
  final ColumnFamily family;
  final RowKind kind;
  final byte[] key;
  byte @Nullable [] value;

  /** Whether {@link #value} is known. If so, null means that the row is absent. */
  boolean isRead;

  /** Whether it cannot be huge, so that many such rows may be read before a budget is checked. */
  boolean isSmall;

  /** The fetch whose budget it counts against, once that has been started. */
  @Nullable RowFetch fetch;

  WantedRow(ColumnFamily family, RowKind kind, byte[] key) {
    this.family = family;
    this.kind = kind;
    this.key = key;
    isSmall = kind != RowKind.PAGE;
  }

  boolean isAt(ColumnFamily otherFamily, RowKind otherKind, byte[] otherKey) {
    return family == otherFamily && kind == otherKind && Arrays.equals(key, otherKey);
  }

  /**
   * Reads the small rows in the first row's column family with one MultiGet. A row that is left
   * unread must be read alone.
   */
  static void readTogether(FreezerReader freezer, List<WantedRow> rows) {
    if (rows.size() < 2) {
      return;
    }
    ColumnFamily family = rows.get(0).family;
    List<byte[]> keys = new ArrayList<>(rows.size());
    for (WantedRow row : rows) {
      if (row.family == family && row.isSmall) {
        keys.add(row.kind.diskKey(row.key));
      }
    }
    if (keys.size() < 2) {
      return;
    }
    try {
      Iterator<byte @Nullable []> values = freezer.getAll(family.id(), keys).iterator();
      for (WantedRow row : rows) {
        if (row.family == family && row.isSmall) {
          row.value = values.next();
          row.isRead = true;
        }
      }
    } catch (StorageException e) {
      // Single reads follow, so that only the fetch with the unreadable row fails.
    }
  }
}
