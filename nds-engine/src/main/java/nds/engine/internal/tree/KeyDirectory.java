package nds.engine.internal.tree;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;

/**
 * Eight bytes of each key of an inner page, taken after the prefix that all share. Searching these
 * touches a few lines of the CPU's cache, where searching the page touches one or two at every
 * step. Like the page's first key, slot 0 is ignored. For the same reason it repeats the children's
 * ids, and sums their sizes in runs.
 */
final class KeyDirectory {
  static final int SLOT_BYTES = 2 * Long.BYTES + 1;
  static final int SLOTS_PER_RUN = 16;

  private static final VarHandle WORDS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN);

  private final byte[] sharedPrefix;

  /** The first digit of each run. */
  private final long[] runDigits;

  private final long[] digits;
  private final long[] childIds;
  private final long[] runSizes;

  KeyDirectory(Page page) {
    byte[] first = page.key(1);
    int shared = Arrays.mismatch(first, page.key(page.count() - 1));
    sharedPrefix = shared < 0 ? first : Arrays.copyOf(first, shared);
    runDigits = new long[(page.count() - 1) / SLOTS_PER_RUN + 1];
    digits = new long[page.count()];
    for (int slot = 1; slot < digits.length; slot++) {
      digits[slot] =
          digit(page.data(), page.keyOffset(slot) + sharedPrefix.length, page.valueOffset(slot));
    }
    for (int run = 0; run < runDigits.length; run++) {
      runDigits[run] = digits[run * SLOTS_PER_RUN];
    }
    childIds = new long[page.count()];
    runSizes = new long[runDigits.length];
    for (int slot = 0; slot < childIds.length; slot++) {
      childIds[slot] = page.childId(slot);
      resize(slot, page.childSize(slot));
    }
  }

  long childId(int slot) {
    return childIds[slot];
  }

  void resize(int slot, long change) {
    runSizes[slot / SLOTS_PER_RUN] += change;
  }

  long sizeBeforeRunOf(int slot) {
    long size = 0;
    for (int run = 0; run < slot / SLOTS_PER_RUN; run++) {
      size += runSizes[run];
    }
    return size;
  }

  /** The last slot whose key is not above this one. */
  int childFor(byte[] key, Page page) {
    int order = Page.compare(key, 0, Math.min(key.length, sharedPrefix.length), sharedPrefix);
    if (order != 0) {
      return order < 0 ? 0 : digits.length - 1;
    }
    long digit = digit(key, sharedPrefix.length, key.length);
    int from = lastNotAbove(digit, runDigits, 0, runDigits.length) * SLOTS_PER_RUN;
    int slot = lastNotAbove(digit, digits, from, Math.min(from + SLOTS_PER_RUN, digits.length));
    if (slot == 0 || digits[slot] != digit) {
      return slot;
    }
    int found = page.search(key, slot > 1 && digits[slot - 1] == digit ? 1 : slot, slot);
    return found >= 0 ? found : -found - 2;
  }

  /** Unlike those of a binary search, its loads do not wait for each other. */
  private static int lastNotAbove(long digit, long[] sorted, int from, int to) {
    long above = 0;
    for (int i = from + 1; i < to; i++) {
      above += (digit - sorted[i]) >>> 63;
    }
    return to - 1 - (int) above;
  }

  /** Padded with zeros, and less its last bit, so that a difference has the sign of the order. */
  private static long digit(byte[] bytes, int from, int to) {
    int length = Math.min(to - from, Long.BYTES);
    long digit = 0;
    if (length > 0 && from + length >= Long.BYTES) {
      digit = (long) WORDS.get(bytes, from + length - Long.BYTES);
    } else {
      for (int i = 0; i < length; i++) {
        digit = digit << Byte.SIZE | (bytes[from + i] & 0xff);
      }
    }
    digit <<= (Long.BYTES - length) * Byte.SIZE;
    return digit >>> 1;
  }
}
