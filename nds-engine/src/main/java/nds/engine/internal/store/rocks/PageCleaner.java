package nds.engine.internal.store.rocks;

import static org.rocksdb.SizeApproximationFlag.INCLUDE_FILES;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.store.Freezer;
import nds.engine.internal.store.FreezerCursor;
import nds.engine.internal.store.GarbageQueue;
import nds.engine.internal.store.rocks.RocksInstance.Mode;
import org.rocksdb.EnvOptions;
import org.rocksdb.LevelMetaData;
import org.rocksdb.Options;
import org.rocksdb.Range;
import org.rocksdb.RocksDBException;
import org.rocksdb.Slice;
import org.rocksdb.SstFileMetaData;
import org.rocksdb.SstFileWriter;

/**
 * Decides when the pages of dead values are deleted, on the housekeeping thread.
 *
 * <p>New values reach the last level without a compaction, so only deletions make RocksDB rewrite
 * them. It would rewrite a file as soon as a twentieth is covered by tombstones. So a dead value in
 * the last level gets none, and stays in the garbage queue until enough of its file is dead. That
 * file alone is then rewritten, as a log-structured file system cleans a segment.
 */
final class PageCleaner {
  /** Each byte that is freed then costs at most one and a half that are rewritten. */
  private static final int BUSY_DEAD_PERCENT = 40;

  private static final int IDLE_DEAD_PERCENT = 10;

  /** One call looks at about this many entries of the queue, and the next goes on from there. */
  private static final int ENTRIES_PER_CALL = 4096;

  /** Looking at a segment costs about as much as looking at this many entries. */
  private static final int ENTRIES_PER_SEGMENT = 8;

  private static final String FAILURE = "cannot delete from disk";

  /** Adjacent files of pages in the last level, by their lowest and highest keys. */
  private record Segment(byte[] firstKey, byte[] lastKey, long bytes) {
    long firstId() {
      return RowKind.numberAt(firstKey, 1);
    }

    long lastId() {
      return RowKind.numberAt(lastKey, 1);
    }

    /** The keys of this segment that belong to the values in a range of ids. */
    KeyRange keysOf(long fromId, long endId) {
      return new KeyRange(
          fromId <= firstId() ? firstKey : firstPageKey(fromId),
          endId > lastId() ? Arrays.copyOf(lastKey, lastKey.length + 1) : firstPageKey(endId));
    }
  }

  private record KeyRange(byte[] from, byte[] end) {}

  private record Postponed(GarbageQueue queue, long resumeId) {}

  private final Freezer freezer;
  private final RocksLeases leases;
  private final RocksCompactor compactor;
  private final Path tombstones;

  /** The column families that may have garbage left, by id. */
  private final Map<Integer, Postponed> postponed = new ConcurrentHashMap<>();

  PageCleaner(Freezer freezer, RocksLeases leases, RocksCompactor compactor, Path directory) {
    this.freezer = freezer;
    this.leases = leases;
    this.compactor = compactor;
    tombstones = directory.resolve("tombstones.new");
  }

  /** Deletes the garbage that is cheap to delete now, and remembers the queue for the rest. */
  void collect(int family, GarbageQueue queue) {
    Postponed before = postponed.get(family);
    postponed.put(family, new Postponed(queue, before == null ? 0 : before.resumeId));
    clean(family, false);
  }

  /**
   * Returns to the garbage that was left.
   *
   * @param leavesNone whether to delete it all, although that may cost more
   */
  void revisit(boolean leavesNone) {
    List.copyOf(postponed.keySet()).forEach(family -> clean(family, leavesNone));
  }

  /** Called when the data is replaced. */
  void forget() {
    postponed.clear();
  }

  private void clean(int family, boolean leavesNone) {
    Postponed work = postponed.get(family);
    if (work == null) {
      return;
    }
    GarbageQueue queue = work.queue;
    List<Segment> segments = segmentsOf(family);
    if (segments.isEmpty()) {
      queue.erase(0, Long.MAX_VALUE);
      postponed.remove(family);
      return;
    }
    queue.erase(segments.get(segments.size() - 1).lastId() + 1, Long.MAX_VALUE);
    long resumeId = 0;
    long entries = 0;
    for (int i = 0; i < segments.size() && resumeId == 0; i++) {
      if (leavesNone || segments.get(i).lastId() >= work.resumeId) {
        int deadPercent = leavesNone ? IDLE_DEAD_PERCENT : BUSY_DEAD_PERCENT;
        entries += ENTRIES_PER_SEGMENT + cleanSegment(family, queue, segments, i, deadPercent);
        resumeId = leavesNone || entries < ENTRIES_PER_CALL ? 0 : segments.get(i).lastId() + 1;
      }
    }
    if (leavesNone) {
      queue.erase(0, Long.MAX_VALUE);
      postponed.remove(family);
    } else {
      postponed.replace(family, new Postponed(queue, resumeId));
    }
  }

