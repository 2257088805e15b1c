package nds.engine.internal.store.rocks;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import nds.engine.StorageException;
import nds.engine.internal.format.FormatVersion;
import nds.engine.internal.store.FreezerCursor;
import nds.engine.internal.store.FreezerReader;
import nds.engine.internal.store.recovery.LogCheck;
import nds.engine.internal.store.recovery.ShadowCopy;
import nds.engine.internal.store.rocks.RocksInstance.Mode;
import nds.engine.io.DirectoryLock;
import nds.engine.io.FreezerSwap;
import nds.engine.io.RocksPaths;
import nds.engine.io.TableFile;
import org.jspecify.annotations.Nullable;
import org.rocksdb.LiveFileMetaData;
import org.rocksdb.RocksDBException;

/** A snapshot, a checkpoint or a stopped server's freezer, opened without changing a byte of it. */
public final class ReadOnlyFreezer implements FreezerReader {
  /** Enough to read the catalog, or to go through the rows once. */
  public static final long SMALL_MEMORY_BYTES = 4 << 20;

  private final Path directory;
  private final int formatVersion;
  private final @Nullable DirectoryLock lock;
  private final RocksInstance rocks;
  private final Map<String, TableFile> tables;
  private final @Nullable ShadowCopy shadow;

  private ReadOnlyFreezer(Path directory, @Nullable DirectoryLock lock, long memoryBytes)
      throws IOException, RocksDBException {
    formatVersion = FormatVersion.check(directory);
    this.directory = directory;
    this.lock = lock;
    LogCheck logs = RocksOpener.checkLogs(directory);
    logs.requireNoLoss();
    boolean needsCopy = logs.needsRepair() || !RocksPaths.isOpenable(directory);
    ShadowCopy copy = needsCopy ? ShadowCopy.of(directory) : null;
    RocksInstance opened = null;
    try {
      if (copy != null) {
        RocksOpener.checkLogs(copy.path()).prepareForWriting();
      }
      opened =
          RocksInstance.open(copy == null ? directory : copy.path(), memoryBytes, Mode.READ_ONLY);
      tables = tablesOf(opened);
      // RocksJava cannot read the deletions in a table file that is not ingested.
      if (new RocksCommitter(opened, directory).hasStaged()) {
        opened.close();
        opened = null;
        copy = copy == null ? ShadowCopy.of(directory) : copy;
        RocksOpener.forWriting(copy.path(), memoryBytes, Mode.UNCOMPACTED).close();
        opened = RocksInstance.open(copy.path(), memoryBytes, Mode.READ_ONLY);
      }
    } catch (IOException | RocksDBException | RuntimeException e) {
      try (ShadowCopy unusedCopy = copy;
          RocksInstance unusedRocks = opened) {
        throw e;
      }
    }
    shadow = copy;
    rocks = opened;
  }

  /** Opens a freezer, or that of a data directory which no server has open. */
  public static ReadOnlyFreezer open(Path path, long memoryBytes) {
    try {
      return open(path, lockAgainstServer(path), memoryBytes);
    } catch (IOException e) {
      throw new StorageException("cannot open " + path, e);
    }
  }

  /** For a caller that holds the data directory's lock. */
  public static ReadOnlyFreezer openLocked(Path path, long memoryBytes) {
    return open(path, null, memoryBytes);
  }

  /** Refuses a snapshot or a freezer where a data directory is wanted. */
  public static void requireNoFreezer(Path dataDirectory) {
    if (FormatVersion.isIn(dataDirectory)) {
      throw new StorageException(
          dataDirectory
              + " is a snapshot or a freezer, not a data directory: 'nds restore' makes one of it");
    }
  }

  private static ReadOnlyFreezer open(Path path, @Nullable DirectoryLock lock, long memoryBytes) {
    try {
      Path directory = locate(path);
      ReadOnlyFreezer freezer = new ReadOnlyFreezer(directory, lock, memoryBytes);
      lock = null;
      return freezer;
    } catch (IOException | RocksDBException e) {
      throw new StorageException("cannot open " + path, e);
    } finally {
      if (lock != null) {
        lock.close();
      }
    }
  }

  /** The freezer that a path names: itself, or that of a data directory. */
  public static Path locate(Path path) {
    if (!Files.isDirectory(path)) {
      throw new StorageException(
          path + (Files.exists(path) ? " is not a directory" : " does not exist"));
    }
    Path inside = new FreezerSwap(path).current();
    if (Files.isDirectory(inside)) {
      return inside;
    }
    if (!FormatVersion.isIn(path) && !Files.exists(path.resolve("CURRENT"))) {
      throw new StorageException(path + " is neither a snapshot nor a data directory");
    }
    return path;
  }

  public int formatVersion() {
    return formatVersion;
  }

  public Path directory() {
    return directory;
  }

  /** The table files that are in use, by name. */
  public Map<String, TableFile> tables() {
    return tables;
  }

  @Override
  public byte[] catalog() {
    try {
      return new RocksCommitter(rocks, directory).catalog();
    } catch (RocksDBException e) {
      throw new StorageException("cannot read the catalog", e);
    }
  }

  @Override
  public boolean hasColumnFamily(int family) {
    return rocks.families.contains(family);
  }

  @Override
  public byte @Nullable [] get(int family, byte[] key) {
    return rocks.get(family, key);
  }

  @Override
  public List<byte @Nullable []> getAll(int family, List<byte[]> keys) {
    return rocks.getAll(family, keys);
  }

  @Override
  public FreezerCursor cursor(int familyId, byte[] endKey) {
    return rocks.cursor(familyId, endKey, () -> false, failure -> {}, () -> {});
  }

  @Override
  public void close() {
    try (lock;
        shadow) {
      rocks.close();
    }
  }

  static @Nullable DirectoryLock lockAgainstServer(Path path) throws IOException {
    if (!Files.isDirectory(path)) {
      return null;
    }
    Path real = path.toRealPath();
    Path parent = real.getParent();
    boolean isLiveFreezer = real.endsWith(FreezerSwap.FREEZER) && FormatVersion.isIn(real);
    return DirectoryLock.acquireToRead(isLiveFreezer && parent != null ? parent : path);
  }

  private static Map<String, TableFile> tablesOf(RocksInstance rocks) {
    Map<String, TableFile> tables = new HashMap<>();
    for (LiveFileMetaData file : rocks.db.getLiveFilesMetaData()) {
      byte[] checksum = file.fileChecksum();
      boolean isKnown = checksum != null && checksum.length == Integer.BYTES;
      tables.put(
          RocksCompactor.baseName(file.fileName()),
          new TableFile(file.size(), isKnown ? ByteBuffer.wrap(checksum).getInt() : null));
    }
    return Map.copyOf(tables);
  }
}
