package nds.engine.internal.tier;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;
import java.util.function.Function;
import nds.engine.internal.freezer.Commit;
import nds.eviction.Row;
import nds.eviction.RowSpace;
import nds.eviction.SortedRows;

/** Turns one family's sealed rows into changes for the disk, on the flush thread. */
public final class FamilyFlush {
  private static final int ROW_OVERHEAD_BYTES = 32;
  private static final ByteBuffer NO_VALUE = ByteBuffer.allocateDirect(0);

  /** What the owner learns of a family from a finished flush. */
  public record Outcome(
      Family family, long rowsWritten, long earliestExpiryMillis, boolean hasGarbage) {}

  /** A direct buffer is freed only by the collector, so one serves every flush. */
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

  private final Family family;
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

  FamilyFlush(Family family, Function<RowSpace, SortedRows> sorted, KeyBuffer keyBuffer) {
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
    if (row.isAbsent()) {
      sink.delete(key);
    } else {
      sink.put(key, row.valueView());
    }
    rowsWritten++;
  }

  /**
   * A head's origin is the expiry that the index has for it, however often that was reset since.
   */
  private void noteExpiry(Row row, int headIndex) {
    long before = Math.max(row.origin(), 0);
    long after = row.isAbsent() ? 0 : Head.of(row).expiresAtMillis();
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
      if ((order[i] & 1) != 0) {
        sink.delete(key);
      } else {
        sink.put(key, NO_VALUE.duplicate());
      }
      rowsWritten++;
    }
  }
}
