package nds.eviction;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A Bloom filter of evicted keys, for spaces that started empty. A key that is neither in memory
 * nor in the filter is not on disk, so a bulk load needs no disk read to learn that a key is new.
 *
 * <p>The filter is allocated at the first eviction. It is disabled and freed once it is too full to
 * tell keys apart, or has saved no read for a long time.
 */
final class EvictedKeyFilter {
  private static final int SHARE_OF_CAPACITY = 16;

  /** The size limit. Zeroing the filter pauses the command thread. */
  private static final long MAX_BYTES = 32L << 20;

  private static final int BITS_PER_KEY = 5;
  private static final int FULL_PERCENT = 85;

  /** The filter is disabled after this many evictions per word in which it saved no read. */
  private static final int IDLE_EVICTIONS_PER_WORD = 8;

  private final List<RowSpace> tracked = new ArrayList<>();

  /** The bit array. All bits of a key are in one word, so a look-up is one CPU cache miss. */
  private @Nullable ByteBuffer words;

  private long capacityBytes;
  private long setBits;
  private long evictionsSinceUse;

  long bytes() {
    return words == null ? 0 : words.capacity();
  }

  void setCapacityBytes(long capacityBytes) {
    this.capacityBytes = capacityBytes;
    // Client buffers can take three quarters of the capacity for a moment.
    if (bytes() > capacityBytes / 3) {
      disable();
    }
  }

  void track(RowSpace complete) {
    complete.filtered = true;
    tracked.add(complete);
  }

  void untrack(RowSpace closed) {
    closed.filtered = false;
    if (tracked.remove(closed) && tracked.stream().allMatch(RowSpace::isComplete)) {
      free();
    }
  }

  void add(RowSpace space, long hash) {
    if (!space.filtered) {
      return;
    }
    if (words == null) {
      long bytes = Math.min(capacityBytes / SHARE_OF_CAPACITY, MAX_BYTES);
      try {
        words = OffHeap.allocate((int) Math.max(bytes / Long.BYTES, 1) * Long.BYTES);
      } catch (OutOfMemoryError noRoom) {
        // The row is already evicted. A filter without its key would report it as absent.
        disable();
        return;
      }
    }
    int at = offsetOf(words, hash);
    long before = words.getLong(at);
    words.putLong(at, before | bitsOf(hash));
    setBits += Long.bitCount(~before & bitsOf(hash));
    if (setBits * 100 > bytes() * Byte.SIZE * FULL_PERCENT
        || ++evictionsSinceUse > bytes() / Long.BYTES * IDLE_EVICTIONS_PER_WORD) {
      disable();
    }
  }

  /** Returns whether a key that is not in memory is certain not to be on disk either. */
  boolean rulesOut(RowSpace space, long hash) {
    if (!space.filtered || (~wordOf(hash) & bitsOf(hash)) == 0) {
      return false;
    }
    evictionsSinceUse = 0;
    return true;
  }

  long wordOf(long hash) {
    return words == null ? 0 : words.getLong(offsetOf(words, hash));
  }

  void free() {
    if (words != null) {
      OffHeap.free(words);
      words = null;
    }
    setBits = 0;
    evictionsSinceUse = 0;
  }

  /** Frees the filter. Spaces with no evicted row need no bits, so they stay tracked. */
  private void disable() {
    tracked.forEach(space -> space.filtered = space.complete);
    tracked.removeIf(space -> !space.complete);
    free();
  }

  private static int offsetOf(ByteBuffer words, long hash) {
    return (int) (((hash >>> 32) * (words.capacity() / Long.BYTES)) >>> 32) * Long.BYTES;
  }

  private static long bitsOf(long hash) {
    long bits = 0;
    for (int i = 0; i < BITS_PER_KEY; i++) {
      bits |= 1L << (hash >>> (6 * i));
    }
    return bits;
  }
}
