package nds.engine.internal.rows;

import java.util.ArrayList;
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

  WantedRow(ColumnFamily family, RowKind kind, byte[] key) {
    this.family = family;
    this.kind = kind;
    this.key = key;
  }

  /**
   * Reads the heads and directory entries in the first row's column family with one MultiGet. A row
   * that is left unread must be read alone. Pages always are, because one may be huge and exceed
   * the fetch's budget.
   */
  static void readTogether(FreezerReader freezer, List<WantedRow> rows) {
    if (rows.size() < 2) {
      return;
    }
    ColumnFamily family = rows.get(0).family;
    List<WantedRow> heads = new ArrayList<>(rows);
    heads.removeIf(row -> row.family != family || row.kind == RowKind.PAGE);
    if (heads.size() > 1) {
      List<byte[]> keys = new ArrayList<>(heads.size());
      heads.forEach(row -> keys.add(row.kind.diskKey(row.key)));
      try {
        Iterator<byte @Nullable []> values = freezer.getAll(family.id(), keys).iterator();
        for (WantedRow row : heads) {
          row.value = values.next();
          row.isRead = true;
        }
      } catch (StorageException e) {
        // Single reads follow, so that only the fetch with the unreadable row fails.
      }
    }
  }
}
