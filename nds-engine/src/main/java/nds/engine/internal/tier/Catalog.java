package nds.engine.internal.tier;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import nds.engine.Position;
import nds.eviction.RowCache;
import org.jspecify.annotations.Nullable;

/** Which family each database number stands for, with its counts, and the next free ids. */
public final class Catalog {
  /** The number of the database that holds scripts and functions. */
  public static final int SYSTEM_DATABASE = -1;

  private final RowCache rows;
  private final boolean readOnly;

  /** From the system database on. */
  private final @Nullable Family[] byDatabase;

  private Position position = Position.START;
  private @Nullable Supplier<Position> positionSource;
  private int nextFamilyId = 1;
  private long nextValueId = 1;
  private boolean remapped;

  Catalog(RowCache rows, int databases, boolean readOnly) {
    this.readOnly = readOnly;
    this.rows = rows;
    this.byDatabase = new Family[databases + 1];
  }

  public int databases() {
    return byDatabase.length - 1;
  }

  /** Null for a database that has had no write since it was last emptied. */
  public @Nullable Family family(int database) {
    return byDatabase[database + 1];
  }

  public Family familyForWriting(int database) {
    Family family = byDatabase[database + 1];
    if (family == null) {
      requireWritable();
      family = new Family(nextFamilyId++, rows, true);
      byDatabase[database + 1] = family;
    }
    return family;
  }

  public void assign(int database, @Nullable Family family) {
    requireWritable();
    byDatabase[database + 1] = family;
    remapped = true;
  }

  public List<Family> families() {
    List<Family> families = new ArrayList<>();
    for (Family family : byDatabase) {
      if (family != null) {
        families.add(family);
      }
    }
    return families;
  }

  public long newValueId() {
    return nextValueId++;
  }

  long nextValueId() {
    return nextValueId;
  }

  /** Whether a flush has work even with no dirty row. */
  boolean isRemapped() {
    return remapped;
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
    remapped = true;
  }

  byte[] seal(boolean dataChanged) {
    remapped = false;
    if (positionSource != null) {
      position = positionSource.get();
    } else if (dataChanged) {
      position = Position.unique();
    }
    List<StoredCatalog.Entry> entries = new ArrayList<>();
    for (int database = SYSTEM_DATABASE; database < databases(); database++) {
      Family family = byDatabase[database + 1];
      if (family != null) {
        entries.add(new StoredCatalog.Entry(database, family.id(), family.counts()));
      }
    }
    return new StoredCatalog(nextFamilyId, nextValueId, entries, position).encode();
  }

  /** Forgets the families that it had. */
  void load(StoredCatalog stored) {
    stored.requireFits(databases());
    Arrays.fill(byDatabase, null);
    nextFamilyId = stored.nextFamilyId();
    nextValueId = stored.nextValueId();
    position = stored.position();
    remapped = false;
    for (StoredCatalog.Entry entry : stored.withKeys()) {
      Family family = new Family(entry.family(), rows, false);
      family.setCounts(entry.counts());
      byDatabase[entry.database() + 1] = family;
    }
  }

  /** Closing the engine frees the memory of its rows, so going on could crash the JVM. */
  public void requireOpen() {
    if (rows.isClosed()) {
      throw new IllegalStateException("the engine is closed");
    }
  }

  public void requireWritable() {
    if (readOnly) {
      throw new IllegalStateException("the engine is open only for reading");
    }
  }

  public boolean isClosed() {
    return rows.isClosed();
  }
}
