package nds.engine.internal.tier;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.function.Supplier;
import nds.engine.Position;
import nds.engine.StorageException;
import nds.engine.internal.freezer.FormatVersion;
import nds.eviction.RowCache;
import org.jspecify.annotations.Nullable;

/**
 * Which family each database number stands for, with its counts, and the next free ids.
 *
 * <p>Stored big-endian: format version (4), next family id (4), next value id (8), the number of
 * families (4), and for each its database (4), id (4) and three counts (8 each). Then the position:
 * dbversion (8), and the bookmark to the end.
 */
public final class Catalog {
  /** The number of the database that holds scripts and functions. */
  public static final int SYSTEM_DATABASE = -1;

  private static final int HEADER_BYTES = 20;
  private static final int FAMILY_BYTES = 32;

  private final RowCache rows;

  /** From the system database on. */
  private final @Nullable Family[] byDatabase;

  private Position position = Position.START;
  private @Nullable Supplier<Position> positionSource;
  private int nextFamilyId = 1;
  private long nextValueId = 1;
  private boolean remapped;

  Catalog(RowCache rows, int databases) {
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
      family = new Family(nextFamilyId++, rows, true);
      byDatabase[database + 1] = family;
    }
    return family;
  }

  public void assign(int database, @Nullable Family family) {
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
    remapped = true;
  }

  byte[] seal(boolean dataChanged) {
    remapped = false;
    if (positionSource != null) {
      position = positionSource.get();
    } else if (dataChanged) {
      position = Position.unique();
    }
    int count = families().size();
    ByteBuffer out =
        ByteBuffer.allocate(
            HEADER_BYTES + count * FAMILY_BYTES + Long.BYTES + position.bookmark().length);
    out.putInt(FormatVersion.CURRENT).putInt(nextFamilyId).putLong(nextValueId).putInt(count);
    for (int database = SYSTEM_DATABASE; database < databases(); database++) {
      Family family = byDatabase[database + 1];
      if (family != null) {
        Family.Counts counts = family.counts();
        out.putInt(database).putInt(family.id());
        out.putLong(counts.keys())
            .putLong(counts.expiringKeys())
            .putLong(counts.expirySecondsSum());
      }
    }
    return out.putLong(position.dbVersion()).put(position.bookmark()).array();
  }

  void load(byte[] stored, IntPredicate isOnDisk) {
    if (stored.length == 0) {
      return;
    }
    try {
      ByteBuffer in = ByteBuffer.wrap(stored);
      int version = in.getInt();
      if (version > FormatVersion.CURRENT) {
        throw new StorageException(
            "the freezer's catalog has format version " + version + ": use a newer NDS");
      }
      nextFamilyId = in.getInt();
      nextValueId = in.getLong();
      for (int left = in.getInt(); left > 0; left--) {
        loadFamily(in, isOnDisk);
      }
      position =
          in.hasRemaining()
              ? new Position(in.getLong(), Arrays.copyOfRange(stored, in.position(), stored.length))
              : Position.unique();
    } catch (BufferUnderflowException e) {
      throw new StorageException("the freezer's catalog is damaged: it is cut short");
    }
  }

  private void loadFamily(ByteBuffer in, IntPredicate isOnDisk) {
    int database = in.getInt();
    int id = in.getInt();
    Family.Counts counts = new Family.Counts(in.getLong(), in.getLong(), in.getLong());
    if (counts.keys() == 0) {
      return;
    }
    if (database >= databases()) {
      throw new StorageException(
          "database "
              + database
              + " holds keys, but only "
              + databases()
              + " databases are configured");
    }
    if (!isOnDisk.test(id)) {
      throw new StorageException(
          "the freezer is damaged: the column family of database " + database + " is missing");
    }
    Family family = new Family(id, rows, false);
    family.setCounts(counts);
    byDatabase[database + 1] = family;
  }
}
