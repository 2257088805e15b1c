package nds.engine.internal.tree;

import java.util.Arrays;

/**
 * Eight bytes of each key of an inner page, taken after the prefix that all share. Searching these
 * touches a few lines of the CPU's cache, where searching the page touches one or two at every
 * step. Like the page's first key, slot 0 is ignored.
 */
final class KeyDirectory {
  private final byte[] sharedPrefix;
  private final long[] digits;

  KeyDirectory(Page page) {
    byte[] first = page.key(1);
    int shared = Arrays.mismatch(first, page.key(page.count() - 1));
    sharedPrefix = shared < 0 ? first : Arrays.copyOf(first, shared);
    digits = new long[page.count()];
    for (int slot = 1; slot < digits.length; slot++) {
      digits[slot] =
          digit(page.data(), page.keyOffset(slot) + sharedPrefix.length, page.valueOffset(slot));
    }
  }

  /** The last slot whose key is not above this one. */
  int childFor(byte[] key, Page page) {
    int order = Page.compare(key, 0, Math.min(key.length, sharedPrefix.length), sharedPrefix);
    if (order != 0) {
      return order < 0 ? 0 : digits.length - 1;
    }
    long digit = digit(key, sharedPrefix.length, key.length);
    int slot = 0;
    for (int length = digits.length; length > 1; ) {
      int half = length / 2;
      slot = digits[slot + half] <= digit ? slot + half : slot;
      length -= half;
    }
    if (slot == 0 || digits[slot] != digit) {
      return slot;
    }
    int found = page.search(key, slot > 1 && digits[slot - 1] == digit ? 1 : slot, slot);
    return found >= 0 ? found : -found - 2;
  }

  /** Padded with zeros, and offset so that signed order is byte order. */
  private static long digit(byte[] bytes, int from, int to) {
    long digit = 0;
    for (int i = 0; i < Long.BYTES; i++) {
      digit = digit << 8 | (from + i < to ? bytes[from + i] & 0xff : 0);
    }
    return digit + Long.MIN_VALUE;
  }
}
