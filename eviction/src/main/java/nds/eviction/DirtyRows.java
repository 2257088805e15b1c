package nds.eviction;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** An iterator over one space's dirty rows, in key order. The next write invalidates it. */
public final class DirtyRows {
  private static final class Source {
    final SortedRows rows;
    int next;

    Source(SortedRows rows, int next) {
      this.rows = rows;
      this.next = next;
    }

    @Nullable Row peek() {
      while (next < rows.size() && rows.get(next).isDead()) {
        next++;
      }
      return next < rows.size() ? rows.get(next) : null;
    }
  }

  private final List<Source> sources = new ArrayList<>(2);

  DirtyRows(List<SortedRows> generations, byte[] fromKey) {
    for (SortedRows rows : generations) {
      sources.add(new Source(rows, rows.lowerBound(fromKey)));
    }
  }

  /** Returns the next row, which may be a tombstone, or null at the end. */
  public @Nullable Row next() {
    Source leader = null;
    Row least = null;
    for (Source source : sources) {
      Row row = source.peek();
      if (row != null && (least == null || row.compareKeyTo(least.key()) < 0)) {
        leader = source;
        least = row;
      }
    }
    if (leader != null) {
      leader.next++;
    }
    return least;
  }
}
