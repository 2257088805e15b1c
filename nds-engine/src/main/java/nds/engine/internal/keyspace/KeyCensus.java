package nds.engine.internal.keyspace;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import nds.engine.internal.rows.ColumnFamily;
import org.jspecify.annotations.Nullable;

/**
 * A count of one database's keys, in consecutive ranges of about equal size. RocksDB cannot find
 * the n-th key, so RANDOMKEY draws a range by its count and then a key within that range.
 *
 * <p>The count proceeds in key order, a few thousand keys at a time, and can be used before it is
 * complete. Only the owner thread may use it.
 */
final class KeyCensus {
  private static final long MAX_BYTES = 512 * 1024;
  private static final int RANGE_OVERHEAD_BYTES = 48;
  private static final int MIN_KEYS_PER_RANGE = 32;

  /**
   * A range of keys.
   *
   * @param endKey the first key after the range, or null for none
   * @param keys how many live keys the range had when it was counted
   */
  record Range(byte[] fromKey, byte @Nullable [] endKey, long keys) {}

  /** A counted range, which ends where the next one starts. */
  private static final class Counted {
    final byte[] fromKey;
    long keys;

    Counted(byte[] fromKey) {
      this.fromKey = fromKey;
    }

    long bytes() {
      return RANGE_OVERHEAD_BYTES + (long) fromKey.length;
    }
  }

  private final ColumnFamily family;
  private final long keysAtStart;
  private final long createdAtStart;
  private List<Counted> ranges = new ArrayList<>(List.of(new Counted(KeyScans.START)));
  private long keysPerRange = MIN_KEYS_PER_RANGE;
  private long countedKeys;
  private long rangeBytes = RANGE_OVERHEAD_BYTES;
  private byte @Nullable [] nextKey = KeyScans.START;

  KeyCensus(ColumnFamily family) {
    this.family = family;
    keysAtStart = family.keys();
    createdAtStart = family.createdKeys();
  }

  /** The first key that has yet to be counted, or null if the census is complete. */
  byte @Nullable [] nextKey() {
    return nextKey;
  }

  boolean isComplete() {
    return nextKey == null;
  }

  long bytes() {
    return rangeBytes + (nextKey == null ? 0 : nextKey.length);
  }

  /** The keys created or deleted since the census began, as a share of those there were then. */
  double turnover() {
    long created = family.createdKeys() - createdAtStart;
    long deleted = keysAtStart + created - family.keys();
    return (double) (created + deleted) / Math.max(keysAtStart, 1);
  }

  /** Counts the keys that were scanned from {@link #nextKey} on. */
  void add(KeyScans.ScannedKeys scanned) {
    for (byte[] key : scanned.keys()) {
      if (ranges.get(ranges.size() - 1).keys >= keysPerRange) {
        append(new Counted(key));
      }
      ranges.get(ranges.size() - 1).keys++;
      countedKeys++;
    }
    nextKey = scanned.nextKey();
    while (rangeBytes > MAX_BYTES) {
      mergeNeighbours();
    }
  }

  /**
   * Draws a range with a probability in proportion to its keys. All that has yet to be counted is
   * one range. Returns null if the census is complete and found no key.
   */
  @Nullable Range drawRange() {
    long uncountedKeys = isComplete() ? 0 : Math.max(family.keys() - countedKeys, 1);
    if (countedKeys + uncountedKeys == 0) {
      return null;
    }
    long rank = ThreadLocalRandom.current().nextLong(countedKeys + uncountedKeys);
    if (rank >= countedKeys) {
      return new Range(requireNonNull(nextKey), null, uncountedKeys);
    }
    int index = 0;
    for (; rank >= ranges.get(index).keys; index++) {
      rank -= ranges.get(index).keys;
    }
    byte[] endKey = index + 1 < ranges.size() ? ranges.get(index + 1).fromKey : nextKey;
    return new Range(ranges.get(index).fromKey, endKey, ranges.get(index).keys);
  }

  private void append(Counted range) {
    ranges.add(range);
    rangeBytes += range.bytes();
  }

  private void mergeNeighbours() {
    List<Counted> narrow = ranges;
    ranges = new ArrayList<>();
    rangeBytes = 0;
    keysPerRange *= 2;
    for (int i = 0; i < narrow.size(); i += 2) {
      narrow.get(i).keys += i + 1 < narrow.size() ? narrow.get(i + 1).keys : 0;
      append(narrow.get(i));
    }
  }
}
