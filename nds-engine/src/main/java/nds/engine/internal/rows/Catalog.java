package nds.engine.internal.rows;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.stream.Stream;
import nds.engine.Position;
import nds.engine.internal.format.SlotIndexState;
import nds.engine.internal.format.StoredCatalog;
import nds.engine.internal.format.UseStamp;
import nds.eviction.RowCache;
import org.jspecify.annotations.Nullable;

/** Maps database numbers to column families, and hands out ids and the position for a flush. */
public final class Catalog {

  private final RowCache rows;
  private final boolean readOnly;
  private final boolean indexesSlots;

  /** Indexed by database number plus one, because the system database is -1. */
  private final @Nullable ColumnFamily[] byDatabase;

  private Position position = Position.START;
  private @Nullable Supplier<Position> positionSource;
  private int nextFamilyId = 1;
  private long nextValueId = 1;
  private UseStamp useClock = UseStamp.NONE;
  private boolean changed;

  Catalog(RowCache rows, int databases, boolean readOnly, boolean indexesSlots) {
    this.readOnly = readOnly;
    this.indexesSlots = indexesSlots;
    this.rows = rows;
    this.byDatabase = new ColumnFamily[databases + 1];
  }

  public int databases() {
    return byDatabase.length - 1;
  }

  /** Null for a database that has had no write since it was last emptied. */
  public @Nullable ColumnFamily columnFamily(int database) {
    return byDatabase[database + 1];
  }

  public ColumnFamily columnFamilyForWriting(int database) {
    ColumnFamily family = byDatabase[database + 1];
    if (family == null) {
      requireWritable();
      family = new ColumnFamily(nextFamilyId++, rows, true);
      family.setSlotIndex(
          wantsSlotIndex(database) ? SlotIndexState.COMPLETE : SlotIndexState.ABSENT);
      byDatabase[database + 1] = family;
    }
    return family;
  }

  public void assign(int database, @Nullable ColumnFamily family) {
    requireWritable();
    byDatabase[database + 1] = family;
    changed = true;
  }

  public List<ColumnFamily> columnFamilies() {
    return Stream.of(byDatabase).filter(Objects::nonNull).toList();
  }

  public long newValueId() {
    return nextValueId++;
  }

  public long nextValueId() {
    return nextValueId;
  }

  /** The latest stamp that a flush has given to a key. */
  public UseStamp useClock() {
    return useClock;
  }

  public void setUseClock(UseStamp stamp) {
    useClock = stamp;
  }

  /** Whether a flush has work even with no dirty row. */
  public boolean hasChanged() {
    return changed;
  }

  /** The position of the last flush that has begun. */
  public Position position() {
    return position;
  }

  public void setPositionSource(Supplier<Position> source) {
    positionSource = source;
  }

  public void notePositionMoved() {
    requireWritable();
    changed = true;
  }

  /** Returns the state for a flush, which has yet to resolve its blind writes. */
  public StoredCatalog seal(boolean dataChanged) {
    changed = false;
    if (positionSource != null) {
      position = positionSource.get();
    } else if (dataChanged) {
      position = Position.unique();
    }
    List<StoredCatalog.Entry> entries = new ArrayList<>();
    for (int database = StoredCatalog.SYSTEM_DATABASE; database < databases(); database++) {
      ColumnFamily family = byDatabase[database + 1];
      if (family != null) {
        entries.add(
            new StoredCatalog.Entry(
                database,
                family.id(),
                family.resolvedCounts(),
                family.backfill(),
                family.slotIndex()));
      }
    }
    return new StoredCatalog(nextFamilyId, nextValueId, useClock, entries, position);
  }

  /** Replaces all state with that of a stored catalog. */
  public void load(StoredCatalog stored) {
    stored.requireFits(databases());
    Arrays.fill(byDatabase, null);
    nextFamilyId = stored.nextFamilyId();
    nextValueId = stored.nextValueId();
    useClock = stored.useClock();
    position = stored.position();
    changed = false;
    for (StoredCatalog.Entry entry : stored.withKeys()) {
      ColumnFamily family = new ColumnFamily(entry.family(), rows, false);
      family.setCounts(entry.counts());
      family.setBackfill(entry.backfill());
      SlotIndexState slotIndex = entry.slotIndex();
      family.setSlotIndex(
          readOnly ? slotIndex : slotIndex.toward(wantsSlotIndex(entry.database())));
      byDatabase[entry.database() + 1] = family;
    }
  }

  /** Whether a column family should have a slot index. */
  public boolean wantsSlotIndex(ColumnFamily family) {
    return indexesSlots && family != columnFamily(StoredCatalog.SYSTEM_DATABASE);
  }

  private boolean wantsSlotIndex(int database) {
    return indexesSlots && database != StoredCatalog.SYSTEM_DATABASE;
  }

  public void requireWritable() {
    if (readOnly) {
      throw new IllegalStateException("the engine is open only for reading");
    }
  }
}
