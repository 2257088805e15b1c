package nds.eviction;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Prefetches the rows of several keys into the CPU cache. A single look-up is a chain of dependent
 * cache misses. Here each pass makes one independent load for each key, so the misses overlap.
 */
final class CpuPrefetcher {
  static final int MAX_KEYS = 32;

  private static final int MAX_KEY_BYTES = 256;

  private final SegmentLog log;
  private final RowIndex index;
  private final RowTable table;
  private final long[] hashes = new long[MAX_KEYS];
  private final long[] addresses = new long[MAX_KEYS];
  private final CpuLoads loads = new CpuLoads(MAX_KEYS);
  private final Row row = new Row();

  /** Receives prefetched values, so that the JIT compiler does not remove the loads. */
  @SuppressWarnings("UnusedVariable")
  private long sink;

  CpuPrefetcher(SegmentLog log, RowIndex index, RowTable table) {
    this.table = table;
    this.log = log;
    this.index = index;
  }

  /** Points each handle at its key's row. No key may be longer than {@link #MAX_KEY_BYTES}. */
  void findAll(RowSpace space, byte[][] keys, RowHandle[] handles, int count) {
    prefetchStarts(space, keys, count);
    for (int i = 0; i < count; i++) {
      table.find(hashes[i], space, keys[i], handles[i]);
    }
  }

  void prefetch(RowSpace space, byte[][] keys, int count, int maxRowBytes) {
    prefetchStarts(space, keys, count);
    for (int i = 0; i < count; i++) {
      if (addresses[i] != 0) {
        int bytes = Math.min(log.locate(addresses[i], row).usedBytes(), maxRowBytes);
        if (bytes > CpuLoads.LINE_BYTES) {
          loads.add(row.memory(), row.offset + CpuLoads.LINE_BYTES, row.offset + bytes);
        }
      }
    }
    loads.run();
  }

  @Nullable Row likelyRow(int keyNumber) {
    return addresses[keyNumber] == 0 ? null : log.locate(addresses[keyNumber], row);
  }

  /** Loads the index's entries, and then the first two lines of each row. */
  private void prefetchStarts(RowSpace space, byte[][] keys, int count) {
    for (int i = 0; i < count; i++) {
      hashes[i] = RowHash.of(space.id, keys[i], Math.min(keys[i].length, MAX_KEY_BYTES));
    }
    long sum = 0;
    for (int i = 0; i < count; i++) {
      sum += index.homeEntry(hashes[i]);
    }
    for (int i = 0; i < count && space.filtered; i++) {
      sum += table.evictedKeys.wordOf(hashes[i]);
    }
    sink = sum;
    for (int i = 0; i < count; i++) {
      addresses[i] = index.likelyAddress(hashes[i]);
      if (addresses[i] != 0) {
        ByteBuffer memory = log.locate(addresses[i], row).memory();
        int end = Math.min(row.offset + CpuLoads.LINE_BYTES + 1, memory.capacity());
        loads.add(memory, row.offset, end);
      }
    }
    loads.run();
  }
}
