package nds.engine.internal.tier;

import nds.eviction.RowCache;
import nds.eviction.RowSpace;

/** The content of one database, under an id that is never reused. */
public final class Family {
  /** Expiries further off than this, some five centuries, count as this in the mean. */
  private static final long MAX_COUNTED_SECONDS = 1L << 34;

  private final int id;
  private final RowSpace garbage;
  private final RowSpace heads;
  private final RowSpace pages;
  private long keys;
  private long createdKeys;
  private long expiringKeys;
  private long expirySecondsSum;

  /** The totals that go into the catalog. */
  public record Counts(long keys, long expiringKeys, long expirySecondsSum) {
    public static final Counts NONE = new Counts(0, 0, 0);

    public Counts plus(Head head) {
      return new Counts(
          keys + 1,
          expiringKeys + (head.expires() ? 1 : 0),
          expirySecondsSum + countedSeconds(head));
    }
  }

  Family(int id, RowCache rows, boolean isNew) {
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
    return keys;
  }

  /** The keys created since the family was opened, including those that were rolled back. */
  public long createdKeys() {
    return createdKeys;
  }

  public void noteCreatedKey() {
    createdKeys++;
  }

  public Counts counts() {
    return new Counts(keys, expiringKeys, expirySecondsSum);
  }

  public void setCounts(Counts counts) {
    keys = counts.keys;
    expiringKeys = counts.expiringKeys;
    expirySecondsSum = counts.expirySecondsSum;
  }

  /** Counts a key in, with sign 1, or out, with sign -1. */
  public void count(Head head, int sign) {
    keys += sign;
    if (head.expires()) {
      expiringKeys += sign;
      expirySecondsSum += sign * countedSeconds(head);
    }
  }

  private static long countedSeconds(Head head) {
    return Math.min(head.expiresAtMillis() / 1000, MAX_COUNTED_SECONDS);
  }

  RowSpace space(RowKind kind) {
    return switch (kind) {
      case HEAD -> heads;
      case PAGE -> pages;
      case GARBAGE -> garbage;
      case EXPIRY -> throw new IllegalArgumentException("the expiry index is only on disk");
    };
  }

  void close(RowCache rows) {
    rows.closeSpace(garbage);
    rows.closeSpace(heads);
    rows.closeSpace(pages);
  }
}
