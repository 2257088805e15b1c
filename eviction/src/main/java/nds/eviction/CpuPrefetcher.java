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

  /** The hashes of some keys, and the addresses of the rows that are probably theirs, or 0. */
  private static final class Lookups {
    final long[] hashes = new long[MAX_KEYS];
    final long[] addresses = new long[MAX_KEYS];
  }

  private final SegmentLog log;
  private final RowIndex index;
  private final RowTable table;
  private final Lookups ofPages = new Lookups();
  private final Lookups ofKeys = new Lookups();
  private final CpuLoads loads = new CpuLoads(MAX_KEYS);
  private final Row row = new Row();

  /**
   * The short keys of the last {@link #prefetch}, from the next that is expected to be looked up.
   */
  private final byte[] @Nullable [] expectedKeys = new byte[MAX_KEYS][];

  private int nextExpected;
  private int expectedCount;
  private long reusesAtPrefetch;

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
    prefetchStarts(space, keys, count, ofPages);
    for (int i = 0; i < count; i++) {
      table.find(ofPages.hashes[i], space, keys[i], handles[i]);
    }
  }

  void prefetch(RowSpace space, byte[][] keys, int count, int maxRowBytes) {
    prefetchStarts(space, keys, count, ofKeys);
    for (int i = 0; i < count; i++) {
      expectedKeys[i] = keys[i].length <= MAX_KEY_BYTES ? keys[i] : null;
      if (ofKeys.addresses[i] != 0) {
        int bytes = Math.min(log.locate(ofKeys.addresses[i], row).usedBytes(), maxRowBytes);
        if (bytes > CpuLoads.LINE_BYTES) {
          loads.add(row.memory(), row.offset + CpuLoads.LINE_BYTES, row.offset + bytes);
        }
      }
    }
    loads.run();
    nextExpected = 0;
    expectedCount = count;
    reusesAtPrefetch = log.reuses();
  }

  @Nullable Row likelyRow(int keyNumber) {
    long address = ofKeys.addresses[keyNumber];
    return address == 0 ? null : log.locate(address, row);
  }

  /** Returns the key's number if this very array is the next of the last prefetch, or else -1. */
  int takeNumberOf(byte[] key) {
    return nextExpected < expectedCount && expectedKeys[nextExpected] == key ? nextExpected++ : -1;
  }

  /** Moves a view to the row that was prefetched for a key, if that is the key's current row. */
  boolean tryToFind(int keyNumber, RowSpace space, byte[] key, Row target) {
    long address = ofKeys.addresses[keyNumber];
    return address != 0
        && reusesAtPrefetch == log.reuses()
        && !log.locate(address, target).isDead()
        && target.hasKey(space.id, key);
  }

  long hashOf(int keyNumber) {
    return ofKeys.hashes[keyNumber];
  }

  /** Loads the index's entries, and then the first two lines of each row. */
  private void prefetchStarts(RowSpace space, byte[][] keys, int count, Lookups lookups) {
    long[] hashes = lookups.hashes;
    long[] addresses = lookups.addresses;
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
