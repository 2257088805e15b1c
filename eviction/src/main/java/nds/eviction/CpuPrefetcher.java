package nds.eviction;

import java.nio.ByteBuffer;

/**
 * Prefetches the rows of several keys into the CPU cache. A single look-up is a chain of dependent
 * cache misses. Here each pass makes one independent load for each key, so the misses overlap.
 */
final class CpuPrefetcher {
  static final int MAX_KEYS = 32;

  private static final int MAX_KEY_BYTES = 256;
  private static final int LINE_BYTES = 64;

  private final SegmentLog log;
  private final RowIndex index;
  private final RowTable table;
  private final long[] found = new long[MAX_KEYS];
  private int foundRows;
  private final Row row = new Row();

  /** Receives prefetched values, so that the JIT compiler does not remove the loads. */
  @SuppressWarnings("UnusedVariable")
  private long sink;

  CpuPrefetcher(SegmentLog log, RowIndex index, RowTable table) {
    this.table = table;
    this.log = log;
    this.index = index;
  }

  /** Prefetches {@code likelyBytes} of a row without waiting to read its size from its header. */
  void prefetchLongRow(RowSpace space, byte[] key, int likelyBytes) {
    long address = index.likelyAddress(RowHash.of(space.id, key, key.length));
    if (address != 0 && !wasPrefetched(address)) {
      ByteBuffer memory = log.locate(address, row).segment.memory;
      int end = Math.min(row.offset + likelyBytes, memory.capacity());
      long sum = 0;
      for (int at = row.offset; at < end; at += LINE_BYTES) {
        sum += memory.get(at);
      }
      sink = sum;
    }
  }

  void prefetch(RowSpace space, byte[][] keys, int count, int maxRowBytes) {
    long sum = 0;
    for (int i = 0; i < count; i++) {
      found[i] = RowHash.of(space.id, keys[i], Math.min(keys[i].length, MAX_KEY_BYTES));
    }
    for (int i = 0; i < count; i++) {
      sum += table.prefetch(found[i]);
    }
    int rows = 0;
    for (int i = 0; i < count; i++) {
      found[rows] = index.likelyAddress(found[i]);
      rows += found[rows] == 0 ? 0 : 1;
    }
    for (int i = 0; i < rows; i++) {
      sum += log.locate(found[i], row).use();
    }
    for (int i = 0; i < rows; i++) {
      int last = Math.min(log.locate(found[i], row).size(), maxRowBytes) - 1;
      ByteBuffer memory = row.segment.memory;
      int end = row.offset + last;
      for (int at = row.offset + LINE_BYTES; at < end; at += LINE_BYTES) {
        sum += memory.get(at);
      }
      sum += memory.get(end);
    }
    foundRows = rows;
    sink = sum;
  }

  private boolean wasPrefetched(long address) {
    for (int i = 0; i < foundRows; i++) {
      if (found[i] == address) {
        return true;
      }
    }
    return false;
  }
}
