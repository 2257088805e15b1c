package nds.engine.types.json;

import java.nio.ByteBuffer;
import java.util.Arrays;
import nds.engine.internal.btree.Varints;

/**
 * The bytes of a value, which begin with a tag. From {@link #STRING} on, the tag is followed by the
 * length of the payload, so any value is skipped in one step. Lengths and counts are varints.
 *
 * <p>A container's payload is its count and its <i>entries</i>. An array's entry is a value, and an
 * object's is the length of a name, the name and a value. A reference's payload is an id, a count
 * and a weight. A value's <i>weight</i> is about the bytes that it would take if it were packed.
 */
final class Packed {
  static final byte NULL = 0;
  static final byte FALSE = 1;
  static final byte TRUE = 2;

  /** A zigzag varint follows. */
  static final byte INTEGER = 3;

  /** Eight bytes follow, which are an integer from 2^63 on. */
  static final byte UNSIGNED = 4;

  static final byte DOUBLE = 5;
  static final byte STRING = 6;
  static final byte ARRAY = 7;
  static final byte OBJECT = 8;
  static final byte PAGED_STRING = 9;
  static final byte PAGED_ARRAY = 10;
  static final byte PAGED_OBJECT = 11;

  /** A heavier value is paged. A container is packed again at half this weight. */
  static final int MAX_WEIGHT = 8192;

  private Packed() {}

  static byte[] ofLong(long number) {
    long zigzag = (number << 1) ^ (number >> 63);
    byte[] bytes = new byte[1 + Varints.sizeOf(zigzag)];
    bytes[0] = INTEGER;
    Varints.write(bytes, 1, zigzag);
    return bytes;
  }

  static byte[] ofUnsigned(long number) {
    return number >= 0 ? ofLong(number) : ofBits(UNSIGNED, number);
  }

  static byte[] ofDouble(double number) {
    return ofBits(DOUBLE, Double.doubleToRawLongBits(number));
  }

  static byte[] ofBoolean(boolean value) {
    return new byte[] {value ? TRUE : FALSE};
  }

  static byte[] ofString(byte[] utf8) {
    byte[] bytes = withHeader(STRING, utf8.length);
    System.arraycopy(utf8, 0, bytes, bytes.length - utf8.length, utf8.length);
    return bytes;
  }

  static byte[] ofContainer(boolean isObject, long count, byte[] entries, int length) {
    byte[] bytes = withHeader(isObject ? OBJECT : ARRAY, Varints.sizeOf(count) + length);
    System.arraycopy(entries, 0, bytes, Varints.write(bytes, payload(bytes, 0), count), length);
    return bytes;
  }

  static byte[] ofReference(byte tag, long id, long count, long weight) {
    byte[] bytes =
        withHeader(tag, Varints.sizeOf(id) + Varints.sizeOf(count) + Varints.sizeOf(weight));
    int at = Varints.write(bytes, payload(bytes, 0), id);
    Varints.write(bytes, Varints.write(bytes, at, count), weight);
    return bytes;
  }

  /** Returns an object's entry. */
  static byte[] ofMember(byte[] name, byte[] value) {
    byte[] entry = new byte[Varints.sizeOf(name.length) + name.length + value.length];
    int at = Varints.write(entry, 0, name.length);
    System.arraycopy(name, 0, entry, at, name.length);
    System.arraycopy(value, 0, entry, at + name.length, value.length);
    return entry;
  }

  static boolean isReference(byte[] bytes, int at) {
    return bytes[at] >= PAGED_STRING;
  }

  /** Returns the offset after a value. */
  static int end(byte[] bytes, int at) {
    return switch (bytes[at]) {
      case NULL, FALSE, TRUE -> at + 1;
      case INTEGER -> afterVarint(bytes, at + 1);
      case UNSIGNED, DOUBLE -> at + 1 + Long.BYTES;
      default -> afterSized(bytes, at + 1);
    };
  }

  /** Returns the offset of the value in an entry. */
  static int valueIn(boolean isObject, byte[] bytes, int entryAt) {
    return isObject ? afterSized(bytes, entryAt) : entryAt;
  }

  static int entryEnd(boolean isObject, byte[] bytes, int entryAt) {
    return end(bytes, valueIn(isObject, bytes, entryAt));
  }

  static byte[] nameIn(byte[] bytes, int entryAt) {
    return Arrays.copyOfRange(bytes, afterVarint(bytes, entryAt), afterSized(bytes, entryAt));
  }

  static boolean hasName(byte[] bytes, int entryAt, byte[] name) {
    if (Varints.read(bytes, entryAt) != name.length) {
      return false;
    }
    int from = afterVarint(bytes, entryAt);
    return Arrays.equals(bytes, from, from + name.length, name, 0, name.length);
  }

  static int payload(byte[] bytes, int at) {
    return afterVarint(bytes, at + 1);
  }

  /** Returns the offset of a packed container's first entry. */
  static int entries(byte[] bytes, int at) {
    return afterVarint(bytes, payload(bytes, at));
  }

  static long id(byte[] bytes, int at) {
    return Varints.read(bytes, payload(bytes, at));
  }

  /** Counts a container's children, or a paged string's pieces. */
  static long count(byte[] bytes, int at) {
    int payload = payload(bytes, at);
    return Varints.read(bytes, isReference(bytes, at) ? afterVarint(bytes, payload) : payload);
  }

  /** A paged string's weight is its length, and a paged container's is that of its entries. */
  static long weight(byte[] bytes, int at) {
    return isReference(bytes, at)
        ? Varints.read(bytes, afterVarint(bytes, afterVarint(bytes, payload(bytes, at))))
        : end(bytes, at) - at;
  }

  static long entryWeight(boolean isObject, byte[] bytes, int entryAt) {
    int valueAt = valueIn(isObject, bytes, entryAt);
    return valueAt - entryAt + weight(bytes, valueAt);
  }

  static long longAt(byte[] bytes, int at) {
    if (bytes[at] != INTEGER) {
      return ByteBuffer.wrap(bytes).getLong(at + 1);
    }
    long zigzag = Varints.read(bytes, at + 1);
    return (zigzag >>> 1) ^ -(zigzag & 1);
  }

  static int afterVarint(byte[] bytes, int at) {
    int last = at;
    while (bytes[last] < 0) {
      last++;
    }
    return last + 1;
  }

  private static int afterSized(byte[] bytes, int at) {
    int first = bytes[at];
    return first >= 0 ? at + 1 + first : afterVarint(bytes, at) + (int) Varints.read(bytes, at);
  }

  private static byte[] ofBits(byte tag, long bits) {
    return ByteBuffer.allocate(1 + Long.BYTES).put(tag).putLong(bits).array();
  }

  private static byte[] withHeader(byte tag, int payloadBytes) {
    byte[] bytes = new byte[1 + Varints.sizeOf(payloadBytes) + payloadBytes];
    bytes[0] = tag;
    Varints.write(bytes, 1, payloadBytes);
    return bytes;
  }
}
