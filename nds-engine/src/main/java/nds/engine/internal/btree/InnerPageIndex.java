package nds.engine.internal.btree;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;

/**
 * A search index for an inner page. It holds a <i>short key</i> for each slot: eight bytes of the
 * key, after the prefix that all keys share. Searching those touches a few CPU cache lines in all,
 * while searching the page touches one or two at every step. For the same reason the index copies
 * the child ids, and sums the children's sizes in runs. Slot 0 is ignored, as in the page.
 */
final class InnerPageIndex {
  static final int SLOT_BYTES = 2 * Long.BYTES + 1;
  static final int SLOTS_PER_RUN = 16;

  private static final VarHandle WORDS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN);

  private final byte[] sharedPrefix;

  /** The first short key of each run. */
  private final long[] runShortKeys;

  private final long[] shortKeys;
  private final long[] childIds;
  private final long[] runSizes;

  InnerPageIndex(Page page) {
    byte[] first = page.key(1);
    int shared = Arrays.mismatch(first, page.key(page.count() - 1));
    sharedPrefix = shared < 0 ? first : Arrays.copyOf(first, shared);
    runShortKeys = new long[(page.count() - 1) / SLOTS_PER_RUN + 1];
    shortKeys = new long[page.count()];
    for (int slot = 1; slot < shortKeys.length; slot++) {
      shortKeys[slot] =
          shortKey(page.data(), page.keyOffset(slot) + sharedPrefix.length, page.valueOffset(slot));
    }
    for (int run = 0; run < runShortKeys.length; run++) {
      runShortKeys[run] = shortKeys[run * SLOTS_PER_RUN];
    }
    childIds = new long[page.count()];
    runSizes = new long[runShortKeys.length];
    for (int slot = 0; slot < childIds.length; slot++) {
      childIds[slot] = page.childId(slot);
      addToRunSize(slot, page.childSize(slot));
    }
  }

  long childId(int slot) {
    return childIds[slot];
  }

  void setChildId(int slot, long childId) {
    childIds[slot] = childId;
  }

  void addToRunSize(int slot, long change) {
    runSizes[slot / SLOTS_PER_RUN] += change;
  }

  long sizeBeforeRunOf(int slot) {
    long size = 0;
    for (int run = 0; run < slot / SLOTS_PER_RUN; run++) {
      size += runSizes[run];
    }
    return size;
  }

  /** Returns the last slot whose key is at most the given one. */
  int childFor(byte[] key, Page page) {
    int order = Page.compare(key, 0, Math.min(key.length, sharedPrefix.length), sharedPrefix);
    if (order != 0) {
      return order < 0 ? 0 : shortKeys.length - 1;
    }
    long shortKey = shortKey(key, sharedPrefix.length, key.length);
    int from = lastAtMost(shortKey, runShortKeys, 0, runShortKeys.length) * SLOTS_PER_RUN;
    int slot =
        lastAtMost(shortKey, shortKeys, from, Math.min(from + SLOTS_PER_RUN, shortKeys.length));
    if (slot == 0 || shortKeys[slot] != shortKey) {
      return slot;
    }
    int found = page.search(key, slot > 1 && shortKeys[slot - 1] == shortKey ? 1 : slot, slot);
    return found >= 0 ? found : -found - 2;
  }

  /** A linear search. Unlike a binary search, its loads do not depend on each other. */
  private static int lastAtMost(long shortKey, long[] sorted, int from, int to) {
    long above = 0;
    for (int i = from + 1; i < to; i++) {
      above += (shortKey - sorted[i]) >>> 63;
    }
    return to - 1 - (int) above;
  }

  /** Returns eight bytes, zero-padded, without their last bit so that subtraction compares them. */
  private static long shortKey(byte[] bytes, int from, int to) {
    int length = Math.min(to - from, Long.BYTES);
    long shortKey = 0;
    if (length > 0 && from + length >= Long.BYTES) {
      shortKey = (long) WORDS.get(bytes, from + length - Long.BYTES);
    } else {
      for (int i = 0; i < length; i++) {
        shortKey = shortKey << Byte.SIZE | (bytes[from + i] & 0xff);
      }
    }
    shortKey <<= (Long.BYTES - length) * Byte.SIZE;
    return shortKey >>> 1;
  }
}
