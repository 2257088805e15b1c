package nds.engine.internal.store.rocks;

import java.util.Objects;
import java.util.Properties;
import nds.engine.OpenFiles;
import nds.engine.internal.store.Commit;
import nds.engine.internal.store.space.DiskSpace;
import org.rocksdb.BlockBasedTableConfig;
import org.rocksdb.BloomFilter;
import org.rocksdb.Cache;
import org.rocksdb.ColumnFamilyOptions;
import org.rocksdb.CompactionPriority;
import org.rocksdb.CompressionOptions;
import org.rocksdb.CompressionType;
import org.rocksdb.ConfigOptions;
import org.rocksdb.DBOptions;
import org.rocksdb.Filter;
import org.rocksdb.HyperClockCache;
import org.rocksdb.IndexType;
import org.rocksdb.InfoLogLevel;
import org.rocksdb.Options;
import org.rocksdb.RocksDB;
import org.rocksdb.SstPartitionerFactory;
import org.rocksdb.SstPartitionerFixedPrefixFactory;
import org.rocksdb.WALRecoveryMode;
import org.rocksdb.WriteBufferManager;

/** How RocksDB is set up for a given amount of memory. It owns the native objects involved. */
final class RocksSettings implements AutoCloseable {
  private static final long KB = 1024;
  private static final long MB = 1024 * KB;

  private static final long BLOCK_BYTES = 4 * KB;
  private static final long SHORT_LIVED_BLOCK_BYTES = 32 * KB;

  /** A negative level is LZ4's acceleration. */
  private static final int FAST_LZ4_LEVEL = -4;

  /** Also bounds the log that a start after a crash has to replay. */
  private static final long MAX_MEMTABLES_BYTES = 16 * MB;

  /**
   * A cache keeps 40% of its limit for garbage. Larger upper levels use that room, so that the last
   * level is rewritten less often.
   */
  private static final int LEVEL_RATIO_UNDER_LIMIT = 4;

  static {
    RocksDB.loadLibrary();
  }

  final Cache cache;
  final DBOptions database;
  final ColumnFamilyOptions family;

  /** Changes of at least this size to a column family bypass the log and go to a table file. */
  final long bulkBytes;

  /** The depth of level 0 at which a {@link WriteStall} stops commits. */
  final int maxLevel0Depth;

  /** The size up to which {@link SmallFiles} are joined. */
  final long joinedFileBytes;

  /** The limit on disk space, or 0. */
  final long diskLimitBytes;

  private final WriteBufferManager writeBuffers;
  private final Filter filter = new BloomFilter(10);
  private final SstPartitionerFactory byKindOfRow = new SstPartitionerFixedPrefixFactory(1);

  /**
   * @param compactionBytes the disk space that one compaction may take, which on a small disk makes
   *     files and levels smaller than RocksDB's defaults
   * @param diskLimitBytes 0 for none
   */
  RocksSettings(long memoryBytes, long compactionBytes, long diskLimitBytes) {
    this.diskLimitBytes = diskLimitBytes;

    long logBytes = Math.min(compactionBytes / 4, MAX_MEMTABLES_BYTES);
    maxLevel0Depth = DiskSpace.stallTables(compactionBytes);
    long memtablesBytes = Math.min(Math.max(memoryBytes / 2, MB), logBytes);
    bulkBytes = memtablesBytes / 4;
    joinedFileBytes = compactionBytes / 16;
    // HyperClockCache takes no lock, so a reader that is descheduled blocks no other. Without an
    // estimate of a block's size, its table grows with the contents instead of being made whole.
    cache = new HyperClockCache(memoryBytes, 0, 0, false);
    writeBuffers = new WriteBufferManager(memtablesBytes, cache);
    database =
        withFileChecksums()
            .setWriteBufferManager(writeBuffers)
            .setMaxTotalWalSize(logBytes)
            // LogCheck has made sure that no more than an unfinished last record is wrong.
            .setWalRecoveryMode(WALRecoveryMode.TolerateCorruptedTailRecords)
            // These four keep start-up independent of the size of the data.
            .setMaxOpenFiles(OpenFiles.ofOneEngine())
            .setSkipStatsUpdateOnDbOpen(true)
            .setAvoidFlushDuringRecovery(true)
            .setMaxManifestFileSize(Math.min(compactionBytes / 16, 4 * MB))
            .setMaxBackgroundJobs(
                Math.min(Math.max(Runtime.getRuntime().availableProcessors(), 2), 4))
            .setAvoidUnnecessaryBlockingIO(true)
            // Recovery is by reopening, which RocksDB's own attempts would race with.
            .setMaxBgErrorResumeCount(0)
            .setAllowFAllocate(false)
            .setCompactionReadaheadSize(256 * KB)
            .setWritableFileMaxBufferSize(256 * KB)
            .setInfoLogLevel(InfoLogLevel.WARN_LEVEL)
            .setStatsDumpPeriodSec(0)
            .setStatsPersistPeriodSec(0)
            .setMaxLogFileSize(MB)
            .setKeepLogFileNum(3);
    family =
        uncachingDeletedFiles()
            .setWriteBufferSize(memtablesBytes / 2)
            // Each column family that has rows in its memtable holds at least one block.
            .setArenaBlockSize(8 * KB)
            .setCompressionType(CompressionType.LZ4_COMPRESSION)
            .setLevelCompactionDynamicLevelBytes(true)
            .setMaxBytesForLevelBase(Math.min(compactionBytes / 4, baseLevelBytes(memoryBytes)))
            .setMaxBytesForLevelMultiplier(diskLimitBytes == 0 ? 10 : LEVEL_RATIO_UNDER_LIMIT)
            // Files double in deeper levels.
            .setTargetFileSizeBase(Math.min(compactionBytes / 16, 8 * MB))
            .setTargetFileSizeMultiplier(compactionBytes >= 1024 * MB ? 2 : 1)
            // Higher than RocksDB's default, since one flush may add a file for each kind of row.
            .setLevel0FileNumCompactionTrigger(Math.min(maxLevel0Depth / 2, 6))
            .setSstPartitionerFactory(byKindOfRow)
            // By default the directory's small files are picked again and again, while heads pile
            // up.
            .setCompactionPriority(CompactionPriority.OldestSmallestSeqFirst)
            .setLevel0SlowdownWritesTrigger(WriteStall.unreachedFileCount(maxLevel0Depth))
            .setLevel0StopWritesTrigger(WriteStall.unreachedFileCount(maxLevel0Depth))
            .setMaxCompactionBytes(compactionBytes * 3 / 4)
            .setTableFormatConfig(tables(BLOCK_BYTES));
  }

