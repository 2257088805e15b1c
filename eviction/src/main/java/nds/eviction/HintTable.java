package nds.eviction;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A lossy table off the heap, from an owner and a key to a place where the key was last seen. A
 * hint always belongs to the owner that is asked for, but may be out of date, or be another key's.
 *
 * <p>A bucket is one line of the CPU's cache, with four hints. Each is the owner (44 bits), a part
 * of the key's hash (12) and a slot (8), and then a page (64). The table starts empty, and is
 * replaced by a larger one whenever it has been given half as many hints as it holds.
 */
public final class HintTable {
  /** The result of a look-up that finds no hint. */
  public static final int NONE = -1;

  private static final int HINT_BYTES = 16;
  private static final int BUCKET_BYTES = CpuLoads.LINE_BYTES;
  private static final int MIN_BYTES = 16 * 1024;
  private static final int MAX_BYTES = 8 << 20;
  private static final int SLOT_BITS = 8;
  private static final int TAG_BITS = 12;
  private static final long MAX_OWNER = (1L << (Long.SIZE - TAG_BITS - SLOT_BITS)) - 1;

  private @Nullable ByteBuffer memory;

  /** The offset of the first bucket, which is aligned to a line. */
  private int start;

  private int bytes;
  private int maxBytes;
  private int added;

  HintTable() {}

  public static long hash(long owner, byte[] key) {
    return RowHash.of((int) owner, key, key.length);
  }

  /** Asks for a bucket to be loaded into the CPU cache. */
  public void prefetch(long hash, CpuLoads loads) {
    if (memory != null) {
      loads.add(memory, bucketAt(hash), bucketAt(hash) + 1);
    }
  }

  /** Returns the position of a hint, which holds until the next change, or {@link #NONE}. */
  public int find(long owner, long hash) {
    ByteBuffer table = memory;
    if (table == null || owner > MAX_OWNER) {
      return NONE;
    }
    long name = nameOf(owner, hash);
    for (int at = bucketAt(hash), end = at + BUCKET_BYTES; at < end; at += HINT_BYTES) {
      if (table.getLong(at) >>> SLOT_BITS == name) {
        return at;
      }
    }
    return NONE;
  }

  public long pageAt(int position) {
    return requireNonNull(memory).getLong(position + Long.BYTES);
  }

  public int slotAt(int position) {
    return requireNonNull(memory).get(position) & 0xff;
  }

  /**
   * Adds or replaces a hint, in place of a random one if its bucket is full. The owner is not 0.
   */
  public void put(long owner, long hash, long page, int slot) {
    if (owner > MAX_OWNER || slot >>> SLOT_BITS != 0 || maxBytes < MIN_BYTES) {
      return;
    }
    int at = find(owner, hash);
    if (at == NONE && (++added > bytes / HINT_BYTES / 2 || memory == null) && bytes < maxBytes) {
      resize(Math.min(Math.max(MIN_BYTES, bytes * 4), maxBytes));
    }
    ByteBuffer table = requireNonNull(memory);
    if (at == NONE) {
      int bucket = bucketAt(hash);
      at = bucket + (added * HINT_BYTES & (BUCKET_BYTES - 1));
      for (int other = bucket; other < bucket + BUCKET_BYTES; other += HINT_BYTES) {
        at = table.getLong(other) == 0 ? other : at;
      }
    }
    table.putLong(at, nameOf(owner, hash) << SLOT_BITS | slot);
    table.putLong(at + Long.BYTES, page);
  }

  /** Forgets all hints, and frees the memory. */
  public void clear() {
    if (memory != null) {
      OffHeap.free(memory);
    }
    memory = null;
    bytes = 0;
    added = 0;
  }

  long bytes() {
    return bytes;
  }

  /** Lets the table take a sixteenth of the row cache. */
  void setCapacityBytes(long rowCacheBytes) {
    maxBytes = (int) Math.min(Long.highestOneBit(rowCacheBytes / 16), MAX_BYTES);
    // The capacity moves with the clients' buffers, which is no reason to start again.
    if (bytes / 2 > maxBytes) {
      clear();
    }
  }

  private void resize(int newBytes) {
    clear();
    ByteBuffer table = OffHeap.allocate(newBytes + BUCKET_BYTES);
    start = BUCKET_BYTES - table.alignmentOffset(0, BUCKET_BYTES);
    bytes = newBytes;
    memory = table;
  }

  private int bucketAt(long hash) {
    return start + ((int) (hash >>> 24) & (bytes - BUCKET_BYTES));
  }

  private static long nameOf(long owner, long hash) {
    return owner << TAG_BITS | hash >>> (Long.SIZE - TAG_BITS);
  }
}
