package nds.engine.internal.store.rocks;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import nds.engine.OpenFiles;
import nds.engine.StorageException;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.store.FreezerCursor;
import nds.engine.internal.store.FreezerUsage;
import nds.engine.internal.store.recovery.SyncedSizes;
import nds.engine.internal.store.space.DiskSpace;
import nds.engine.io.DurableFiles;
import org.jspecify.annotations.Nullable;
import org.rocksdb.ColumnFamilyDescriptor;
import org.rocksdb.ColumnFamilyHandle;
import org.rocksdb.FlushOptions;
import org.rocksdb.IngestExternalFileOptions;
import org.rocksdb.LevelMetaData;
import org.rocksdb.Options;
import org.rocksdb.ReadOptions;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.Status;
import org.rocksdb.WriteBatch;
import org.rocksdb.WriteOptions;

/** One opening of RocksDB, with its handles. The default column family holds metadata. */
public final class RocksInstance implements AutoCloseable {
  /** Several may be open beside a live freezer, and clients need descriptors too. */
  private static final int MAX_FILES_OF_A_READER = 256;

  private static final int READS_PER_CACHING_READ = 8;
  private static final long STALL_POLL_NANOS = 5_000_000;

  public enum Mode {
    CREATE,
    WRITE,
    /** For writing, without automatic compaction and so without write stalls. */
    UNCOMPACTED,
    READ_ONLY,
    /** For reading, even if table files are missing or do not open. */
    DAMAGED;

    boolean writes() {
      return this != READ_ONLY && this != DAMAGED;
    }
  }

  final Mode mode;
  final RocksSettings settings;
  public final RocksDB db;
  final ColumnFamilyHandle metadata;
  final RocksColumnFamilies families;
  final ReadOptions reads = new ReadOptions();
  private final ReadOptions uncachedReads = new ReadOptions().setFillCache(false);
  private final WriteOptions syncedWrites = new WriteOptions().setSync(true);
  private final WriteOptions unsyncedWrites = new WriteOptions();
  private final Set<RocksCursor> openCursors = ConcurrentHashMap.newKeySet();
  private final Path directory;
  private final SyncedSizes syncedSizes;

  /** RocksDB may resume by itself, but a log with a torn record has to be cut first. */
  private @Nullable RocksDBException failedWrite;

  private RocksInstance(
      Path directory,
      Mode mode,
      RocksSettings settings,
      RocksDB db,
      List<byte[]> names,
      List<ColumnFamilyHandle> handles) {
    this.directory = directory;
    this.mode = mode;
    syncedSizes = new SyncedSizes(directory);
    this.settings = settings;
    this.db = db;
    this.metadata = handles.get(0);
    families = new RocksColumnFamilies(db, settings.family, names, handles);
  }

  public static RocksInstance open(Path directory, long memoryBytes, Mode mode)
      throws RocksDBException {
    return open(directory, memoryBytes, /* diskLimitBytes= */ 0, mode);
  }

