package nds.eviction;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The set of current rows. Every change to the index goes through here, to be accounted for. */
final class RowTable {
  private static final int SCRATCH_KEY_BYTES = 512;

  private final SegmentLog log;
  private final RowIndex index;
  final Holes holes;
  final HintTable hints = new HintTable();
  final EvictedKeyFilter evictedKeys = new EvictedKeyFilter();
  private final List<@Nullable RowSpace> spaces = new ArrayList<>();
  private final ArrayDeque<Integer> freeSpaceIds = new ArrayDeque<>();
  private final byte[] scratchKey = new byte[SCRATCH_KEY_BYTES];
  private long newestEvictedGeneration;
  private long turnover;

  RowTable(SegmentLog log, RowIndex index) {
    this.log = log;
    this.index = index;
    holes = new Holes(log);
  }

  RowSpace openSpace(int tag, boolean empty, ReuseHistogram histogram) {
    if (freeSpaceIds.isEmpty()) {
      freeSpaceIds.push(spaces.size());
      spaces.add(null);
    }
    RowSpace space = new RowSpace(freeSpaceIds.pop(), tag, empty, histogram);
    spaces.set(space.id, space);
    return space;
  }

  void closeSpace(RowSpace space) {
    space.closed = true;
    evictedKeys.untrack(space);
    recycleIfDrained(space);
  }

  RowSpace spaceOf(Row row) {
    return requireNonNull(spaces.get(row.spaceId()));
  }

  long indexBytes() {
    return index.bytes() + evictedKeys.bytes() + hints.bytes();
  }

  /** The newest generation that may have had a row evicted. */
  long newestEvictedGeneration() {
    return newestEvictedGeneration;
  }

  long turnover() {
    return turnover;
  }

  boolean find(long hash, RowSpace space, byte[] key, Row row) {
    return index.find(hash, space.id, key, row);
  }

  void find(long hash, RowSpace space, byte[] key, RowHandle handle) {
    if (index.find(hash, space.id, key, handle.row)) {
      handle.attach(space, hash);
    } else {
      handle.clear();
    }
  }

  long hashOf(Row row) {
    int length = row.keyLength();
    byte[] key = length <= SCRATCH_KEY_BYTES ? scratchKey : new byte[length];
    row.readKey(key, 0);
    return RowHash.of(row.spaceId(), key, length);
  }

  void add(long hash, RowSpace space, Row row) {
    index.add(hash, SegmentLog.addressOf(row));
    space.indexedRows++;
    turnover += row.isAbsent() ? 0 : 1;
    count(space, row, 1);
  }

  void replace(long hash, RowSpace space, Row old, Row current) {
    index.replace(hash, SegmentLog.addressOf(old), SegmentLog.addressOf(current));
    turnover += old.isAbsent() == current.isAbsent() ? 0 : 1;
    count(space, old, -1);
    count(space, current, 1);
    old.setUse(Row.DEAD);
    if (old.segment.evictable && !current.isClean()) {
      holes.add(old);
    }
  }

  /** Removes a row whose content has been on disk since {@code generation}. */
  void remove(long hash, Row row, long generation) {
    RowSpace space = spaceOf(row);
    index.remove(hash, SegmentLog.addressOf(row));
    count(space, row, -1);
    row.setUse(Row.DEAD);
    space.indexedRows--;
    turnover += row.isAbsent() ? 0 : 1;
    if (!row.isAbsent()) {
      noteOnlyOnDisk(hash, space);
    }
    newestEvictedGeneration = Math.max(newestEvictedGeneration, generation);
    recycleIfDrained(space);
  }

  void noteOnlyOnDisk(long hash, RowSpace space) {
    space.complete = false;
    evictedKeys.add(space, hash);
  }

  /** Loads the index and filter entries of a hash into the CPU cache. */
  long prefetch(long hash) {
    return index.homeEntry(hash) + evictedKeys.wordOf(hash);
  }

  void setAbsent(RowSpace space, Row row, boolean absent) {
    if (row.isAbsent() != absent) {
      count(space, row, -1);
      row.setAbsent(absent);
      turnover++;
      count(space, row, 1);
    }
  }

  void free() {
    index.free();
    evictedKeys.free();
    hints.clear();
  }

  /** Tombstones count as dead space, so that compaction frees the memory of deleted keys. */
  private void count(RowSpace space, Row row, int sign) {
    if (!row.isAbsent()) {
      space.presentRows += row.isPartial() ? 0 : sign;
      log.addLiveBytes(row.segment, sign * row.size());
    }
  }

  private void recycleIfDrained(RowSpace space) {
    if (space.closed && space.indexedRows == 0) {
      spaces.set(space.id, null);
      freeSpaceIds.push(space.id);
    }
  }
}
