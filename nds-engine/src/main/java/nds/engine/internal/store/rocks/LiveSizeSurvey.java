package nds.engine.internal.store.rocks;

import static org.rocksdb.SizeApproximationFlag.INCLUDE_FILES;
import static org.rocksdb.SizeApproximationFlag.INCLUDE_MEMTABLES;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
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
  private static final int MAX_QUEUE_ENTRIES = 1024;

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
      List<Long> deadValues = deadValues(entry.family());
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
      RocksInstance rocks, RocksColumnFamily family, long keys, List<Long> deadValues)
      throws RocksDBException {
    Files heads = new Files();
    Files pages = new Files();
    Files derived = new Files();
    // A file that a memtable has made holds several kinds of row, until it is compacted.
    Files mixed = new Files();
    for (LevelMetaData level : rocks.db.getColumnFamilyMetaData(family.handle).levels()) {
      for (SstFileMetaData file : level.files()) {
        byte kind = file.smallestKey()[0];
        Files ofKind =
            kind != file.largestKey()[0]
                ? mixed
                : kind == RowKind.HEAD.prefix
                    ? heads
                    : kind == RowKind.PAGE.prefix ? pages : derived;
        ofKind.add(file.size(), tableCounts.of(rocks, family, file));
      }
    }
    if (pages.values > 0
        && rocks.db.getLongProperty(family.handle, "rocksdb.num-deletes-active-mem-table")
            > MAX_UNSEEN_DELETIONS) {
      rocks.flushMemtables();
    }
    long keyBytes = heads.bytes + derived.bytes;
    double bytesPerKey =
        heads.values > 0 ? (double) keyBytes / heads.values : (double) mixed.bytes / keys;
    long liveKeyBytes = Math.min((long) (bytesPerKey * keys), keyBytes + mixed.bytes);

    double pageShare = (double) pages.values / Math.max(1, pages.values + 2 * heads.values);
    double deadPages = pages.tombstones + mixed.tombstones * pageShare;
    double livePageBytes =
        pages.bytes * (1 - deadPages / Math.max(1, pages.values)) + mixed.bytes * pageShare;
    for (long valueId : deadValues) {
      livePageBytes -= pageBytes(rocks, family, valueId);
    }
    return new LiveSize.OfFamily(
        liveKeyBytes + Math.max(0, (long) livePageBytes), Math.max(1, (long) bytesPerKey));
  }

  /** Under a limit the queue is worked off after each flush, so it is short. */
  private List<Long> deadValues(int family) {
    List<Long> ids = new ArrayList<>();
    try (FreezerCursor queue = freezer.cursor(family, RowKind.GARBAGE.endKey())) {
      boolean more = queue.seek(RowKind.GARBAGE.startKey());
      for (; more && ids.size() < MAX_QUEUE_ENTRIES; more = queue.next()) {
        byte[] entry = queue.value(2);
        if (entry.length == 1 && entry[0] == RowKind.DEAD) {
          ids.add(RowKind.numberAt(queue.key(), 1));
        }
      }
    }
    return ids;
  }
}
