package nds.engine.internal.freezer;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import nds.engine.StorageException;
import org.jspecify.annotations.Nullable;
import org.rocksdb.ColumnFamilyDescriptor;
import org.rocksdb.ColumnFamilyHandle;
import org.rocksdb.FlushOptions;
import org.rocksdb.Options;
import org.rocksdb.ReadOptions;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.WriteOptions;

/** One opening of RocksDB, and the owner of its handles. The default family holds the metadata. */
final class RocksInstance implements AutoCloseable {
  private static final String FAMILY_PREFIX = "data-";

  /** Several may be open beside a live freezer, and clients need descriptors too. */
  private static final int MAX_FILES_OF_A_READER = 256;

  enum Mode {
    CREATE,
    WRITE,
    /** For writing, over another freezer's table files, which are not worth compacting. */
    SHADOW,
    READ_ONLY
  }

  final RocksSettings settings;
  final RocksDB db;
  final ColumnFamilyHandle metadata;
  final ReadOptions reads = new ReadOptions();
  final WriteOptions syncedWrites = new WriteOptions().setSync(true);
  final WriteOptions unsyncedWrites = new WriteOptions();
  private final Map<Integer, RocksFamily> families = new ConcurrentHashMap<>();

  private RocksInstance(
      RocksSettings settings, RocksDB db, List<byte[]> names, List<ColumnFamilyHandle> handles) {
    this.settings = settings;
    this.db = db;
    this.metadata = handles.get(0);
    for (int i = 1; i < names.size(); i++) {
      String name = new String(names.get(i), US_ASCII);
      if (name.startsWith(FAMILY_PREFIX)) {
        int id = Integer.parseInt(name.substring(FAMILY_PREFIX.length()));
        families.put(id, new RocksFamily(db, handles.get(i)));
      }
    }
  }

  static RocksInstance open(Path directory, long memoryBytes, Mode mode) throws RocksDBException {
    RocksSettings settings = new RocksSettings(memoryBytes);
    try {
      settings.family.setDisableAutoCompactions(mode == Mode.SHADOW);
      if (mode == Mode.READ_ONLY) {
        settings.database.setMaxOpenFiles(MAX_FILES_OF_A_READER);
      }
      String path = directory.toString();
      List<byte[]> names = familyNames(path);
      List<ColumnFamilyDescriptor> descriptors = new ArrayList<>();
      for (byte[] name : names) {
        descriptors.add(new ColumnFamilyDescriptor(name, settings.family));
      }
      List<ColumnFamilyHandle> handles = new ArrayList<>();
      settings.database.setCreateIfMissing(mode == Mode.CREATE);
      RocksDB db =
          mode == Mode.READ_ONLY
              ? RocksDB.openReadOnly(settings.database, path, descriptors, handles)
              : RocksDB.open(settings.database, path, descriptors, handles);
      return new RocksInstance(settings, db, names, handles);
    } catch (RocksDBException e) {
      settings.close();
      throw WriteAheadLogs.nameSuspects(e, directory);
    } catch (RuntimeException e) {
      settings.close();
      throw e;
    }
  }

  List<Integer> familyIds() {
    return List.copyOf(families.keySet());
  }

  /** The family, for the caller to close, or null if there is none. */
  @Nullable RocksFamily use(int id) {
    RocksFamily family = families.get(id);
    return family != null && family.tryUse() ? family : null;
  }

  byte @Nullable [] get(int familyId, byte[] key) {
    try (RocksFamily family = use(familyId)) {
      return family == null ? null : db.get(family.handle, reads, key);
    } catch (RocksDBException e) {
      throw new StorageException("cannot read from disk", e);
    }
  }

  FreezerUsage usage(Path directory) throws RocksDBException, IOException {
    long memtables = db.getAggregatedLongProperty("rocksdb.size-all-mem-tables");
    // Memtables are charged to the block cache.
    long blocks = Math.max(0, settings.cache.getUsage() - memtables);
    return new FreezerUsage(DurableFiles.sizeOfFiles(directory), memtables, blocks);
  }

  /** Only for the thread that commits, since no other drops families. */
  ColumnFamilyHandle findOrCreate(int id) throws RocksDBException {
    RocksFamily family = families.get(id);
    if (family == null) {
      byte[] name = (FAMILY_PREFIX + id).getBytes(US_ASCII);
      family =
          new RocksFamily(
              db, db.createColumnFamily(new ColumnFamilyDescriptor(name, settings.family)));
      families.put(id, family);
    }
    return family.handle;
  }

  void drop(int id) {
    RocksFamily family = families.remove(id);
    if (family != null) {
      family.dropAfterLastUse();
      family.close();
    }
  }

  /** Writes out the memtables, after which the log can go. */
  void flushMemtables() throws RocksDBException {
    try (FlushOptions options = new FlushOptions().setAllowWriteStall(true)) {
      for (int id : familyIds()) {
        try (RocksFamily family = use(id)) {
          if (family != null) {
            db.flush(options, family.handle);
          }
        }
      }
      db.flush(options, metadata);
    }
  }

  @Override
  public void close() {
    families.values().forEach(RocksFamily::close);
    db.close();
    reads.close();
    syncedWrites.close();
    unsyncedWrites.close();
    settings.close();
  }

  /** The default family comes first. If none can be listed, opening will say why. */
  private static List<byte[]> familyNames(String path) throws RocksDBException {
    try (Options options = new Options()) {
      List<byte[]> names = RocksDB.listColumnFamilies(options, path);
      return names.isEmpty() ? List.of(RocksDB.DEFAULT_COLUMN_FAMILY) : names;
    }
  }
}
