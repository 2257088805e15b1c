package nds.server.types.json;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Iterator;
import nds.engine.Database;
import nds.engine.types.ExternalSorter;
import org.jspecify.annotations.Nullable;

/**
 * Any number of locations in a document, each with a number, which are sorted in bounded memory. A
 * location is the position of each value on the way down from the root. Add all of them, and then
 * step through them with {@link #next}.
 */
final class Locations {
  /** Siblings ascend in both orders. */
  enum Order {
    ANCESTORS_FIRST((byte) 0),
    DESCENDANTS_FIRST((byte) 0xff);

    /** Follows the last position, where a descendant has the length of its next one. */
    private final byte terminator;

    Order(byte terminator) {
      this.terminator = terminator;
    }
  }

  private static final long[] ROOT = {};

  private final Order order;
  private final ExternalSorter sorter;
  private @Nullable Iterator<byte[]> sorted;
  private long count;
  private long[] location = ROOT;
  private long number;

  Locations(Database database, Order order) {
    this.order = order;
    sorter = new ExternalSorter(database, Arrays::compareUnsigned, Long.MAX_VALUE);
  }

  /** Adds the first {@code depth} positions. Equal locations are sorted by their numbers. */
  void add(long[] positions, int depth, long number) {
    int bytes = 1 + Long.BYTES;
    for (int i = 0; i < depth; i++) {
      bytes += 1 + lengthOf(positions[i]);
    }
    ByteBuffer record = ByteBuffer.allocate(bytes);
    for (int i = 0; i < depth; i++) {
      record.put((byte) lengthOf(positions[i]));
      for (int left = lengthOf(positions[i]) - 1; left >= 0; left--) {
        record.put((byte) (positions[i] >>> (left * Byte.SIZE)));
      }
    }
    sorter.add(record.put(order.terminator).putLong(number).array());
    count++;
  }

  long count() {
    return count;
  }

  boolean next() {
    if (sorted == null) {
      sorted = sorter.sorted();
    }
    if (!sorted.hasNext()) {
      return false;
    }
    byte[] record = sorted.next();
    int depth = 0;
    for (int at = 0; record[at] != order.terminator; at += 1 + record[at]) {
      depth++;
    }
    location = new long[depth];
    ByteBuffer fields = ByteBuffer.wrap(record);
    for (int i = 0; i < depth; i++) {
      for (int left = fields.get(); left > 0; left--) {
        location[i] = (location[i] << Byte.SIZE) | (fields.get() & 0xff);
      }
    }
    number = fields.getLong(record.length - Long.BYTES);
    return true;
  }

  /** Moves on to a location that is neither the current one nor inside it, with ancestors first. */
  boolean nextOutside() {
    boolean isFirst = sorted == null;
    long[] last = location;
    while (next()) {
      if (isFirst
          || location.length < last.length
          || !Arrays.equals(last, 0, last.length, location, 0, last.length)) {
        return true;
      }
    }
    return false;
  }

  long[] location() {
    return location;
  }

  long number() {
    return number;
  }

  private static int lengthOf(long position) {
    return Long.BYTES - Long.numberOfLeadingZeros(position | 1) / Byte.SIZE;
  }
}
