package nds.eviction;

import java.nio.ByteBuffer;

/**
 * An off-heap hash table, with linear probing, from a row's hash to its address in the log.
 *
 * <p>An entry is 28 bits of the hash and a 36-bit address, or zero. The same bits choose the slot,
 * so resizing reads no rows. The table is sharded to keep each resize short.
 */
final class RowIndex {
  private static final int ADDRESS_BITS = 36;
  private static final long ADDRESS_MASK = (1L << ADDRESS_BITS) - 1;
  private static final int SHARDS = 256;
  private static final int MIN_SLOTS = 16;

  private final SegmentLog log;
  private final ByteBuffer[] shards = new ByteBuffer[SHARDS];
  private final int[] counts = new int[SHARDS];
  private long bytes;

  RowIndex(SegmentLog log) {
    this.log = log;
    for (int shard = 0; shard < SHARDS; shard++) {
      shards[shard] = allocate(MIN_SLOTS);
    }
  }

  long bytes() {
    return bytes;
  }

  /** Returns whether the key is indexed, and if so moves {@code row} to it. */
  boolean find(long hash, int space, byte[] key, Row row) {
    ByteBuffer table = shards[shardOf(hash)];
    int mask = maskOf(table);
    long tag = tagOf(hash);
    for (int slot = (int) tag & mask; ; slot = (slot + 1) & mask) {
      long entry = entryAt(table, slot);
      if (entry == 0) {
        return false;
      }
      if (entry >>> ADDRESS_BITS == tag
          && log.locate(entry & ADDRESS_MASK, row).hasKey(space, key)) {
        return true;
      }
    }
  }

  /** Returns the entry in the slot where probing for this hash starts. */
  long homeEntry(long hash) {
    ByteBuffer table = shards[shardOf(hash)];
    return entryAt(table, (int) tagOf(hash) & maskOf(table));
  }

  /** Returns the first address whose hash bits match, without comparing keys, or 0. */
  long likelyAddress(long hash) {
    ByteBuffer table = shards[shardOf(hash)];
    int mask = maskOf(table);
    for (int slot = (int) tagOf(hash) & mask; ; slot = (slot + 1) & mask) {
      long entry = entryAt(table, slot);
      if (entry == 0 || entry >>> ADDRESS_BITS == tagOf(hash)) {
        return entry & ADDRESS_MASK;
      }
    }
  }

  void add(long hash, long address) {
    int shard = shardOf(hash);
    int slots = maskOf(shards[shard]) + 1;
    if (++counts[shard] > slots - slots / 4) {
      resize(shard, slots * 2);
    }
    insert(shards[shard], tagOf(hash) << ADDRESS_BITS | address);
  }

  void replace(long hash, long oldAddress, long newAddress) {
    ByteBuffer table = shards[shardOf(hash)];
    setEntry(table, slotOf(table, hash, oldAddress), tagOf(hash) << ADDRESS_BITS | newAddress);
  }

  void remove(long hash, long address) {
    int shard = shardOf(hash);
    ByteBuffer table = shards[shard];
    int mask = maskOf(table);
    int hole = slotOf(table, hash, address);
    for (int slot = (hole + 1) & mask; entryAt(table, slot) != 0; slot = (slot + 1) & mask) {
      long entry = entryAt(table, slot);
      int distanceFromHome = (slot - (int) (entry >>> ADDRESS_BITS)) & mask;
      if (distanceFromHome >= ((slot - hole) & mask)) {
        setEntry(table, hole, entry);
        hole = slot;
      }
    }
    setEntry(table, hole, 0);
    if (--counts[shard] < mask / 8 && mask >= MIN_SLOTS) {
      resize(shard, (mask + 1) / 2);
    }
  }

  void free() {
    for (ByteBuffer table : shards) {
      release(table);
    }
  }

  private static int slotOf(ByteBuffer table, long hash, long address) {
    int mask = maskOf(table);
    for (int slot = (int) tagOf(hash) & mask; ; slot = (slot + 1) & mask) {
      long entry = entryAt(table, slot);
      if ((entry & ADDRESS_MASK) == address) {
        return slot;
      }
      if (entry == 0) {
        throw new IllegalStateException("a current row is missing from the index");
      }
    }
  }

  private void resize(int shard, int slots) {
    ByteBuffer old = shards[shard];
    ByteBuffer table = allocate(slots);
    for (int slot = 0, last = maskOf(old); slot <= last; slot++) {
      if (entryAt(old, slot) != 0) {
        insert(table, entryAt(old, slot));
      }
    }
    shards[shard] = table;
    release(old);
  }

  private static void insert(ByteBuffer table, long entry) {
    int mask = maskOf(table);
    int slot = (int) (entry >>> ADDRESS_BITS) & mask;
    while (entryAt(table, slot) != 0) {
      slot = (slot + 1) & mask;
    }
    setEntry(table, slot, entry);
  }

  private ByteBuffer allocate(int slots) {
    ByteBuffer table = OffHeap.allocate(Math.multiplyExact(slots, Long.BYTES));
    bytes += table.capacity();
    return table;
  }

  private void release(ByteBuffer table) {
    bytes -= table.capacity();
    OffHeap.free(table);
  }

  private static int shardOf(long hash) {
    return (int) (hash >>> 56);
  }

  private static long tagOf(long hash) {
    return hash << 8 >>> ADDRESS_BITS;
  }

  private static int maskOf(ByteBuffer table) {
    return (table.capacity() >> 3) - 1;
  }

  private static long entryAt(ByteBuffer table, int slot) {
    return table.getLong(slot << 3);
  }

  private static void setEntry(ByteBuffer table, int slot, long entry) {
    table.putLong(slot << 3, entry);
  }
}
