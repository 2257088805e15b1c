package nds.engine.admin;

import java.nio.file.Path;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.LongConsumer;
import nds.engine.Position;
import nds.engine.internal.format.FormatVersion;
import nds.engine.internal.format.StoredCatalog;
import nds.engine.internal.store.FreezerReader;
import nds.engine.internal.store.recovery.RowCheck;
import nds.engine.internal.store.rocks.FormatUpgrade;
import nds.engine.internal.store.rocks.ReadOnlyFreezer;
import nds.engine.internal.store.rocks.RocksFreezer;
import nds.engine.io.TableFile;

/** A snapshot, a checkpoint or a stopped server's freezer, opened without changing a byte of it. */
public final class StoredData implements AutoCloseable {
  /** The version of the stored format that this release writes. */
  public static final int FORMAT_VERSION = FormatVersion.CURRENT;

  /** The number of the database that holds scripts and functions. */
  public static final int SYSTEM_DATABASE = StoredCatalog.SYSTEM_DATABASE;

  /** Enough memory to read the catalog, or to go through the rows once. */
  public static final long SMALL_MEMORY_BYTES = ReadOnlyFreezer.SMALL_MEMORY_BYTES;

  private final ReadOnlyFreezer freezer;

  private StoredData(ReadOnlyFreezer freezer) {
    this.freezer = freezer;
  }

  /** Opens a freezer, or that of a data directory which no server has open. */
  public static StoredData open(Path path, long memoryBytes) {
    return new StoredData(ReadOnlyFreezer.open(path, memoryBytes));
  }

  /** Like {@link #open}, for a caller that holds the data directory's lock. */
  public static StoredData openLocked(Path path, long memoryBytes) {
    return new StoredData(ReadOnlyFreezer.openLocked(path, memoryBytes));
  }

  /** Returns the freezer that a path names: the path itself, or a data directory's. */
  public static Path locate(Path path) {
    return ReadOnlyFreezer.locate(path);
  }

  /** Throws if a snapshot or a freezer is given where a data directory is wanted. */
  public static void requireNoFreezer(Path dataDirectory) {
    ReadOnlyFreezer.requireNoFreezer(dataDirectory);
  }

  /** Throws if a format version is newer than this release reads. */
  public static void requireReadable(Path freezer, int version) {
    FormatVersion.requireReadable(freezer, version);
  }

  public int formatVersion() {
    return freezer.formatVersion();
  }

  public Path directory() {
    return freezer.directory();
  }

  /** Returns the table files that are in use, by name. */
  public Map<String, TableFile> tables() {
    return freezer.tables();
  }

  public Position position() {
    return FreezerReader.catalogOf(freezer).position();
  }

  /** Returns the key count of each database that has keys, including the system database. */
  public SortedMap<Integer, Long> keysByDatabase() {
    SortedMap<Integer, Long> keys = new TreeMap<>();
    for (StoredCatalog.Entry entry : FreezerReader.catalogOf(freezer).withKeys()) {
      keys.put(entry.database(), entry.counts().keys());
    }
    return keys;
  }

  /** Reads every row, and throws at the first that disagrees with the others or the catalog. */
  public void checkRows(LongConsumer keysChecked) {
    RowCheck.of(freezer, keysChecked);
  }

  /** Replaces one database of a stopped data directory, which then has a unique position. */
  public void copyDatabase(
      int database, Path dataDirectory, long memoryBytes, LongConsumer keysCopied) {
    try (RocksFreezer target = RocksFreezer.open(dataDirectory, memoryBytes)) {
      FormatUpgrade.run(target, dataDirectory);
      DatabaseCopy.run(freezer, database, target, keysCopied);
    }
  }

  @Override
  public void close() {
    freezer.close();
  }
}
