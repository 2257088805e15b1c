package nds.engine.internal.btree;

import java.nio.ByteBuffer;

/** Unsigned LEB128 integers: seven bits in each byte, least significant first. */
public final class Varints {
  public static final int MAX_BYTES = 10;

  private Varints() {}

  public static int sizeOf(long value) {
    return (70 - Long.numberOfLeadingZeros(value | 1)) / 7;
  }

  /** Returns the offset after the number. */
  public static int write(byte[] into, int at, long value) {
    long rest = value;
    int offset = at;
    for (; (rest & ~0x7fL) != 0; rest >>>= 7) {
      into[offset++] = (byte) (rest | 0x80);
    }
    into[offset] = (byte) rest;
    return offset + 1;
  }

  /** Like {@link #write(byte[], int, long)}, which leaves the buffer's position alone. */
  static int write(ByteBuffer into, int at, long value) {
    long rest = value;
    int offset = at;
    for (; (rest & ~0x7fL) != 0; rest >>>= 7) {
      into.put(offset++, (byte) (rest | 0x80));
    }
    into.put(offset, (byte) rest);
    return offset + 1;
  }

  public static void write(ByteBuffer heapBuffer, long value) {
    heapBuffer.position(write(heapBuffer.array(), heapBuffer.position(), value));
  }

  public static long read(byte[] from, int at) {
    long value = 0;
    for (int offset = at, shift = 0; ; shift += 7) {
      byte next = from[offset++];
      value |= (next & 0x7fL) << shift;
      if (next >= 0) {
        return value;
      }
    }
  }

  static long read(ByteBuffer from, int at) {
    long value = 0;
    for (int offset = at, shift = 0; ; shift += 7) {
      byte next = from.get(offset++);
      value |= (next & 0x7fL) << shift;
      if (next >= 0) {
        return value;
      }
    }
  }

  public static long read(ByteBuffer heapBuffer) {
    long value = 0;
    for (int shift = 0; ; shift += 7) {
      byte next = heapBuffer.get();
      value |= (next & 0x7fL) << shift;
      if (next >= 0) {
        return value;
      }
    }
  }
}
