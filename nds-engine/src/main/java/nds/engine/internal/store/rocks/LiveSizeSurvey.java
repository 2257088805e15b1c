package nds.engine.internal.store.rocks;

import static org.rocksdb.SizeApproximationFlag.INCLUDE_FILES;
import static org.rocksdb.SizeApproximationFlag.INCLUDE_MEMTABLES;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.format.StoredCatalog;
import nds.engine.internal.store.Freezer;
import nds.engine.internal.store.FreezerCursor;
import nds.engine.internal.store.LiveSize;
import org.rocksdb.LevelMetaData;
import org.rocksdb.Range;
import org.rocksdb.RocksDBException;
import org.rocksdb.Slice;
import org.rocksdb.SstFileMetaData;

/**
 * Estimates the live data from the table files' sizes and counts, since only a compaction would
 * tell exactly. The catalog has the exact number of keys, and the files the mean size of a key. Of
 * pages, the share that tombstones and the garbage queue cover is dead.
 */
final class LiveSizeSurvey {
  private static final int MAX_MEASURED_VALUES = 1024;

  /** Deletions of pages are not seen while they are in a memtable, so this many are flushed. */
  private static final int MAX_UNSEEN_DELETIONS = 256;

  /** The table files of some kinds of row. */
  private static final class Files {
    long bytes;
    long values;
    long tombstones;

    void add(long fileBytes, TableCounts.OfFile counts) {
      bytes += fileBytes;
      values += counts.entries() - counts.tombstones();
      tombstones += counts.tombstones();
    }
  }

  /**
   * The table files of a column family.
   *
   * @param mixed those that a memtable has made, with several kinds of row until they are compacted
   */
  private record FilesByKind(Files heads, Files pages, Files derived, Files mixed) {
    Files like(SstFileMetaData file) {
      byte kind = file.smallestKey()[0];
      if (kind != file.largestKey()[0]) {
        return mixed;
      }
      if (kind == RowKind.HEAD.prefix) {
        return heads;
      }
      return kind == RowKind.PAGE.prefix ? pages : derived;
    }
  }

  /** The deleted values in the garbage queue, and the ids of a random sample of them. */
  private record DeadValues(long count, List<Long> sample) {}

  private final Freezer freezer;
  private final RocksLeases leases;
  private final TableCounts tableCounts = new TableCounts();

  LiveSizeSurvey(Freezer freezer, RocksLeases leases) {
    this.freezer = freezer;
    this.leases = leases;
  }

  LiveSize run() {
    tableCounts.beginSurvey();
    Map<Integer, LiveSize.OfFamily> families = new HashMap<>();
    for (StoredCatalog.Entry entry : StoredCatalog.decode(freezer.catalog()).withKeys()) {
      DeadValues deadValues = deadValues(entry.family());
      leases.runOn(
          entry.family(),
          "cannot measure the freezer",
          (rocks, family) ->
              families.put(
                  entry.family(), measure(rocks, family, entry.counts().keys(), deadValues)));
    }
    return new LiveSize(families);
  }

  static long pageBytes(RocksInstance rocks, RocksColumnFamily family, long valueId) {
    try (Slice from = new Slice(RowKind.PAGE.diskKey(RowKind.numberKey(valueId)));
        Slice end = new Slice(RowKind.PAGE.diskKey(RowKind.numberKey(valueId + 1)))) {
      List<Range> range = List.of(new Range(from, end));
      return rocks
          .db
          .getApproximateSizes(family.handle, range, INCLUDE_FILES, INCLUDE_MEMTABLES)[0];
    }
  }

  private LiveSize.OfFamily measure(
      RocksInstance rocks, RocksColumnFamily family, long keys, DeadValues dead)
      throws RocksDBException {
    FilesByKind files = list(rocks, family);
    if (files.pages.values > 0
        && rocks.db.getLongProperty(family.handle, "rocksdb.num-deletes-active-mem-table")
            > MAX_UNSEEN_DELETIONS) {
      rocks.flushMemtables();
      files = list(rocks, family);
    }
    long keyBytes = files.heads.bytes + files.derived.bytes;
    double bytesPerKey =
        files.heads.values > 0
            ? (double) keyBytes / files.heads.values
            : (double) files.mixed.bytes / keys;
    long liveKeyBytes = Math.min((long) (bytesPerKey * keys), keyBytes + files.mixed.bytes);

    long sampleBytes = 0;
    for (long valueId : dead.sample) {
      sampleBytes += pageBytes(rocks, family, valueId);
    }
    long deadBytes =
        dead.count == 0 ? 0 : (long) ((double) sampleBytes * dead.count / dead.sample.size());
    return new LiveSize.OfFamily(
        liveKeyBytes + Math.max(0, undeletedPageBytes(files) - deadBytes),
        Math.max(1, (long) bytesPerKey));
  }

  private static long undeletedPageBytes(FilesByKind files) {
    // Mixed files are taken to be like the others, where each head also has a directory entry.
    long keyRows = 2 * files.heads.values;
    double pageShare = (double) files.pages.values / Math.max(1, files.pages.values + keyRows);
    double deletedPages = files.pages.tombstones + files.mixed.tombstones * pageShare;
    double keptShare = 1 - deletedPages / Math.max(1, files.pages.values);
    return (long) (files.pages.bytes * keptShare + files.mixed.bytes * pageShare);
  }

  private FilesByKind list(RocksInstance rocks, RocksColumnFamily family) throws RocksDBException {
    FilesByKind files = new FilesByKind(new Files(), new Files(), new Files(), new Files());
    for (LevelMetaData level : rocks.db.getColumnFamilyMetaData(family.handle).levels()) {
      for (SstFileMetaData file : level.files()) {
        files.like(file).add(file.size(), tableCounts.of(rocks, family, file));
      }
    }
    return files;
  }

  private DeadValues deadValues(int family) {
    List<Long> sample = new ArrayList<>();
    long count = 0;
    try (FreezerCursor queue = freezer.cursor(family, RowKind.GARBAGE.endKey())) {
      for (boolean more = queue.seek(RowKind.GARBAGE.startKey()); more; more = queue.next()) {
        byte[] entry = queue.value(2);
        if (entry.length == 1 && entry[0] == RowKind.DEAD) {
          long place = ThreadLocalRandom.current().nextLong(++count);
          if (sample.size() < MAX_MEASURED_VALUES) {
            sample.add(RowKind.numberAt(queue.key(), 1));
          } else if (place < MAX_MEASURED_VALUES) {
            sample.set((int) place, RowKind.numberAt(queue.key(), 1));
          }
        }
      }
    }
    return new DeadValues(count, sample);
  }
}
