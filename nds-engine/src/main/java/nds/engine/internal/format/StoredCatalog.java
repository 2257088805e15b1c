package nds.engine.internal.format;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import nds.engine.Position;
import nds.engine.StorageException;
import org.jspecify.annotations.Nullable;

/**
 * The catalog as a flush stores it, big-endian: format version (4), next column family id (4), next
 * value id (8), the clock of uses as a {@link UseStamp}, the number of column families (4), and for
 * each its database (4), id (4), four counts (8 each), its {@link SlotIndexState} and its {@link
 * DirectoryProgress}. Format 1 lacks the clock, the last count and those two states. Then the
 * position: dbversion (8), and the bookmark to the end.
 */
public record StoredCatalog(
    int nextFamilyId, long nextValueId, UseStamp useClock, List<Entry> entries, Position position) {
  /** The number of the database that holds scripts and functions. */
  public static final int SYSTEM_DATABASE = -1;

  private static final int HEADER_BYTES = 20;
  private static final int FORMAT_1_ENTRY_BYTES = 32;

  /**
   * One database.
   *
   * @param backfill null once its key directory is complete
   */
  public record Entry(
      int database,
      int family,
      KeyCounts counts,
      @Nullable DirectoryProgress backfill,
      SlotIndexState slotIndex) {
    /** A database without a slot index. */
    public Entry(int database, int family, KeyCounts counts, @Nullable DirectoryProgress backfill) {
      this(database, family, counts, backfill, SlotIndexState.ABSENT);
    }

    private byte[] encode(int formatVersion) {
      byte[] slots = slotIndex.encode();
      byte[] progress = DirectoryProgress.encode(backfill);
      int addedBytes = formatVersion > 1 ? Long.BYTES + progress.length + slots.length : 0;
      ByteBuffer out = ByteBuffer.allocate(FORMAT_1_ENTRY_BYTES + addedBytes);
      out.putInt(database).putInt(family);
      out.putLong(counts.keys()).putLong(counts.expiringKeys()).putLong(counts.expirySecondsSum());
      if (formatVersion > 1) {
        out.putLong(counts.keysWithExpiringFields()).put(slots).put(progress);
      }
      return out.array();
    }

    private static Entry decode(ByteBuffer in, int formatVersion) {
      int database = in.getInt();
      int family = in.getInt();
      KeyCounts counts =
          new KeyCounts(
              in.getLong(), in.getLong(), in.getLong(), formatVersion > 1 ? in.getLong() : 0);
      if (formatVersion <= 1) {
        return new Entry(database, family, counts, DirectoryProgress.START);
      }
      SlotIndexState slotIndex = SlotIndexState.decode(in);
      return new Entry(database, family, counts, DirectoryProgress.decode(in), slotIndex);
    }
  }

  /** A catalog whose clock of uses has not begun. */
  public StoredCatalog(int nextFamilyId, long nextValueId, List<Entry> entries, Position position) {
    this(nextFamilyId, nextValueId, UseStamp.NONE, entries, position);
  }

  public StoredCatalog withEntries(List<Entry> newEntries) {
    return new StoredCatalog(nextFamilyId, nextValueId, useClock, newEntries, position);
  }

  public List<Entry> withKeys() {
    return entries.stream().filter(entry -> entry.counts.keys() != 0).toList();
  }

  /** One more than the highest database that has keys. */
  public int databasesNeeded() {
    return withKeys().stream().mapToInt(entry -> entry.database + 1).max().orElse(0);
  }

  /** The lowest number that none of these databases has. */
  public static int firstFreeDatabase(List<Entry> entries) {
    List<Integer> taken = entries.stream().map(Entry::database).toList();
    int database = 0;
    while (taken.contains(database)) {
      database++;
    }
    return database;
  }

  public void requireFits(int databases) {
    if (databasesNeeded() > databases) {
      throw new StorageException(
          "database "
              + (databasesNeeded() - 1)
              + " holds keys, but only "
              + databases
              + " databases are configured");
    }
  }

  public byte[] encode() {
    return encode(FormatVersion.CURRENT);
  }

  /** An earlier version is for data that has not been upgraded yet. */
  public byte[] encode(int formatVersion) {
    List<byte[]> encoded = entries.stream().map(entry -> entry.encode(formatVersion)).toList();
    int entryBytes = encoded.stream().mapToInt(entry -> entry.length).sum();
    int headerBytes = HEADER_BYTES + (formatVersion > 1 ? UseStamp.BYTES : 0);
    ByteBuffer out =
        ByteBuffer.allocate(headerBytes + entryBytes + Long.BYTES + position.bookmark().length);
    out.putInt(formatVersion).putInt(nextFamilyId).putLong(nextValueId);
    if (formatVersion > 1) {
      useClock.writeTo(out);
    }
    out.putInt(entries.size());
    encoded.forEach(out::put);
    return out.putLong(position.dbVersion()).put(position.bookmark()).array();
  }

  public static StoredCatalog decode(byte[] stored) {
    if (stored.length == 0) {
      return new StoredCatalog(1, 1, List.of(), Position.START);
    }
    try {
      ByteBuffer in = ByteBuffer.wrap(stored);
      int version = in.getInt();
      if (version > FormatVersion.CURRENT) {
        throw new StorageException(
            "the freezer's catalog has format version " + version + ": use a newer NDS");
      }
      int nextFamilyId = in.getInt();
      long nextValueId = in.getLong();
      UseStamp useClock = version > 1 ? UseStamp.read(in) : UseStamp.NONE;
      List<Entry> entries = new ArrayList<>();
      for (int left = in.getInt(); left > 0; left--) {
        entries.add(Entry.decode(in, version));
      }
      requireConsistent(entries);
      Position position =
          in.hasRemaining()
              ? new Position(in.getLong(), Arrays.copyOfRange(stored, in.position(), stored.length))
              : Position.unique();
      return new StoredCatalog(nextFamilyId, nextValueId, useClock, entries, position);
    } catch (BufferUnderflowException e) {
      throw new StorageException("the freezer's catalog is damaged: it is cut short");
    }
  }

  /** Rejects entries by which one database would hide another, or share its rows. */
  private static void requireConsistent(List<Entry> entries) {
    Set<Integer> databases = new HashSet<>();
    Set<Integer> families = new HashSet<>();
    for (Entry entry : entries) {
      if (entry.database < SYSTEM_DATABASE
          || entry.database == Integer.MAX_VALUE
          || !databases.add(entry.database)
          || !families.add(entry.family)) {
        throw new StorageException(
            "the freezer's catalog is damaged: its entry for database "
                + entry.database
                + " is impossible");
      }
    }
  }
}
