package nds.engine.internal.freezer;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.rocksdb.CompactRangeOptions;
import org.rocksdb.LevelMetaData;
import org.rocksdb.RocksDBException;
import org.rocksdb.SstFileMetaData;

/**
 * The compactions that RocksDB would not start by itself, because it compacts only when more is
 * written. Decisions come from the files alone, so they hold across a restart.
 */
final class RocksCompactor {
  private static final long MIN_FAMILY_BYTES = 256 * 1024;
  private static final int BUSY_TOMBSTONE_PERCENT = 25;
  private static final int IDLE_TOMBSTONE_PERCENT = 5;
  private static final int IDLE_UPPER_LEVELS_PERCENT = 25;

  private record Running(RocksFamily family, CompactRangeOptions options) {}

  private record FileCounts(long entries, long tombstones) {}

  /** By file name, for the housekeeping thread alone. */
  private Map<String, FileCounts> countsNow = new HashMap<>();

  private Map<String, FileCounts> countsBefore = new HashMap<>();
  private @Nullable Running running;

  void reclaim(RocksInstance rocks, boolean idle) throws RocksDBException {
    if (idle && areMemtablesWorthFlushing(rocks)) {
      rocks.flushMemtables();
    }
    countsBefore = countsNow;
    countsNow = new HashMap<>();
    for (int id : rocks.familyIds()) {
      try (RocksFamily family = rocks.use(id)) {
        if (family != null && isWorthCompacting(rocks, family, idle)) {
          compact(rocks, family, null, null);
        }
      }
    }
  }

  void eraseRange(RocksInstance rocks, RocksFamily family, byte[] fromKey, byte[] endKey)
      throws RocksDBException {
    rocks.db.deleteRange(family.handle, rocks.syncedWrites, fromKey, endKey);
    rocks.db.deleteFilesInRanges(family.handle, List.of(fromKey, endKey), false);
    // At once, because range tombstones that pile up slow every read.
    compact(rocks, family, fromKey, endKey);
  }

  /** Makes the compaction that is running, if any, fail soon. */
  synchronized void cancel() {
    if (running != null) {
      running.options.setCanceled(true);
    }
  }

  synchronized void cancelIfUnwanted() {
    if (running != null && running.family.isUnwanted()) {
      cancel();
    }
  }

  private void compact(
      RocksInstance rocks, RocksFamily family, byte @Nullable [] fromKey, byte @Nullable [] endKey)
      throws RocksDBException {
    try (CompactRangeOptions options = new CompactRangeOptions()) {
      options.setExclusiveManualCompaction(false);
      // Only now does RocksJava create the flag that a running compaction watches.
      options.setCanceled(false);
      options.setBottommostLevelCompaction(
          CompactRangeOptions.BottommostLevelCompaction.kForceOptimized);
      setRunning(new Running(family, options));
      try {
        rocks.db.compactRange(family.handle, fromKey, endKey, options);
      } catch (RocksDBException e) {
        if (!family.isUnwanted()) {
          throw e;
        }
      } finally {
        setRunning(null);
      }
    }
  }

  private synchronized void setRunning(@Nullable Running compaction) {
    running = compaction;
  }

  /** RocksDB's metadata says zero for files that it has not read, such as all after a restart. */
  private FileCounts countsOf(RocksInstance rocks, RocksFamily family, SstFileMetaData file)
      throws RocksDBException {
    if (file.numEntries() > 0) {
      return new FileCounts(file.numEntries(), file.numDeletions());
    }
    String name = baseName(file.fileName());
    if (!countsBefore.containsKey(name)) {
      rocks
          .db
          .getPropertiesOfAllTables(family.handle)
          .forEach(
              (path, table) ->
                  countsBefore.put(
                      baseName(path),
                      new FileCounts(table.getNumEntries(), table.getNumDeletions())));
    }
    FileCounts counts = countsBefore.computeIfAbsent(name, compactedAway -> new FileCounts(0, 0));
    countsNow.put(name, counts);
    return counts;
  }

  static String baseName(String path) {
    return path.substring(path.lastIndexOf('/') + 1);
  }

  private static boolean areMemtablesWorthFlushing(RocksInstance rocks) throws RocksDBException {
    return rocks.db.getAggregatedLongProperty("rocksdb.num-deletes-active-mem-table") >= 100
        || rocks.db.getAggregatedLongProperty("rocksdb.cur-size-all-mem-tables")
            >= 4 * MIN_FAMILY_BYTES;
  }

  private boolean isWorthCompacting(RocksInstance rocks, RocksFamily family, boolean idle)
      throws RocksDBException {
    long entries = 0;
    long tombstones = 0;
    long bytes = 0;
    long lastRunBytes = 0;
    for (LevelMetaData level : rocks.db.getColumnFamilyMetaData(family.handle).levels()) {
      for (SstFileMetaData file : level.files()) {
        FileCounts counts = countsOf(rocks, family, file);
        entries += counts.entries;
        tombstones += counts.tombstones;
        lastRunBytes = level.level() == 0 ? file.size() : level.size();
      }
      bytes += level.size();
    }
    if (bytes < MIN_FAMILY_BYTES) {
      return false;
    }
    return tombstones * 100 > entries * (idle ? IDLE_TOMBSTONE_PERCENT : BUSY_TOMBSTONE_PERCENT)
        || (idle && (bytes - lastRunBytes) * 100 > bytes * IDLE_UPPER_LEVELS_PERCENT);
  }
}
