package nds.eviction;

import java.util.Arrays;

/** A growable array of longs. */
final class LongList {
  long[] values = new long[16];
  int size;

  void add(long value) {
    reserve(size + 1);
    values[size++] = value;
  }

  long removeLast() {
    return values[--size];
  }

  void reserve(int capacity) {
    if (capacity > values.length) {
      values = Arrays.copyOf(values, Math.max(capacity, values.length + values.length / 2));
    }
  }
}