  /**
   * Returns the options for a table file of {@link Commit.Changes#shortLived} rows, for the caller
   * to close. Larger blocks and lighter compression make it cheaper to write and to compact.
   */
  Options shortLivedTable() {
    try (CompressionOptions faster = new CompressionOptions().setLevel(FAST_LZ4_LEVEL)) {
      return new Options(database, family)
          .setTableFormatConfig(tables(SHORT_LIVED_BLOCK_BYTES))
          .setCompressionOptions(faster);
    }
  }

  private BlockBasedTableConfig tables(long blockBytes) {
    return new BlockBasedTableConfig()
        .setBlockCache(cache)
        .setFilterPolicy(filter)
        .setBlockSize(blockBytes)
        // Shared prefixes make the index small enough to stay in the cache.
        .setIndexBlockRestartInterval(16)
        .setEnableIndexCompression(false)
        .setIndexType(IndexType.kTwoLevelIndexSearch)
        .setPartitionFilters(true)
        .setCacheIndexAndFilterBlocks(true)
        // Rows that are read have a cache of their own.
        .setCacheIndexAndFilterBlocksWithHighPriority(true)
        .setPinTopLevelIndexAndFilter(true);
  }

  /**
   * Returns about the size of six large flushes, which grow with the memory. Each compaction of
   * level 0 rewrites the base level, and starts as soon as level 0 is as large.
   */
  static long baseLevelBytes(long memoryBytes) {
    return Math.min(32 * MB + 5 * Math.max(memoryBytes - 16 * MB, 0), 256 * MB);
  }

  /**
   * Drops a deleted file's indexes and filters from the block cache, which they would otherwise
   * fill even if nothing is read. RocksJava has no setter for this.
   */
  private static ColumnFamilyOptions uncachingDeletedFiles() {
    Properties properties = new Properties();
    properties.setProperty("uncache_aggressiveness", "1000");
    try (ConfigOptions parsing = new ConfigOptions()) {
      return Objects.requireNonNull(
          ColumnFamilyOptions.getColumnFamilyOptionsFromProps(parsing, properties));
    }
  }

  /** Records each table file's CRC-32C as it is written. RocksJava has no setter for this. */
  private static DBOptions withFileChecksums() {
    Properties properties = new Properties();
    properties.setProperty("file_checksum_gen_factory", "FileChecksumGenCrc32cFactory");
    try (ConfigOptions parsing = new ConfigOptions()) {
      return Objects.requireNonNull(DBOptions.getDBOptionsFromProps(parsing, properties));
    }
  }

  @Override
  public void close() {
    family.close();
    database.close();
    writeBuffers.close();
    filter.close();
    byKindOfRow.close();
    cache.close();
  }
}
