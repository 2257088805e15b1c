package nds.snapshot.rdb;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;

/** Builds one {@link Listpack} after another on the heap. */
final class ListpackBuilder {
  /** An element's first byte, a number or a length, its trailer, and the listpack's end byte. */
  private static final int MAX_OVERHEAD_BYTES = 16;

  private byte[] bytes = new byte[256];
  private int size = Listpack.HEADER_BYTES;
  private long count;

  void add(long number) {
    int start = reserve(0);
    if (number >= 0 && number < Listpack.STRING_6_BITS) {
      putBigEndian(number, 1);
    } else if (number == ByteSource.signed(number, 13)) {
      putBigEndian(Listpack.NUMBER_13_BITS << Byte.SIZE | (number & 0x1fff), 2);
    } else if (number == (short) number) {
      putTagged(Listpack.NUMBER_16_BITS, number, 2);
    } else if (number == ByteSource.signed(number, 24)) {
      putTagged(Listpack.NUMBER_24_BITS, number, 3);
    } else if (number == (int) number) {
      putTagged(Listpack.NUMBER_32_BITS, number, 4);
    } else {
      putTagged(Listpack.NUMBER_64_BITS, number, 8);
    }
    endElement(start);
  }

  void add(byte[] string) {
    int start = reserve(string.length);
    if (string.length < 1 << 6) {
      putBigEndian(Listpack.STRING_6_BITS | string.length, 1);
    } else if (string.length < 1 << 12) {
      putBigEndian(Listpack.STRING_12_BITS << Byte.SIZE | string.length, 2);
    } else {
      putTagged(Listpack.STRING_32_BITS, string.length, 4);
    }
    System.arraycopy(string, 0, bytes, size, string.length);
    size += string.length;
    endElement(start);
  }

  /** Writes the listpack as a string, and begins the next. */
  void writeTo(RdbOutput out) {
    putBigEndian(PackedElements.END, 1);
    ByteBuffer.wrap(bytes)
        .order(ByteOrder.LITTLE_ENDIAN)
        .putInt(size)
        .putShort((short) Math.min(count, PackedElements.UNKNOWN_COUNT));
    out.writeString(bytes, 0, size);
    size = Listpack.HEADER_BYTES;
    count = 0;
  }

  private int reserve(int contentBytes) {
    long needed = (long) size + contentBytes + MAX_OVERHEAD_BYTES;
    if (needed > bytes.length) {
      bytes = Arrays.copyOf(bytes, Math.toIntExact(Math.max(needed, size + size / 2L)));
    }
    return size;
  }

  private void endElement(int start) {
    putBigEndian(Listpack.trailer(size - start), Listpack.trailerBytes(size - start));
    count++;
  }

  private void putTagged(int tag, long littleEndian, int width) {
    putBigEndian(tag, 1);
    putBigEndian(Long.reverseBytes(littleEndian) >>> (Long.SIZE - width * Byte.SIZE), width);
  }

  private void putBigEndian(long number, int width) {
    for (int i = width - 1; i >= 0; i--) {
      bytes[size++] = (byte) (number >>> (i * Byte.SIZE));
    }
  }
}
