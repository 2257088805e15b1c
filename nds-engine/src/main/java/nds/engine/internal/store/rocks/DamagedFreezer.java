package nds.engine.internal.store.rocks;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import nds.engine.StorageException;
import nds.engine.internal.format.FormatVersion;
import nds.engine.internal.format.StoredCatalog;
import nds.engine.internal.store.recovery.LogCheck;
import nds.engine.internal.store.recovery.ShadowCopy;
import nds.engine.internal.store.rocks.RocksInstance.Mode;
import nds.engine.io.DirectoryLock;
import org.jspecify.annotations.Nullable;
import org.rocksdb.RocksDBException;

/**
 * A freezer that is opened in spite of any damage, for a salvage. The repairs that this needs are
 * made to a {@link ShadowCopy}, so no byte of the original changes.
 */
public final class DamagedFreezer implements AutoCloseable {
  private final Path directory;
  private final long memoryBytes;
  private final @Nullable DirectoryLock lock;
  private final ShadowCopy shadow;
  private final Set<String> faults = new LinkedHashSet<>();
  private final RocksInstance rocks;
  private boolean isOrderGuessed;
  private boolean mayLackWrites;

  private DamagedFreezer(
      Path directory, long memoryBytes, @Nullable DirectoryLock lock, ShadowCopy shadow)
      throws IOException, RocksDBException {
    this.directory = directory;
    this.memoryBytes = memoryBytes;
    this.lock = lock;
    this.shadow = shadow;
    rocks = finishLastFlush(openWithAnyManifest());
  }

  /** Opens a freezer, or that of a data directory which no server has open. */
  public static DamagedFreezer open(Path path, long memoryBytes) {
    RocksFreezer.loadNativeLibrary();
    DirectoryLock lock = null;
    ShadowCopy shadow = null;
    try {
      Path directory = ReadOnlyFreezer.locate(path);
      FormatVersion.requireNoLaterIn(directory);
      lock = ReadOnlyFreezer.lockAgainstServer(path);
      shadow = ShadowCopy.of(directory);
      return new DamagedFreezer(directory, memoryBytes, lock, shadow);
    } catch (IOException | RocksDBException | StorageException e) {
      try (DirectoryLock unusedLock = lock;
          ShadowCopy unusedShadow = shadow) {
        throw new StorageException("cannot salvage " + path, e);
      }
    }
  }

  /** Describes the damage that has been met so far. */
  public List<String> faults() {
    return List.copyOf(faults);
  }

  /** Whether writes may have been lost without a trace, so that no list of keys can be complete. */
  public boolean mayLackWrites() {
    return mayLackWrites;
  }

  /** The ids of the column families that hold databases, in order. */
  public List<Integer> families() {
    List<Integer> ids = new ArrayList<>(rocks.families.ids());
    Collections.sort(ids);
    return ids;
  }

  public DamagedFamily family(int id) {
    return new DamagedFamily(
        rocks, rocks.families.get(id).handle, shadow.path(), isOrderGuessed, this::noteFault);
  }

  /** Returns the newest catalog that can be read, which is empty if none can. */
  public StoredCatalog catalog() {
    return catalogOf(rocks);
  }

  @Override
  public void close() {
    try (lock;
        shadow) {
      rocks.close();
    }
  }

  private RocksInstance openWithAnyManifest() throws IOException, RocksDBException {
    try {
      return openWithIntactLogs();
    } catch (StorageException | RocksDBException unusable) {
      noteLoss(
          "RocksDB's manifest in "
              + directory
              + " is missing or damaged, so the order of the table files was partly guessed");
      isOrderGuessed = true;
      ManifestRebuild rebuild = new ManifestRebuild(shadow.path(), this::noteFault);
      rebuild.write();
      try (RocksInstance partial = openWithIntactLogs()) {
        rebuild.placeIngestedFiles(
            catalogOf(partial).entries().stream()
                .filter(entry -> entry.database() != StoredCatalog.SYSTEM_DATABASE)
                .map(StoredCatalog.Entry::family)
                .toList());
      }
      return openWithIntactLogs();
    }
  }

  private RocksInstance openWithIntactLogs() throws IOException, RocksDBException {
    ManifestRebuild.repairCurrent(shadow.path(), this::noteFault);
    LogCheck logs = RocksOpener.checkLogs(shadow.path(), Mode.DAMAGED);
    if (logs.hasLostCommits()) {
      noteLoss(logs.fault() + ", and the writes that it held from there on are lost");
      logs.truncateAtFault();
    }
    RocksOpener.checkLogs(shadow.path(), Mode.DAMAGED).prepareForWriting();
    return RocksInstance.open(shadow.path(), memoryBytes, Mode.DAMAGED);
  }

  /** A crash may have left the files of the last flush staged, and only a writer ingests them. */
  private RocksInstance finishLastFlush(RocksInstance opened) throws IOException, RocksDBException {
    if (!Files.exists(shadow.path().resolve(RocksCommitter.STAGING))) {
      return opened;
    }
    opened.close();
    try {
      RocksOpener.forWriting(shadow.path(), memoryBytes, Mode.UNCOMPACTED).close();
    } catch (StorageException | RocksDBException | IOException e) {
      noteLoss("the last flush was interrupted, and cannot be finished: " + e.getMessage());
    }
    return RocksInstance.open(shadow.path(), memoryBytes, Mode.DAMAGED);
  }

  private StoredCatalog catalogOf(RocksInstance opened) {
    try (DamagedFamily metadata =
        new DamagedFamily(opened, opened.metadata, shadow.path(), false, this::noteFault)) {
      DamagedFamily.Version catalog = metadata.read(RocksCommitter.CATALOG_KEY);
      byte[] stored = catalog.value();
      if (stored != null) {
        if (!catalog.isCertain()) {
          noteLoss("the catalog of databases may be an older one");
        }
        return StoredCatalog.decode(stored);
      }
      noteLoss("the catalog of databases is lost");
    } catch (StorageException malformed) {
      noteLoss(String.valueOf(malformed.getMessage()));
    }
    return StoredCatalog.decode(new byte[0]);
  }

  private void noteLoss(String fault) {
    mayLackWrites = true;
    noteFault(fault);
  }

  private void noteFault(String fault) {
    faults.add(fault.replace(shadow.path().toString(), directory.toString()));
  }
}
