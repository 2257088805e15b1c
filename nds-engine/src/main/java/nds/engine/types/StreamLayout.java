package nds.engine.types;

import java.nio.ByteBuffer;
import nds.engine.ValueType;
import nds.engine.internal.btree.Varints;
import nds.engine.internal.format.TreeLayout;

/** The trees of a stream, and its two encodings of numbers. See {@link StreamValue}. */
final class StreamLayout {
  static final int ENTRIES = 0;
  static final int GROUPS = 1;
  static final int CONSUMERS = 2;
  static final int CONSUMER_NAMES = 3;
  static final int PENDING = 4;
  static final int OWNED = 5;
  static final int CLAIM_ORDER = 6;
  static final int IDEMPOTENCE = 7;
  static final int TREE_COUNT = TreeLayout.of(ValueType.STREAM).trees();

  private StreamLayout() {}

  /** Encodes unsigned numbers so that byte order is numeric order: each as length, then bytes. */
  static byte[] key(long... numbers) {
    int length = numbers.length;
    for (long number : numbers) {
      length += significantBytes(number);
    }
    byte[] key = new byte[length];
    int at = 0;
    for (long number : numbers) {
      int bytes = significantBytes(number);
      key[at++] = (byte) bytes;
      for (int shift = 8 * (bytes - 1); shift >= 0; shift -= 8) {
        key[at++] = (byte) (number >>> shift);
      }
    }
    return key;
  }

  static byte[] key(StreamId id) {
    return key(id.millis(), id.sequence());
  }

  /** Returns where the number at a position begins, in the key that starts at an offset. */
  static int offsetInKey(byte[] bytes, int offset, int position) {
    int at = offset;
    for (int skipped = 0; skipped < position; skipped++) {
      at += 1 + bytes[at];
    }
    return at;
  }

  /** Decodes the number at a position in the key that starts at an offset. */
  static long numberInKey(byte[] bytes, int offset, int position) {
    int at = offsetInKey(bytes, offset, position);
    long number = 0;
    for (int i = 1; i <= bytes[at]; i++) {
      number = number << 8 | (bytes[at + i] & 0xff);
    }
    return number;
  }

  static StreamId idInKey(byte[] bytes, int offset, int position) {
    return new StreamId(
        numberInKey(bytes, offset, position), numberInKey(bytes, offset, position + 1));
  }

  static byte[] varints(long... numbers) {
    int length = 0;
    for (long number : numbers) {
      length += Varints.sizeOf(number);
    }
    byte[] bytes = new byte[length];
    int at = 0;
    for (long number : numbers) {
      at = Varints.write(bytes, at, number);
    }
    return bytes;
  }

  static byte[] join(byte[]... parts) {
    int length = 0;
    for (byte[] part : parts) {
      length += part.length;
    }
    ByteBuffer joined = ByteBuffer.allocate(length);
    for (byte[] part : parts) {
      joined.put(part);
    }
    return joined.array();
  }

  private static int significantBytes(long number) {
    return (71 - Long.numberOfLeadingZeros(number)) / 8;
  }
}
