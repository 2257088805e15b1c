package nds.engine.internal.rows;

import nds.engine.internal.format.DirectoryProgress;
import nds.engine.internal.format.KeyCounts;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.format.SlotIndexState;
import nds.eviction.RowCache;
import nds.eviction.RowSpace;
import org.jspecify.annotations.Nullable;

/** The cached rows and key counts of one database. Its id is never reused. */
public final class ColumnFamily {

  private final int id;
  private final RowSpace garbage;
  private final RowSpace heads;
  private final RowSpace pages;
  private final RowSpace uses;
  private KeyCounts counts = KeyCounts.NONE;
  private KeyCounts replacedBlindly = KeyCounts.NONE;
  private @Nullable DirectoryProgress backfill;
  private SlotIndexState slotIndex = SlotIndexState.ABSENT;
  private long createdKeys;

  ColumnFamily(int id, RowCache rows, boolean isNew) {
    this.id = id;
    garbage = rows.openSpace(RowKind.GARBAGE.prefix, isNew);
    heads = rows.openSpace(RowKind.HEAD.prefix, isNew);
    rows.filterEvictions(heads);
    pages = rows.openSpace(RowKind.PAGE.prefix, isNew);
    uses = rows.openSpace(RowKind.DIRECTORY.prefix, /* empty= */ false);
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

  /** Maps keys to their {@link nds.engine.internal.format.UseUpdate}s. Only dirty rows count. */
  public RowSpace uses() {
    return uses;
  }

  public boolean isDropped() {
    return heads.isClosed();
  }

  /** The keys of {@link #resolvedCounts}. */
  public long keys() {
    return resolvedCounts().keys();
  }

  /** The keys created since the column family was opened, including those that were rolled back. */
  public long createdKeys() {
    return createdKeys;
  }

  public void noteCreatedKeys(long keys) {
    createdKeys += keys;
  }

  /** The totals, which are too high while any blind write of an existing key is unresolved. */
  public KeyCounts resolvedCounts() {
    return counts.minus(replacedBlindly);
  }

  /** Takes off the heads that blind writes turn out to have replaced. No rollback undoes this. */
  public void noteReplacedBlindly(KeyCounts replaced) {
    replacedBlindly = replacedBlindly.plus(replaced);
  }

  /** The totals that transactions keep, in which each blind write counts as a new key. */
  public KeyCounts counts() {
    return counts;
  }

  public void setCounts(KeyCounts counts) {
    this.counts = counts;
  }

  /** How far the key directory is built, as of the last flush. Null once it is complete. */
  public @Nullable DirectoryProgress backfill() {
    return backfill;
  }

  public void setBackfill(@Nullable DirectoryProgress backfill) {
    this.backfill = backfill;
  }

  /** It changes only between flushes, so the flush thread may read it. */
  public SlotIndexState slotIndex() {
    return slotIndex;
  }

  public void setSlotIndex(SlotIndexState state) {
    slotIndex = state;
  }

  public boolean hasDirectory() {
    return backfill == null;
  }

  /** The rows to read for a key's type and expiry. Heads serve until the directory is complete. */
  public RowKind entryKind() {
    return hasDirectory() ? RowKind.DIRECTORY : RowKind.HEAD;
  }

  public RowSpace space(RowKind kind) {
    return switch (kind) {
      case DIRECTORY, HEAD -> heads;
      case PAGE -> pages;
      case GARBAGE -> garbage;
      case SLOT, EXPIRY -> throw new IllegalArgumentException("the indexes are only on disk");
    };
  }

  public void close(RowCache rows) {
    rows.closeSpace(garbage);
    rows.closeSpace(heads);
    rows.closeSpace(pages);
    rows.closeSpace(uses);
  }
}
