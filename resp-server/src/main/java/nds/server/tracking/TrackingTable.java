package nds.server.tracking;

import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.LongPredicate;

/** The ids of the clients that have read each key. Keys are in the order of their first read. */
final class TrackingTable {
  /** A map entry, a string and two array headers. */
  private static final int KEY_OVERHEAD_BYTES = 112;

  /** A key that never changes would otherwise gather the id of every connection there ever was. */
  private static final int PRUNE_EVERY_IDS = 256;

  private static final long[] NO_IDS = {};

  private final LongPredicate isTracking;
  private Map<String, long[]> sortedIds = new LinkedHashMap<>();
  private long keyBytes;
  private long ids;

  TrackingTable(LongPredicate isTracking) {
    this.isTracking = isTracking;
  }

  int keys() {
    return sortedIds.size();
  }

  long ids() {
    return ids;
  }

  /** Returns an estimate of the table's size on the heap. */
  long bytes() {
    return keyBytes + (long) keys() * KEY_OVERHEAD_BYTES + ids * Long.BYTES;
  }

  String oldest() {
    return sortedIds.keySet().iterator().next();
  }

  void add(String key, long id) {
    long[] before = sortedIds.getOrDefault(key, NO_IDS);
    int index = -Arrays.binarySearch(before, id) - 1;
    if (index < 0) {
      return;
    }
    long[] after = Arrays.copyOf(before, before.length + 1);
    System.arraycopy(before, index, after, index + 1, before.length - index);
    after[index] = id;
    if (after.length % PRUNE_EVERY_IDS == 0) {
      after = Arrays.stream(after).filter(isTracking).toArray();
    }
    keyBytes += sortedIds.put(key, after) == null ? key.length() : 0;
    ids += after.length - before.length;
  }

  /** Removes a key, and returns the ids of the clients that had read it. */
  long[] remove(String key) {
    long[] removed = sortedIds.remove(key);
    if (removed == null) {
      return NO_IDS;
    }
    keyBytes -= key.length();
    ids -= removed.length;
    return removed;
  }

  void clear() {
    sortedIds = new LinkedHashMap<>();
    keyBytes = 0;
    ids = 0;
  }
}