  /** Returns the number of dead values that it leaves. */
  private int cleanSegment(
      int family, GarbageQueue queue, List<Segment> segments, int index, int deadPercent) {
    Segment segment = segments.get(index);
    long afterPrevious = index == 0 ? 0 : segments.get(index - 1).lastId() + 1;
    long endId = segment.lastId() + 1;
    if (segment.firstId() == segment.lastId()) {
      // A value that fills whole files is best deleted whole.
      queue.erase(Math.min(afterPrevious, segment.firstId()), endId);
      return 0;
    }
    if (afterPrevious < segment.firstId()) {
      queue.erase(afterPrevious, segment.firstId());
    }
    List<KeyRange> dead =
        queue.deadValues(segment.firstId(), endId).stream()
            .map(id -> segment.keysOf(id, id + 1))
            .toList();
    KeyRange whole = segment.keysOf(0, endId);
    if (dead.isEmpty()
        || bytesOf(family, dead) * 100 < bytesOf(family, List.of(whole)) * deadPercent) {
      return dead.size();
    }
    eraseAndCompact(family, dead, whole);
    // A value that a neighbor shares keeps its entry until that one has been cleaned too.
    long nextId = index + 1 < segments.size() ? segments.get(index + 1).firstId() : endId;
    queue.erase(Math.max(afterPrevious, segment.firstId()), Math.min(endId, nextId));
    return 0;
  }

  /** Returns none if garbage should not wait, or if there are too few pages to gain anything. */
  private List<Segment> segmentsOf(int familyId) {
    List<Segment> segments = new ArrayList<>();
    if (freezer.condition().growthRefusal() != null || freezer.condition().damage() != null) {
      return segments;
    }
    leases.runOn(
        familyId,
        FAILURE,
        (rocks, family) -> {
          long fileBytes = rocks.settings.family.targetFileSizeBase();
          long bytes = 0;
          List<LevelMetaData> levels = rocks.db.getColumnFamilyMetaData(family.handle).levels();
          for (SstFileMetaData file : levels.get(levels.size() - 1).files()) {
            if (isPageKey(file.smallestKey()) && isPageKey(file.largestKey())) {
              append(segments, file, fileBytes / 2);
              bytes += file.size();
            }
          }
          if (rocks.mode != Mode.WRITE
              || rocks.settings.diskLimitBytes != 0
              || bytes < 2 * fileBytes) {
            segments.clear();
          }
        });
    return segments;
  }

  /** Small neighbors share a segment, so that cleaning joins them. */
  private static void append(List<Segment> segments, SstFileMetaData file, long maxJoinedBytes) {
    int last = segments.size() - 1;
    if (last >= 0 && segments.get(last).bytes + file.size() <= maxJoinedBytes) {
      Segment joined = segments.get(last);
      segments.set(
          last, new Segment(joined.firstKey, file.largestKey(), joined.bytes + file.size()));
    } else {
      segments.add(new Segment(file.smallestKey(), file.largestKey(), file.size()));
    }
  }

  /** Estimates from the files' indexes. */
  private long bytesOf(int familyId, List<KeyRange> ranges) {
    long[] bytes = {0};
    leases.runOn(
        familyId,
        FAILURE,
        (rocks, family) -> {
          for (KeyRange range : ranges) {
            try (Slice from = new Slice(range.from);
                Slice end = new Slice(range.end)) {
              List<Range> asked = List.of(new Range(from, end));
              bytes[0] += rocks.db.getApproximateSizes(family.handle, asked, INCLUDE_FILES)[0];
            }
          }
        });
    return bytes[0];
  }

  /**
   * The tombstones are ingested as a file of their own. From a memtable they would share a file
   * with other kinds of row, and their compaction would rewrite those too.
   */
  private void eraseAndCompact(int familyId, List<KeyRange> dead, KeyRange whole) {
    List<byte[]> keys = new ArrayList<>();
    try (FreezerCursor pages = freezer.cursor(familyId, whole.end)) {
      for (KeyRange range : dead) {
        boolean more = pages.seek(range.from);
        for (; more && Arrays.compareUnsigned(pages.key(), range.end) < 0; more = pages.next()) {
          keys.add(pages.key());
        }
      }
    }
    leases.runOn(
        familyId,
        FAILURE,
        (rocks, family) -> {
          if (!keys.isEmpty()) {
            ingestTombstones(rocks, family, keys);
          }
          compactor.moveToLastLevel(rocks, family, whole.from, whole.end);
        });
  }

  private void ingestTombstones(RocksInstance rocks, RocksColumnFamily family, List<byte[]> keys)
      throws RocksDBException, IOException {
    // A file that a crash has left may be a link to a live table, which must not be overwritten.
    Files.deleteIfExists(tombstones);
    try (Options options = new Options(rocks.settings.database, rocks.settings.family);
        EnvOptions environment = new EnvOptions();
        SstFileWriter writer = new SstFileWriter(environment, options)) {
      writer.open(tombstones.toString());
      for (byte[] key : keys) {
        writer.delete(key);
      }
      writer.finish();
    }
    rocks.ingest(family, List.of(tombstones));
  }

  private static boolean isPageKey(byte[] key) {
    return key.length > Long.BYTES && RowKind.PAGE.isKindOf(key);
  }

  private static byte[] firstPageKey(long valueId) {
    return RowKind.PAGE.diskKey(RowKind.numberKey(valueId));
  }
}
