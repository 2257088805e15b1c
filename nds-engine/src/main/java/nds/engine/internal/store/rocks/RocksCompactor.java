package nds.engine.internal.store.rocks;

import static org.rocksdb.CompactRangeOptions.BottommostLevelCompaction.kForceOptimized;
import static org.rocksdb.CompactRangeOptions.BottommostLevelCompaction.kSkip;

import java.util.List;
import java.util.function.BooleanSupplier;
import nds.engine.internal.store.rocks.RocksInstance.Mode;
import org.jspecify.annotations.Nullable;
import org.rocksdb.CompactRangeOptions;
import org.rocksdb.CompactRangeOptions.BottommostLevelCompaction;
import org.rocksdb.CompactionOptions;
import org.rocksdb.LevelMetaData;
import org.rocksdb.RocksDBException;
import org.rocksdb.SstFileMetaData;
import org.rocksdb.WriteBatch;

/**
 * Starts the compactions that RocksDB would not, because it compacts only when more is written.
 * Decisions come from the files alone, so they hold across a restart.
 */
final class RocksCompactor {
  private static final long MIN_FAMILY_BYTES = 256 * 1024;
  private static final int BUSY_TOMBSTONE_PERCENT = 25;
  private static final int IDLE_TOMBSTONE_PERCENT = 5;
  private static final int IDLE_UPPER_LEVELS_PERCENT = 25;
  private static final int URGENT_UPPER_LEVELS_PERCENT = 10;

  private record Running(RocksColumnFamily family, CompactRangeOptions options) {}

  private interface Compaction {
    void run(CompactRangeOptions options) throws RocksDBException;
  }

  private record Shape(
      long entries, long tombstones, long bytes, long lastRunBytes, int files, int level0Files) {
    boolean isWorthCompacting(boolean idle) {
      if (bytes < MIN_FAMILY_BYTES) {
        return false;
      }
      return tombstones * 100 > entries * (idle ? IDLE_TOMBSTONE_PERCENT : BUSY_TOMBSTONE_PERCENT)
          || (idle && hasUpperLevelsOver(IDLE_UPPER_LEVELS_PERCENT));
    }

    /** The upper levels may have replaced as much in the last. */
    boolean hasUpperLevelsOver(int percent) {
      return (bytes - lastRunBytes) * 100 > bytes * percent;
    }
  }

  /** For the housekeeping thread alone. */
  private final TableCounts tableCounts = new TableCounts();

  private @Nullable Running running;

  /**
   * @param isLowOnSpace whether any deletion is worth the work
   */
  void reclaim(RocksInstance rocks, boolean idle, boolean isLowOnSpace) throws RocksDBException {
    if (isLowOnSpace || (idle && areMemtablesWorthFlushing(rocks))) {
      rocks.flushMemtables();
    }
    tableCounts.beginSurvey();
    for (int id : rocks.families.ids()) {
      try (RocksColumnFamily family = rocks.families.use(id)) {
        if (family == null) {
          continue;
        }
        Shape shape = shapeOf(rocks, family);
        if (shape.isWorthCompacting(idle)) {
          compact(rocks, family, null, null, kForceOptimized);
        } else if ((isLowOnSpace && shape.tombstones > 0)
            || (isLowOnSpace
                && rocks.settings.diskLimitBytes != 0
                && shape.hasUpperLevelsOver(URGENT_UPPER_LEVELS_PERCENT))
            || (rocks.mode == Mode.UNCOMPACTED
                && shape.level0Files >= rocks.settings.family.level0FileNumCompactionTrigger())) {
          compact(rocks, family, null, null, kSkip);
        } else if (shape.files > SmallFiles.MAX_UNJOINED_FILES && !isLowOnSpace) {
          cancellably(family, options -> SmallFiles.join(rocks, family, options::canceled));
        }
      }
    }
  }

