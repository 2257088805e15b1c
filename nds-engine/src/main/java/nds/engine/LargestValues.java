package nds.engine;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** The 16 largest of the values that were added. Adding one allocates nothing. */
public final class LargestValues {
  /** The size is a collection's number of elements, or a string's bytes. */
  public record Entry(byte[] key, ValueType type, long size) {}

  private static final int CAPACITY = 16;
  private static final byte[] NO_KEY = {};

  // Largest first.
  private final byte[][] keys = new byte[CAPACITY][];
  private final ValueType[] types = new ValueType[CAPACITY];
  private final long[] sizes = new long[CAPACITY];
  private int count;

  /** A key that is added twice keeps its larger size. The array is kept, and must not change. */
  public void add(byte[] key, ValueType type, long size) {
    if (count == CAPACITY && size <= sizes[CAPACITY - 1]) {
      return;
    }
    int at = 0;
    while (at < count && !Arrays.equals(keys[at], key)) {
      at++;
    }
    if (at == count) {
      count = Math.min(count + 1, CAPACITY);
      at = count - 1;
    } else if (size <= sizes[at]) {
      return;
    }
    for (; at > 0 && sizes[at - 1] < size; at--) {
      put(at, keys[at - 1], types[at - 1], sizes[at - 1]);
    }
    put(at, key, type, size);
  }

  public void addAll(LargestValues other) {
    for (int at = 0; at < other.count; at++) {
      add(other.keys[at], other.types[at], other.sizes[at]);
    }
  }

  public void clear() {
    while (count > 0) {
      keys[--count] = NO_KEY;
    }
  }

  /** Largest first. */
  public List<Entry> toList() {
    List<Entry> entries = new ArrayList<>(count);
    for (int at = 0; at < count; at++) {
      entries.add(new Entry(keys[at], types[at], sizes[at]));
    }
    return entries;
  }

  private void put(int at, byte[] key, ValueType type, long size) {
    keys[at] = key;
    types[at] = type;
    sizes[at] = size;
  }
}
