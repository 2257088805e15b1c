package nds.engine.admin;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import nds.engine.Position;
import nds.engine.internal.format.KeyCounts;
import nds.engine.internal.format.StoredCatalog;
import nds.engine.internal.store.Commit;
import nds.engine.internal.store.rocks.DamagedFamily;
import nds.engine.internal.store.rocks.DamagedFreezer;
import nds.engine.internal.store.rocks.RocksFreezer;

/** Copies every key that a damaged freezer can still read into a new one. */
public final class Salvage implements AutoCloseable {
  private static final long MEMORY_BYTES = 32 << 20;

  /** What has become of a key. */
  public enum Outcome {
    COPIED,
    /** It was copied, but the damage may hide a later change or its deletion. */
    DOUBTFUL,
    LOST
  }

  /** Hears of each key. Database {@link StoredData#SYSTEM_DATABASE} has scripts and functions. */
  public interface Listener {
    void keyEnded(int database, byte[] key, Outcome outcome);
  }

  /**
   * What the list of keys does not say.
   *
   * @param faults the damage that was met
   * @param unnamedKeys how many more keys the catalog counts than could be named
   * @param mayLackWrites whether writes may have been lost without any trace
   */
  public record Summary(List<String> faults, long unnamedKeys, boolean mayLackWrites) {}

  private final DamagedFreezer source;
  private final List<String> notes = new ArrayList<>();
  private final StoredCatalog catalog;

  /** Opens a snapshot, or a data directory that no server has open. It will not be changed. */
  public Salvage(Path damaged) {
    source = DamagedFreezer.open(damaged, MEMORY_BYTES);
    catalog = source.catalog();
  }

  /** The number of keys that there should be. */
  public long expectedKeys() {
    return catalog.entries().stream().mapToLong(entry -> entry.counts().keys()).sum();
  }

  /** Makes {@code freezer/} in an empty directory. Its data has a unique position. */
  public Summary copyTo(Path directory, Listener listener) {
    long unnamedKeys = 0;
    try (RocksFreezer target = RocksFreezer.open(directory, MEMORY_BYTES)) {
      List<StoredCatalog.Entry> copies = new ArrayList<>();
      long nextValueId = 1;
      for (StoredCatalog.Entry database : databases()) {
        long namedKeys = 0;
        if (source.families().contains(database.family())) {
          try (DamagedFamily rows = source.family(database.family())) {
            DatabaseSalvage copy =
                new DatabaseSalvage(rows, database, target, copies.size() + 1, nextValueId);
            copies.add(copy.run(listener));
            nextValueId = copy.nextValueId();
            namedKeys = copy.namedKeys();
          }
        }
        unnamedKeys += Math.max(0, database.counts().keys() - namedKeys);
      }
      StoredCatalog result =
          new StoredCatalog(copies.size() + 1, nextValueId, copies, Position.unique());
      target.commit(new Commit(result.withEntries(result.withKeys()).encode(), List.of()));
    }
    List<String> faults = new ArrayList<>(source.faults());
    faults.addAll(notes);
    return new Summary(faults, unnamedKeys, source.mayLackWrites());
  }

  @Override
  public void close() {
    source.close();
  }

  /** If the catalog may be stale, each column family that is newer gets the lowest free number. */
  private List<StoredCatalog.Entry> databases() {
    List<StoredCatalog.Entry> databases = new ArrayList<>(catalog.entries());
    if (!source.mayLackWrites()) {
      return databases;
    }
    for (int family : source.families()) {
      if (family >= catalog.nextFamilyId()) {
        int number = StoredCatalog.firstFreeDatabase(databases);
        notes.add("a database has lost its number, and is now database " + number);
        databases.add(new StoredCatalog.Entry(number, family, KeyCounts.NONE, null));
      }
    }
    return databases;
  }
}