  void eraseRange(RocksInstance rocks, RocksColumnFamily family, byte[] fromKey, byte[] endKey)
      throws RocksDBException {
    try (WriteBatch batch = new WriteBatch()) {
      batch.deleteRange(family.handle, fromKey, endKey);
      rocks.writeSynced(batch);
    }
    rocks.db.deleteFilesInRanges(family.handle, List.of(fromKey, endKey), false);
    // At once, because range tombstones that pile up slow every read.
    compact(rocks, family, fromKey, endKey, kForceOptimized);
  }

  /** Merges a range's rows in the upper levels into the last level. */
  void moveToLastLevel(RocksInstance rocks, RocksColumnFamily family, byte[] fromKey, byte[] endKey)
      throws RocksDBException {
    compact(rocks, family, fromKey, endKey, kSkip);
  }

  /** Makes the compaction that is running, if any, fail soon. */
  synchronized void cancel() {
    if (running != null) {
      running.options.setCanceled(true);
    }
  }

  synchronized void cancelIfObsolete() {
    if (running != null && running.family.isObsolete()) {
      cancel();
    }
  }

  private void compact(
      RocksInstance rocks,
      RocksColumnFamily family,
      byte @Nullable [] fromKey,
      byte @Nullable [] endKey,
      BottommostLevelCompaction lastLevel)
      throws RocksDBException {
    cancellably(
        family,
        options -> {
          options.setExclusiveManualCompaction(false);
          options.setBottommostLevelCompaction(lastLevel);
          // Otherwise it would wait for compactions that may be failing, and ignore a cancellation.
          options.setAllowWriteStall(true);
          if (rocks.mode == Mode.UNCOMPACTED) {
            shrinkBaseLevel(rocks, family, options::canceled);
          }
          rocks.db.compactRange(family.handle, fromKey, endKey, options);
        });
  }

  private void cancellably(RocksColumnFamily family, Compaction compaction)
      throws RocksDBException {
    try (CompactRangeOptions options = new CompactRangeOptions()) {
      // Only now does RocksJava create the flag that a running compaction watches.
      options.setCanceled(false);
      setRunning(new Running(family, options));
      try {
        compaction.run(options);
      } catch (RocksDBException e) {
        if (!family.isObsolete()) {
          throw e;
        }
      } finally {
        setRunning(null);
      }
    }
  }

  /**
   * Level 0 is merged with the whole base level in one compaction, and under load the base level
   * grows far beyond its target. So it is moved down first, a file at a time, in little space.
   */
  private static void shrinkBaseLevel(
      RocksInstance rocks, RocksColumnFamily family, BooleanSupplier cancelled)
      throws RocksDBException {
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

  static String baseName(String path) {
    return path.substring(path.lastIndexOf('/') + 1);
  }

  private static boolean areMemtablesWorthFlushing(RocksInstance rocks) throws RocksDBException {
    return rocks.db.getAggregatedLongProperty("rocksdb.num-deletes-active-mem-table") >= 100
        || rocks.db.getAggregatedLongProperty("rocksdb.cur-size-all-mem-tables")
            >= 4 * MIN_FAMILY_BYTES;
  }

  private Shape shapeOf(RocksInstance rocks, RocksColumnFamily family) throws RocksDBException {
    long entries = 0;
    long tombstones = 0;
    long bytes = 0;
    long lastRunBytes = 0;
    int files = 0;
    int level0Files = 0;
    for (LevelMetaData level : rocks.db.getColumnFamilyMetaData(family.handle).levels()) {
      for (SstFileMetaData file : level.files()) {
        TableCounts.OfFile counts = tableCounts.of(rocks, family, file);
        entries += counts.entries();
        tombstones += counts.tombstones();
        lastRunBytes = level.level() == 0 ? file.size() : level.size();
      }
      bytes += level.size();
      files += level.files().size();
      level0Files += level.level() == 0 ? level.files().size() : 0;
    }
    return new Shape(entries, tombstones, bytes, lastRunBytes, files, level0Files);
  }
}
