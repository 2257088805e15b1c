package nds.engine.internal.tier;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import nds.engine.internal.freezer.Freezer;
import org.jspecify.annotations.Nullable;

/** A row of a fetch, with its value once that is read. */
final class WantedRow {
  final Family family;
  final RowKind kind;
  final byte[] key;
  byte @Nullable [] value;

  WantedRow(Family family, RowKind kind, byte[] key) {
    this.family = family;
    this.kind = kind;
    this.key = key;
  }

  /**
   * Reads the heads of the first row's family. Any row that is left without a value must be read
   * alone. Pages are, because one may be huge, and a fetch weighs each before it reads the next.
   */
  static void readTogether(Freezer freezer, List<WantedRow> rows) {
    if (rows.size() < 2) {
      return;
    }
    Family family = rows.get(0).family;
    List<byte[]> keys = new ArrayList<>(rows.size());
    for (WantedRow row : rows) {
      if (row.isHeadOf(family)) {
        keys.add(row.kind.diskKey(row.key));
      }
    }
    if (keys.size() < 2) {
      return;
    }
    Iterator<byte @Nullable []> values = freezer.getIfReadable(family.id(), keys).iterator();
    for (WantedRow row : rows) {
      if (row.isHeadOf(family)) {
        row.value = values.next();
      }
    }
  }

  private boolean isHeadOf(Family other) {
    return family == other && kind == RowKind.HEAD;
  }
}
