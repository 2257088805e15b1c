package nds.eviction;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Which rows are current. Every change to the index passes here, with its accounting. */
final class RowTable {
  private static final int SCRATCH_KEY_BYTES = 512;

  private final SegmentLog log;
  private final RowIndex index;
  final EvictedKeys evictedKeys = new EvictedKeys();
  private final List<@Nullable RowSpace> spaces = new ArrayList<>();
  private final ArrayDeque<Integer> freeSpaceIds = new ArrayDeque<>();
  private final byte[] scratchKey = new byte[SCRATCH_KEY_BYTES];
  private long newestLostGeneration;
  private long turnover;

  RowTable(SegmentLog log, RowIndex index) {
    this.log = log;
    this.index = index;
  }

  RowSpace openSpace(int tag, boolean empty, Reuses reuses) {
    if (freeSpaceIds.isEmpty()) {
      freeSpaceIds.push(spaces.size());
      spaces.add(null);
    }
    RowSpace space = new RowSpace(freeSpaceIds.pop(), tag, empty, reuses);
    spaces.set(space.id, space);
    return space;
  }

  void closeSpace(RowSpace space) {
    space.closed = true;
    evictedKeys.forget(space);
    recycleIfDrained(space);
  }

  RowSpace spaceOf(Row row) {
    return requireNonNull(spaces.get(row.spaceId()));
  }

  long indexBytes() {
    return index.bytes() + evictedKeys.bytes();
  }

  /** The newest generation of which a written row may have left memory. */
  long newestLostGeneration() {
    return newestLostGeneration;
  }

  long turnover() {
    return turnover;
  }

  boolean find(long hash, RowSpace space, byte[] key, Row row) {
    return index.find(hash, space.id, key, row);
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
  }

  /** Forgets a row whose content, as of {@code generation}, the disk has. */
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
    newestLostGeneration = Math.max(newestLostGeneration, generation);
    recycleIfDrained(space);
  }

  void noteOnlyOnDisk(long hash, RowSpace space) {
    space.complete = false;
    evictedKeys.add(space, hash);
  }

  /** Reads what adding or removing a row will touch, for {@link Warmer} and the like. */
  long touch(long hash) {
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
  }

  /** Absent rows count as dead space, so that deleted keys cannot keep the process large. */
  private void count(RowSpace space, Row row, int sign) {
    if (!row.isAbsent()) {
      space.presentRows += sign;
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
