package nds.engine.internal.flush;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;
import java.util.function.Function;
import nds.engine.internal.format.Head;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.store.Commit;
import nds.eviction.Row;
import nds.eviction.RowSpace;
import nds.eviction.SortedRows;

/** Turns one column family's sealed rows into changes for the disk, on the flush thread. */
public final class ColumnFamilyFlush {
  private static final int ROW_OVERHEAD_BYTES = 32;
  private static final ByteBuffer NO_VALUE = ByteBuffer.allocateDirect(0);

  /** The result of flushing one column family, for the owner thread. */
  public record Outcome(
      ColumnFamily family, long rowsWritten, long earliestExpiryMillis, boolean hasGarbage) {}

  /** One buffer serves every flush, because only garbage collection frees a direct buffer. */
  static final class KeyBuffer {
    private ByteBuffer buffer = ByteBuffer.allocateDirect(1024);

    ByteBuffer start(RowKind kind, int length) {
      if (length >= buffer.capacity()) {
        buffer = ByteBuffer.allocateDirect(length + 1 + length / 4);
      }
      return buffer.clear().limit(length + 1).put(0, kind.prefix);
    }

    void shrink() {
      if (buffer.capacity() > 1024 * 1024) {
        buffer = ByteBuffer.allocateDirect(1024);
      }
    }
  }

  private final ColumnFamily family;
  private final KeyBuffer keyBuffer;
  private final SortedRows garbage;
  private final SortedRows heads;
  private final SortedRows pages;
  private final Set<Long> deadValues = new HashSet<>();
  private long rowsWritten;
  private long earliestExpiryMillis = Long.MAX_VALUE;

  /** Index entries to write: a time, and the head's index times two, plus one for a deletion. */
  private long[] entryTimes = {};

  private int[] entryHeads = {};
  private int entries;

  ColumnFamilyFlush(
      ColumnFamily family, Function<RowSpace, SortedRows> sorted, KeyBuffer keyBuffer) {
    this.family = family;
    this.keyBuffer = keyBuffer;
    garbage = sorted.apply(family.garbage());
    heads = sorted.apply(family.heads());
    pages = sorted.apply(family.pages());
  }

  boolean isEmpty() {
    return garbage.size() + heads.size() + pages.size() == 0;
  }

  Commit.Changes changes() {
    long rows = (long) garbage.size() + heads.size() + pages.size();
    long bytes = garbage.payloadBytes() + heads.payloadBytes() + pages.payloadBytes();
    return new Commit.Changes(family.id(), bytes + rows * ROW_OVERHEAD_BYTES, this::writeTo);
  }

  Outcome outcome() {
    return new Outcome(family, rowsWritten, earliestExpiryMillis, !deadValues.isEmpty());
  }

  private void writeTo(Commit.Sink sink) {
    for (int i = 0; i < garbage.size(); i++) {
      Row row = garbage.get(i);
      if (!row.isAbsent() && row.valueByte(0) == RowKind.DEAD) {
        deadValues.add(RowKind.numberAt(row.key(), 0));
      }
      write(RowKind.GARBAGE, row, sink);
    }
    for (int i = 0; i < heads.size(); i++) {
      Row row = heads.get(i);
      noteExpiry(row, i);
      write(RowKind.HEAD, row, sink);
    }
    for (int i = 0; i < pages.size(); i++) {
      Row row = pages.get(i);
      if (deadValues.isEmpty() || !deadValues.contains(RowKind.numberAt(row.key(), 0))) {
        write(RowKind.PAGE, row, sink);
      }
    }
    writeExpiryIndex(sink);
  }

  private void write(RowKind kind, Row row, Commit.Sink sink) {
    if (row.isAbsent() && row.origin() == Row.NEW) {
      return;
    }
    ByteBuffer key = keyBuffer.start(kind, row.keyLength());
    row.readKey(key, 1);
    sink.write(key, row.isAbsent() ? null : row.valueView());
    rowsWritten++;
  }

  /** Updates the expiry index. A head's origin is the time that the index on disk has for it. */
  private void noteExpiry(Row row, int headIndex) {
    long before = Math.max(row.origin(), 0);
    long after = row.isAbsent() ? 0 : Head.of(row).nextDueMillis();
    if (before != after && before != 0) {
      addEntry(before, headIndex * 2 + 1);
    }
    if (before != after && after != 0) {
      addEntry(after, headIndex * 2);
    }
    if (after != 0) {
      earliestExpiryMillis = Math.min(earliestExpiryMillis, after);
    }
  }

  private void addEntry(long timeMillis, int head) {
    if (entries == entryTimes.length) {
      entryTimes = Arrays.copyOf(entryTimes, entries + entries / 2 + 16);
      entryHeads = Arrays.copyOf(entryHeads, entryTimes.length);
    }
    entryTimes[entries] = timeMillis;
    entryHeads[entries++] = head;
  }

  /** Heads are in key order already, so a time's rank and a head's index sort as one number. */
  private void writeExpiryIndex(Commit.Sink sink) {
    long[] times = Arrays.copyOf(entryTimes, entries);
    Arrays.sort(times);
    long[] order = entryTimes;
    for (int i = 0; i < entries; i++) {
      order[i] = (long) Arrays.binarySearch(times, entryTimes[i]) << 32 | entryHeads[i];
    }
    Arrays.sort(order, 0, entries);
    for (int i = 0; i < entries; i++) {
      Row head = heads.get((int) order[i] / 2);
      ByteBuffer key = keyBuffer.start(RowKind.EXPIRY, Long.BYTES + head.keyLength());
      key.putLong(1, times[(int) (order[i] >>> 32)]);
      head.readKey(key, 1 + Long.BYTES);
      sink.write(key, (order[i] & 1) != 0 ? null : NO_VALUE.duplicate());
      rowsWritten++;
    }
  }
}
