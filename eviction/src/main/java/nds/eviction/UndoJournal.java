package nds.eviction;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** An undo log of the writes since a savepoint, for rolling them back. */
final class UndoJournal {
  /** The most memory for overwritten bytes. After that, writes append, which needs no copy. */
  private static final int MAX_SAVED_BYTES = 1024 * 1024;

  // The most that is kept for the next transaction.
  private static final int KEPT_ENTRIES = 4096;
  private static final int KEPT_SAVED_BYTES = 64 * 1024;

  private static final int APPENDED_ENTRY_LONGS = 3;
  private static final int OVERWRITTEN_ENTRY_LONGS = 4;
  private static final long APPENDED = 0;
  private static final long OVERWRITTEN = 1;
  private static final long OVERWRITTEN_ABSENT = 2;

  private final SegmentLog log;
  private final RowTable table;
  private final Row row = new Row();
  private final Row earlier = new Row();
  private LongList entries = new LongList();
  private byte[] saved = new byte[1024];
  private int savedBytes;
  private int overwrites;
  private boolean recording;
  private long startSequence;
  private int startOffset;

  UndoJournal(SegmentLog log, RowTable table) {
    this.log = log;
    this.table = table;
  }

  void start(@Nullable Segment writeTail) {
    recording = true;
    startSequence = writeTail == null ? -1 : writeTail.sequence;
    startOffset = writeTail == null ? 0 : writeTail.top;
  }

  void stop() {
    recording = false;
    savedBytes = 0;
    overwrites = 0;
    entries.size = 0;
    if (entries.values.length > KEPT_ENTRIES) {
      entries = new LongList();
    }
    if (saved.length > KEPT_SAVED_BYTES) {
      saved = new byte[KEPT_SAVED_BYTES];
    }
  }

  /** Reserves an entry before a write, so that running out of heap cannot leave half of one. */
  void reserve() {
    entries.reserve(entries.size + OVERWRITTEN_ENTRY_LONGS);
  }

  /** Saves part of a row's value. Returns false if the row must not be overwritten in place. */
  boolean saveBeforeOverwrite(Row open, int from, int length) {
    if (!recording || isAfterStart(open)) {
      return true;
    }
    if (length > MAX_SAVED_BYTES - usedBytes()) {
      return false;
    }
    if (savedBytes + length > saved.length) {
      saved = Arrays.copyOf(saved, Math.min(MAX_SAVED_BYTES, 2 * (savedBytes + length)));
    }
    reserve();
    open.readValue(from, saved, savedBytes, length);
    savedBytes += length;
    overwrites++;
    entries.add((long) from << 32 | length);
    entries.add(open.valueLength());
    entries.add(SegmentLog.addressOf(open));
    entries.add(open.isAbsent() ? OVERWRITTEN_ABSENT : OVERWRITTEN);
    return true;
  }

  /** Records an append. A clean previous version is not recorded, since it is on disk. */
  void noteAppended(Row appended, @Nullable Row predecessor) {
    if (recording) {
      boolean dirty = predecessor != null && !predecessor.isClean();
      entries.add(predecessor != null && dirty ? SegmentLog.addressOf(predecessor) : 0);
      entries.add(SegmentLog.addressOf(appended));
      entries.add(APPENDED);
    }
  }

  /**
   * Lets the row that was just appended outlast a rollback, since it changed no content. From now
   * on, changes to it are saved like those to an older row. A journal that is filling up declines.
   */
  void keepLastAppend(Segment writeTail) {
    if (recording && usedBytes() < MAX_SAVED_BYTES * 7 / 8) {
      entries.size -= APPENDED_ENTRY_LONGS;
      start(writeTail);
    }
  }

  void undo(long flushedGeneration) {
    while (entries.size > 0) {
      long kind = entries.removeLast();
      log.locate(entries.removeLast(), row);
      if (kind == APPENDED) {
        undoAppend(entries.removeLast(), flushedGeneration);
      } else {
        row.resizeTo((int) entries.removeLast());
        long range = entries.removeLast();
        savedBytes -= (int) range;
        row.writeValue((int) (range >>> 32), saved, savedBytes, (int) range);
        table.setAbsent(table.spaceOf(row), row, kind == OVERWRITTEN_ABSENT);
      }
    }
    stop();
  }

  private void undoAppend(long predecessor, long flushedGeneration) {
    RowSpace space = table.spaceOf(row);
    long hash = table.hashOf(row);
    row.setSuperseded(true);
    if (predecessor == 0) {
      table.noteOnlyOnDisk(hash, space);
      table.remove(hash, row, flushedGeneration);
      return;
    }
    log.locate(predecessor, earlier).setUse(Row.USED);
    if (earlier.isOpen()) {
      earlier.setSuperseded(false);
    }
    table.replace(hash, space, row, earlier);
  }

  private int usedBytes() {
    return savedBytes + overwrites * OVERWRITTEN_ENTRY_LONGS * Long.BYTES;
  }

  private boolean isAfterStart(Row open) {
    long sequence = open.segment.sequence;
    return sequence > startSequence || (sequence == startSequence && open.offset >= startOffset);
  }
}