  static RocksInstance open(Path directory, long memoryBytes, long diskLimitBytes, Mode mode)
      throws RocksDBException {
    RocksSettings settings =
        new RocksSettings(
            memoryBytes, DiskSpace.compactionBytes(directory, diskLimitBytes), diskLimitBytes);
    try {
      settings.family.setDisableAutoCompactions(mode == Mode.UNCOMPACTED);
      settings.database.setParanoidChecks(mode != Mode.DAMAGED);
      if (!mode.writes()) {
        settings.database.setMaxOpenFiles(Math.min(MAX_FILES_OF_A_READER, OpenFiles.ofOneEngine()));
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
          mode.writes()
              ? RocksDB.open(settings.database, path, descriptors, handles)
              : RocksDB.openReadOnly(settings.database, path, descriptors, handles);
      return new RocksInstance(directory, mode, settings, db, names, handles);
    } catch (RocksDBException e) {
      settings.close();
      throw TableFiles.nameSuspects(e, directory);
    } catch (RuntimeException e) {
      settings.close();
      throw e;
    }
  }

  byte @Nullable [] get(int familyId, byte[] key) {
    try (RocksColumnFamily family = families.use(familyId)) {
      return family == null ? null : db.get(family.handle, startReads(family, key, 1), key);
    } catch (RocksDBException e) {
      throw new StorageException("cannot read from disk", e);
    }
  }

  List<byte @Nullable []> getAll(int familyId, List<byte[]> keys) {
    try (RocksColumnFamily family = families.use(familyId)) {
      return family == null || keys.isEmpty()
          ? Collections.nCopies(keys.size(), null)
          : MultiGet.read(db, family.handle, startReads(family, keys.get(0), keys.size()), keys);
    } catch (RocksDBException e) {
      throw new StorageException("cannot read from disk", e);
    }
  }

  /** Opens a cursor. {@code whenClosed} runs once it has been closed. */
  FreezerCursor cursor(
      int familyId,
      byte[] endKey,
      BooleanSupplier interrupted,
      Consumer<RocksDBException> failures,
      Runnable whenClosed) {
    RocksColumnFamily family = families.use(familyId);
    // No metadata key is below a zero byte, so a missing column family reads as empty.
    RocksCursor cursor =
        new RocksCursor(
            db,
            family == null ? new RocksColumnFamily(metadata) : family,
            family == null ? new byte[1] : endKey,
            interrupted,
            failures,
            closed -> {
              openCursors.remove(closed);
              whenClosed.run();
            });
    openCursors.add(cursor);
    return cursor;
  }

  /** Closes the cursors that their users have abandoned. No other thread may be using one. */
  void closeCursors() {
    openCursors.forEach(RocksCursor::close);
  }

  /**
   * Counts point reads, and returns their options. Most skip the block cache, since the row cache
   * will hold the row. The option also covers index and filter partitions, but those are read often
   * enough to get in.
   */
  private ReadOptions startReads(RocksColumnFamily family, byte[] firstKey, int count) {
    // Directory rows have files of their own, which are few even while heads are overwritten.
    if (!RowKind.DIRECTORY.isKindOf(firstKey)) {
      family.valuesRead.add(count);
    }
    return ThreadLocalRandom.current().nextInt(READS_PER_CACHING_READ) == 0 ? reads : uncachedReads;
  }

  /** Returns once the batch, and all that was written before it, is durable. */
  synchronized void writeSynced(WriteBatch batch) throws RocksDBException {
    long logBytesBefore = syncedSizes.newestLogBytes();
    write(syncedWrites, batch);
    syncedSizes.noteLogs(logBytesBefore);
  }

  synchronized void deleteUnsynced(RocksColumnFamily family, List<byte[]> keys)
      throws RocksDBException {
    try (WriteBatch batch = new WriteBatch()) {
      for (byte[] key : keys) {
        batch.delete(family.handle, key);
      }
      write(unsyncedWrites, batch);
    }
  }

  /** Moves table files into a column family, atomically. They must not overlap each other. */
  void ingest(RocksColumnFamily family, List<Path> files) throws RocksDBException {
    try (IngestExternalFileOptions options = new IngestExternalFileOptions()) {
      options.setMoveFiles(true).setWriteGlobalSeqno(false);
      db.ingestExternalFile(family.handle, files.stream().map(Path::toString).toList(), options);
    }
  }

  /** Records the sizes of logs that were synced just before RocksDB opened them. */
  synchronized void noteSyncedLogs() {
    syncedSizes.noteLogs(Long.MAX_VALUE);
  }

  synchronized void syncSizes() {
    syncedSizes.sync();
  }

  /** Throws if a write, or RocksDB's own flush or compaction, has failed since the opening. */
  synchronized void requireNoFailure() throws RocksDBException {
    if (failedWrite != null) {
      throw failedWrite;
    }
    if (db.getLongProperty("rocksdb.background-errors") > 0) {
      try (WriteOptions atOnce = new WriteOptions().setNoSlowdown(true);
          WriteBatch nothing = new WriteBatch()) {
        // An empty write is the only way to learn the cause. Only lack of space lets it pass.
        db.write(atOnce, nothing);
      } catch (RocksDBException e) {
        if (e.getStatus() == null || e.getStatus().getCode() != Status.Code.Incomplete) {
          throw e;
        }
      }
      throw new RocksDBException(
          "a compaction did not fit on the disk",
          new Status(Status.Code.IOError, Status.SubCode.NoSpace, null));
    }
  }

  long level0Files(ColumnFamilyHandle family) throws RocksDBException {
    return Long.parseLong(db.getProperty(family, "rocksdb.num-files-at-level0"));
  }

  /** The size of the table files, except those that are being written. */
  long tableBytes() throws RocksDBException {
    return db.getAggregatedLongProperty("rocksdb.total-sst-files-size");
  }

  /**
   * The most that a compaction of level 0 may write in any column family: that level, and the base
   * level unless it is the last.
   */
  long level0CompactionBytes() throws RocksDBException {
    long mostBytes = 0;
    for (int id : families.ids()) {
      try (RocksColumnFamily family = families.use(id)) {
        if (family != null && level0Files(family.handle) > 0) {
          List<LevelMetaData> levels = db.getColumnFamilyMetaData(family.handle).levels();
          long bytes =
              levels.subList(0, levels.size() - 1).stream()
                  .mapToLong(LevelMetaData::size)
                  .filter(size -> size > 0)
                  .limit(2)
                  .sum();
          mostBytes = Math.max(mostBytes, bytes);
        }
      }
    }
    return mostBytes;
  }

  /** Whether a compaction is running, or is about to. */
  boolean isCompacting() throws RocksDBException {
    return db.getLongProperty("rocksdb.num-running-compactions") > 0
        || db.getAggregatedLongProperty("rocksdb.compaction-pending") > 0;
  }

  /** The greatest depth of level 0 in any column family. */
  long uncompactedTables() throws RocksDBException {
    long most = level0Files(metadata);
    for (int id : families.ids()) {
      try (RocksColumnFamily family = families.use(id)) {
        if (family != null && level0Files(family.handle) > most) {
          most = Math.max(most, WriteStall.level0Depth(this, family));
        }
      }
    }
    return most;
  }

  void requireAllTables() {
    TableFiles.requireAll(db, directory);
  }

  FreezerUsage usage() throws RocksDBException, IOException {
    long memtables = db.getAggregatedLongProperty("rocksdb.size-all-mem-tables");
    // Memtables are charged to the block cache.
    long blocks = Math.max(0, settings.cache.getUsage() - memtables);
    return new FreezerUsage(DurableFiles.sizeOfFiles(directory), memtables, blocks);
  }

  /** Writes out the memtables, after which the log can go. */
  void flushMemtables() throws RocksDBException {
    try (FlushOptions options = new FlushOptions().setAllowWriteStall(true)) {
      for (int id : families.ids()) {
        try (RocksColumnFamily family = families.use(id)) {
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
    closeCursors();
    families.dropSpareAndObsolete();
    db.close();
    if (mode.writes()) {
      syncSizes();
    }
    reads.close();
    uncachedReads.close();
    syncedWrites.close();
    unsyncedWrites.close();
    settings.close();
  }

  /** Waits out a stall here, since RocksDB would wait for ever on a compaction that cannot fit. */
  private void write(WriteOptions options, WriteBatch batch) throws RocksDBException {
    while (db.getLongProperty("rocksdb.is-write-stopped") != 0) {
      requireNoFailure();
      LockSupport.parkNanos(STALL_POLL_NANOS);
    }
    if (failedWrite != null) {
      throw failedWrite;
    }
    try {
      db.write(options, batch);
    } catch (RocksDBException e) {
      failedWrite = e;
      throw e;
    }
  }

  /** The default column family comes first. If none can be listed, opening will say why. */
  private static List<byte[]> familyNames(String path) throws RocksDBException {
    try (Options options = new Options()) {
      List<byte[]> names = RocksDB.listColumnFamilies(options, path);
      return names.isEmpty() ? List.of(RocksDB.DEFAULT_COLUMN_FAMILY) : names;
    }
  }
}
