package nds.engine.internal.freezer;

import static org.rocksdb.CompactRangeOptions.BottommostLevelCompaction.kForceOptimized;
import static org.rocksdb.CompactRangeOptions.BottommostLevelCompaction.kSkip;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;
import nds.engine.internal.freezer.RocksInstance.Mode;
import org.jspecify.annotations.Nullable;
import org.rocksdb.CompactRangeOptions;
import org.rocksdb.CompactRangeOptions.BottommostLevelCompaction;
import org.rocksdb.CompactionOptions;
import org.rocksdb.LevelMetaData;
import org.rocksdb.RocksDBException;
import org.rocksdb.SstFileMetaData;
import org.rocksdb.WriteBatch;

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

  private record Shape(
      long entries, long tombstones, long bytes, long lastRunBytes, int firstLevelTables) {
    boolean isWorthCompacting(boolean idle) {
      if (bytes < MIN_FAMILY_BYTES) {
        return false;
      }
      return tombstones * 100 > entries * (idle ? IDLE_TOMBSTONE_PERCENT : BUSY_TOMBSTONE_PERCENT)
          || (idle && (bytes - lastRunBytes) * 100 > bytes * IDLE_UPPER_LEVELS_PERCENT);
    }
  }

  /** By file name, for the housekeeping thread alone. */
  private Map<String, FileCounts> countsNow = new HashMap<>();

  private Map<String, FileCounts> countsBefore = new HashMap<>();
  private @Nullable Running running;

  /**
   * @param isShortOfRoom whether any deletion is worth the work
   */
  void reclaim(RocksInstance rocks, boolean idle, boolean isShortOfRoom) throws RocksDBException {
    if (isShortOfRoom || (idle && areMemtablesWorthFlushing(rocks))) {
      rocks.flushMemtables();
    }
    countsBefore = countsNow;
    countsNow = new HashMap<>();
    for (int id : rocks.familyIds()) {
      try (RocksFamily family = rocks.use(id)) {
        if (family == null) {
          continue;
        }
        Shape shape = shapeOf(rocks, family);
        if (shape.isWorthCompacting(idle)) {
          compact(rocks, family, null, null, kForceOptimized);
        } else if ((isShortOfRoom && shape.tombstones > 0)
            || (rocks.mode == Mode.UNCOMPACTED
                && shape.firstLevelTables
                    >= rocks.settings.family.level0FileNumCompactionTrigger())) {
          compact(rocks, family, null, null, kSkip);
        }
      }
    }
  }

  void eraseRange(RocksInstance rocks, RocksFamily family, byte[] fromKey, byte[] endKey)
      throws RocksDBException {
    try (WriteBatch batch = new WriteBatch()) {
      batch.deleteRange(family.handle, fromKey, endKey);
      rocks.writeSynced(batch);
    }
    rocks.db.deleteFilesInRanges(family.handle, List.of(fromKey, endKey), false);
    // At once, because range tombstones that pile up slow every read.
    compact(rocks, family, fromKey, endKey, kForceOptimized);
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
      RocksInstance rocks,
      RocksFamily family,
      byte @Nullable [] fromKey,
      byte @Nullable [] endKey,
      BottommostLevelCompaction lastLevel)
      throws RocksDBException {
    try (CompactRangeOptions options = new CompactRangeOptions()) {
      options.setExclusiveManualCompaction(false);
      // Only now does RocksJava create the flag that a running compaction watches.
      options.setCanceled(false);
      options.setBottommostLevelCompaction(lastLevel);
      // Or it would wait, deaf to cancelling, for compactions that may be failing.
      options.setAllowWriteStall(true);
      setRunning(new Running(family, options));
      try {
        if (rocks.mode == Mode.UNCOMPACTED) {
          shrinkBaseLevel(rocks, family, options::canceled);
        }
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

  /**
   * The first level is merged with all of the next one in one step, and under load that one grows
   * far beyond its size. So it is moved down first, a file at a time, which takes little room.
   */
  private static void shrinkBaseLevel(
      RocksInstance rocks, RocksFamily family, BooleanSupplier cancelled) throws RocksDBException {
    try (CompactionOptions options = new CompactionOptions()) {
      options.setCompression(rocks.settings.family.compressionType());
      options.setOutputFileSizeLimit(rocks.settings.family.targetFileSizeBase());
      while (!cancelled.getAsBoolean()) {
        List<LevelMetaData> levels =
            rocks.db.getColumnFamilyMetaData(family.handle).levels().stream()
                .filter(level -> level.level() > 0 && level.size() > 0)
                .toList();
        if (levels.size() < 2
            || levels.get(0).size() <= rocks.settings.family.maxBytesForLevelBase()) {
          return;
        }
        List<String> file = List.of(levels.get(0).files().get(0).fileName());
        rocks.db.compactFiles(options, family.handle, file, levels.get(1).level(), 0, null);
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

  private Shape shapeOf(RocksInstance rocks, RocksFamily family) throws RocksDBException {
    long entries = 0;
    long tombstones = 0;
    long bytes = 0;
    long lastRunBytes = 0;
    int firstLevelTables = 0;
    for (LevelMetaData level : rocks.db.getColumnFamilyMetaData(family.handle).levels()) {
      for (SstFileMetaData file : level.files()) {
        FileCounts counts = countsOf(rocks, family, file);
        entries += counts.entries;
        tombstones += counts.tombstones;
        lastRunBytes = level.level() == 0 ? file.size() : level.size();
      }
      bytes += level.size();
      firstLevelTables += level.level() == 0 ? level.files().size() : 0;
    }
    return new Shape(entries, tombstones, bytes, lastRunBytes, firstLevelTables);
  }
}
