package nds.engine.internal.hll;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import nds.engine.InvalidHyperLogLogException;

/** Accessors for the 16-byte header at the start of a HyperLogLog. */
public final class HllHeader {
  public static final int BYTES = 16;

  private static final byte[] MAGIC = {'H', 'Y', 'L', 'L'};
  private static final int ENCODING_AT = 4;
  private static final int COUNT_AT = 8;
  private static final byte DENSE = 0;
  private static final byte SPARSE = 1;

  private HllHeader() {}

  /** Throws unless the header and the value's length are those of a HyperLogLog. */
  public static void check(byte[] bytes, long valueLength) {
    boolean lengthFits =
        isDense(bytes)
            ? valueLength == BYTES + DenseRegisters.BYTES
            : bytes[ENCODING_AT] == SPARSE && valueLength >= BYTES;
    if (!lengthFits || !Arrays.equals(bytes, 0, MAGIC.length, MAGIC, 0, MAGIC.length)) {
      throw new InvalidHyperLogLogException(false);
    }
  }

  public static boolean isDense(byte[] bytes) {
    return bytes[ENCODING_AT] == DENSE;
  }

  /** Returns the cached cardinality, which is negative if it is stale. */
  public static long cachedCount(byte[] bytes) {
    return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).getLong(COUNT_AT);
  }

  public static void setCachedCount(byte[] bytes, long count) {
    ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).putLong(COUNT_AT, count);
  }

  public static void markCountStale(byte[] bytes) {
    bytes[BYTES - 1] |= Byte.MIN_VALUE;
  }

  static byte[] newSparse() {
    byte[] bytes = Arrays.copyOf(MAGIC, BYTES);
    bytes[ENCODING_AT] = SPARSE;
    return bytes;
  }

  /** Returns a dense value with a copy of this header and all registers zero. */
  static byte[] emptyDenseLike(byte[] sparse) {
    byte[] bytes = new byte[BYTES + DenseRegisters.BYTES];
    System.arraycopy(sparse, 0, bytes, 0, BYTES);
    bytes[ENCODING_AT] = DENSE;
    return bytes;
  }
}
