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
  private final Row row = new Row();

  /** Receives prefetched values, so that the JIT compiler does not remove the loads. */
  @SuppressWarnings("UnusedVariable")
  private long sink;

  CpuPrefetcher(SegmentLog log, RowIndex index, RowTable table) {
    this.table = table;
    this.log = log;
    this.index = index;
  }

  /** Points each handle at its key's row. The rows' headers are prefetched first. */
  void findAll(RowSpace space, byte[][] keys, RowHandle[] handles, int count) {
    long sum = 0;
    for (int i = 0; i < count; i++) {
      found[i] = RowHash.of(space.id, keys[i], keys[i].length);
      sum += index.homeEntry(found[i]);
    }
    for (int i = 0; i < count; i++) {
      long address = index.likelyAddress(found[i]);
      if (address != 0) {
        ByteBuffer memory = log.locate(address, row).memory();
        sum += row.use() + memory.get(Math.min(row.offset + LINE_BYTES, memory.capacity() - 1));
      }
    }
    sink = sum;
    for (int i = 0; i < count; i++) {
      table.find(found[i], space, keys[i], handles[i]);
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
    sink = sum;
  }
}
