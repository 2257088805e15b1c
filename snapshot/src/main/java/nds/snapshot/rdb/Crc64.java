package nds.snapshot.rdb;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/** Redis's CRC-64 (Jones polynomial, reflected, initial value 0), eight bytes at a time. */
final class Crc64 {
  private static final long POLYNOMIAL = 0x95ac9329ac4bc9b5L;
  private static final VarHandle LONGS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  /** Entry {@code 256 * n + b} is the checksum of the byte b and n zeros. */
  private static final long[] TABLE = table();

  private Crc64() {}

  static long update(long checksum, byte[] bytes, int offset, int length) {
    long crc = checksum;
    int at = offset;
    int end = offset + length;
    for (; at <= end - Long.BYTES; at += Long.BYTES) {
      long word = crc ^ (long) LONGS.get(bytes, at);
      crc =
          TABLE[0x700 | ((int) word & 0xff)]
              ^ TABLE[0x600 | ((int) (word >>> 8) & 0xff)]
              ^ TABLE[0x500 | ((int) (word >>> 16) & 0xff)]
              ^ TABLE[0x400 | ((int) (word >>> 24) & 0xff)]
              ^ TABLE[0x300 | ((int) (word >>> 32) & 0xff)]
              ^ TABLE[0x200 | ((int) (word >>> 40) & 0xff)]
              ^ TABLE[0x100 | ((int) (word >>> 48) & 0xff)]
              ^ TABLE[(int) (word >>> 56)];
    }
    for (; at < end; at++) {
      crc = TABLE[((int) crc ^ bytes[at]) & 0xff] ^ (crc >>> 8);
    }
    return crc;
  }

  private static long[] table() {
    long[] table = new long[256 * Long.BYTES];
    for (int index = 0; index < table.length; index++) {
      long crc = index < 256 ? index : table[index - 256];
      for (int bit = 0; bit < Byte.SIZE; bit++) {
        crc = (crc >>> 1) ^ (POLYNOMIAL & -(crc & 1));
      }
      table[index] = crc;
    }
    return table;
  }
}
