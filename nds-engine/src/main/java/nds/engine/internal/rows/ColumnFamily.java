package nds.engine.internal.rows;

import nds.engine.internal.format.KeyCounts;
import nds.engine.internal.format.RowKind;
import nds.eviction.RowCache;
import nds.eviction.RowSpace;

/** The cached rows and key counts of one database. Its id is never reused. */
public final class ColumnFamily {

  private final int id;
  private final RowSpace garbage;
  private final RowSpace heads;
  private final RowSpace pages;
  private KeyCounts counts = KeyCounts.NONE;
  private long createdKeys;

  ColumnFamily(int id, RowCache rows, boolean isNew) {
    this.id = id;
    garbage = rows.openSpace(RowKind.GARBAGE.prefix, isNew);
    heads = rows.openSpace(RowKind.HEAD.prefix, isNew);
    rows.filterEvictions(heads);
    pages = rows.openSpace(RowKind.PAGE.prefix, isNew);
  }

  public int id() {
    return id;
  }

  public RowSpace garbage() {
    return garbage;
  }

  public RowSpace heads() {
    return heads;
  }

  public RowSpace pages() {
    return pages;
  }

  public boolean isDropped() {
    return heads.isClosed();
  }

  public long keys() {
    return counts.keys();
  }

  /** The keys created since the column family was opened, including those that were rolled back. */
  public long createdKeys() {
    return createdKeys;
  }

  public void noteCreatedKey() {
    createdKeys++;
  }

  public KeyCounts counts() {
    return counts;
  }

  public void setCounts(KeyCounts counts) {
    this.counts = counts;
  }

  public RowSpace space(RowKind kind) {
    return switch (kind) {
      case HEAD -> heads;
      case PAGE -> pages;
      case GARBAGE -> garbage;
      case EXPIRY -> throw new IllegalArgumentException("the expiry index is only on disk");
    };
  }

  public void close(RowCache rows) {
    rows.closeSpace(garbage);
    rows.closeSpace(heads);
    rows.closeSpace(pages);
  }
}
