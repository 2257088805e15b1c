package nds.engine.internal.tier;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntPredicate;
import nds.engine.StorageException;
import nds.engine.internal.freezer.FormatVersion;
import nds.eviction.RowCache;
import org.jspecify.annotations.Nullable;

/**
 * Which family each database number stands for, with its counts, and the next free ids.
 *
 * <p>Stored big-endian: format version (4), next family id (4), next value id (8), the number of
 * families (4), and for each its database (4), id (4) and three counts (8 each).
 */
public final class Catalog {
  private static final int HEADER_BYTES = 20;
  private static final int FAMILY_BYTES = 32;

  private final RowCache rows;
  private final @Nullable Family[] byDatabase;
  private int nextFamilyId = 1;
  private long nextValueId = 1;
  private boolean remapped;

  Catalog(RowCache rows, int databases) {
    this.rows = rows;
    this.byDatabase = new Family[databases];
  }

  public int databases() {
    return byDatabase.length;
  }

  /** Null for a database that has had no write since it was last emptied. */
  public @Nullable Family family(int database) {
    return byDatabase[database];
  }

  public Family familyForWriting(int database) {
    Family family = byDatabase[database];
    if (family == null) {
      family = new Family(nextFamilyId++, rows, true);
      byDatabase[database] = family;
    }
    return family;
  }

  public void assign(int database, @Nullable Family family) {
    byDatabase[database] = family;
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

  byte[] seal() {
    remapped = false;
    int count = families().size();
    ByteBuffer out = ByteBuffer.allocate(HEADER_BYTES + count * FAMILY_BYTES);
    out.putInt(FormatVersion.CURRENT).putInt(nextFamilyId).putLong(nextValueId).putInt(count);
    for (int database = 0; database < byDatabase.length; database++) {
      Family family = byDatabase[database];
      if (family != null) {
        Family.Counts counts = family.counts();
        out.putInt(database).putInt(family.id());
        out.putLong(counts.keys())
            .putLong(counts.expiringKeys())
            .putLong(counts.expirySecondsSum());
      }
    }
    return out.array();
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
    if (database >= byDatabase.length) {
      throw new StorageException(
          "database "
              + database
              + " holds keys, but only "
              + byDatabase.length
              + " databases are configured");
    }
    if (!isOnDisk.test(id)) {
      throw new StorageException(
          "the freezer is damaged: the column family of database " + database + " is missing");
    }
    Family family = new Family(id, rows, false);
    family.setCounts(counts);
    byDatabase[database] = family;
  }
}
