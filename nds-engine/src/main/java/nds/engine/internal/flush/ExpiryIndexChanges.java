package nds.engine.internal.flush;

import java.nio.ByteBuffer;
import java.util.Arrays;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.store.Commit;
import nds.eviction.Row;
import nds.eviction.SortedRows;

/** Collects one flush's changes to the expiry index, and writes them in the index's order. */
final class ExpiryIndexChanges {
  private final SortedRows heads;

  /** Entries to write: a time, and the head's index times two, plus one for a deletion. */
  private long[] entryTimes = {};

  private int[] entryHeads = {};
  private int entries;
  private long earliestMillis = Long.MAX_VALUE;

  ExpiryIndexChanges(SortedRows heads) {
    this.heads = heads;
  }

  /** The earliest time at which any of the flushed heads is due. */
  long earliestMillis() {
    return earliestMillis;
  }

  /** Notes the time that the index has for a head, and the one that it needs. 0 stands for none. */
  void note(int headIndex, long beforeMillis, long afterMillis) {
    if (beforeMillis != afterMillis && beforeMillis != 0) {
      add(beforeMillis, headIndex * 2 + 1);
    }
    if (beforeMillis != afterMillis && afterMillis != 0) {
      add(afterMillis, headIndex * 2);
    }
    if (afterMillis != 0) {
      earliestMillis = Math.min(earliestMillis, afterMillis);
    }
  }

  /** Heads are in key order already, so a time's rank and a head's index sort as one number. */
  void writeTo(Commit.Sink sink, RowBuffers buffers) {
    long[] times = Arrays.copyOf(entryTimes, entries);
    Arrays.sort(times);
    long[] order = entryTimes;
    for (int i = 0; i < entries; i++) {
      order[i] = (long) Arrays.binarySearch(times, entryTimes[i]) << 32 | entryHeads[i];
    }
    Arrays.sort(order, 0, entries);
    byte[] noValue = {};
    for (int i = 0; i < entries; i++) {
      Row head = heads.get((int) order[i] / 2);
      ByteBuffer key = buffers.startKey(RowKind.EXPIRY, Long.BYTES + head.keyLength());
      key.putLong(1, times[(int) (order[i] >>> 32)]);
      head.readKey(key, 1 + Long.BYTES);
      sink.write(key, (order[i] & 1) != 0 ? null : buffers.smallValue(noValue));
    }
  }

  private void add(long timeMillis, int head) {
    if (entries == entryTimes.length) {
      entryTimes = Arrays.copyOf(entryTimes, entries + entries / 2 + 16);
      entryHeads = Arrays.copyOf(entryHeads, entryTimes.length);
    }
    entryTimes[entries] = timeMillis;
    entryHeads[entries++] = head;
  }
}
