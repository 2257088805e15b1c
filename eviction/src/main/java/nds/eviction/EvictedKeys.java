package nds.eviction;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A Bloom filter of the rows that have left memory, for spaces whose every row has passed through
 * it. A key that is in neither is not on the disk, so a load need not ask whether each key is new.
 *
 * <p>It takes memory only from the first eviction on, and gives it back for good once it is too
 * full to tell keys apart, or has long been of no use.
 */
final class EvictedKeys {
  private static final int SHARE_OF_CAPACITY = 16;

  /** Zeroing it is a pause of the command thread. */
  private static final long MAX_BYTES = 32L << 20;

  private static final int BITS_PER_KEY = 5;
  private static final int FULL_PERCENT = 85;

  /** It is of no use once so many rows for each of its words have left with no read spared. */
  private static final int FRUITLESS_ROWS_PER_WORD = 8;

  private final List<RowSpace> covered = new ArrayList<>();

  /** All of a key's bits are in one word, so it costs one miss in the CPU's cache. */
  private @Nullable ByteBuffer words;

  private long capacityBytes;
  private long setBits;
  private long fruitlessRows;

  long bytes() {
    return words == null ? 0 : words.capacity();
  }

  void setCapacityBytes(long capacityBytes) {
    this.capacityBytes = capacityBytes;
    // Client buffers can take three quarters of the capacity for a moment.
    if (bytes() > capacityBytes / 3) {
      giveUp();
    }
  }

  void cover(RowSpace complete) {
    complete.filtered = true;
    covered.add(complete);
  }

  void forget(RowSpace closed) {
    closed.filtered = false;
    if (covered.remove(closed) && covered.stream().allMatch(RowSpace::isComplete)) {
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
        // The row has left already, and a filter that lacked it would hide it.
        giveUp();
        return;
      }
    }
    int at = offsetOf(words, hash);
    long before = words.getLong(at);
    words.putLong(at, before | bitsOf(hash));
    setBits += Long.bitCount(~before & bitsOf(hash));
    if (setBits * 100 > bytes() * Byte.SIZE * FULL_PERCENT
        || ++fruitlessRows > bytes() / Long.BYTES * FRUITLESS_ROWS_PER_WORD) {
      giveUp();
    }
  }

  /** Whether the disk cannot have a key that memory does not hold. */
  boolean rulesOut(RowSpace space, long hash) {
    if (!space.filtered || (~wordOf(hash) & bitsOf(hash)) == 0) {
      return false;
    }
    fruitlessRows = 0;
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
    fruitlessRows = 0;
  }

  /** A space that has lost no row needs none of the bits, and stays covered. */
  private void giveUp() {
    covered.forEach(space -> space.filtered = space.complete);
    covered.removeIf(space -> !space.complete);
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
