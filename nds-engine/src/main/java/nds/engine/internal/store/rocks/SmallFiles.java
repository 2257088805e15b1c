package nds.engine.internal.store.rocks;

import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.rocksdb.CompactionOptions;
import org.rocksdb.LevelMetaData;
import org.rocksdb.RocksDBException;
import org.rocksdb.SstFileMetaData;
import org.rocksdb.Status;

/**
 * Joins small neighboring files of one level. An ingested file that overlaps nothing is never
 * compacted, so without this the number of files would grow with the number of flushes.
 */
final class SmallFiles {
  /** A level with no more files is left alone, so that a moderate load is written only once. */
  static final int MAX_UNJOINED_FILES = 256;

  /** Joining fewer would rewrite the same rows too often. */
  private static final int MIN_FILES_PER_JOIN = 4;

  /** The housekeeping thread has other work too. */
  private static final int MAX_JOINS_PER_CALL = 16;

  private SmallFiles() {}

  static void join(RocksInstance rocks, RocksColumnFamily family, BooleanSupplier cancelled)
      throws RocksDBException {
    long joinedBytes = rocks.settings.joinedFileBytes;
    int joins = 0;
    try (CompactionOptions options = new CompactionOptions()) {
      options.setCompression(rocks.settings.family.compressionType());
      for (LevelMetaData level : rocks.db.getColumnFamilyMetaData(family.handle).levels()) {
        if (level.level() == 0 || level.files().size() <= MAX_UNJOINED_FILES) {
          continue;
        }
        for (List<String> run : runsOf(level.files(), joinedBytes)) {
          if (cancelled.getAsBoolean() || ++joins > MAX_JOINS_PER_CALL) {
            return;
          }
          rocks.db.compactFiles(options, family.handle, run, level.level(), 0, null);
        }
      }
    } catch (RocksDBException e) {
      // These mean that one of RocksDB's own compactions has taken a file meanwhile.
      Status.Code code = e.getStatus() == null ? null : e.getStatus().getCode();
      if (code != Status.Code.Aborted && code != Status.Code.InvalidArgument) {
        throw e;
      }
    }
  }

  /** Groups the names of adjacent files of one kind of row, which together fit in one file. */
  private static List<List<String>> runsOf(List<SstFileMetaData> files, long joinedBytes) {
    List<List<String>> runs = new ArrayList<>();
    long runBytes = 0;
    int runKind = Integer.MIN_VALUE;
    for (SstFileMetaData file : files) {
      boolean isSmall = file.size() <= joinedBytes / MIN_FILES_PER_JOIN && !file.beingCompacted();
      if (isSmall) {
        if (file.smallestKey()[0] != runKind || runBytes + file.size() > joinedBytes) {
          runs.add(new ArrayList<>());
          runBytes = 0;
        }
        runs.get(runs.size() - 1).add(file.fileName());
        runBytes += file.size();
      }
      runKind = isSmall ? file.largestKey()[0] : Integer.MIN_VALUE;
    }
    runs.removeIf(run -> run.size() < MIN_FILES_PER_JOIN);
    return runs;
  }
}
