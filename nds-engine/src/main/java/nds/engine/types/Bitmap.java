package nds.engine.types;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import nds.engine.Database;

/**
 * A string value accessed as bits. Bit 0 is the most significant bit of the first byte, and bits
 * past the end read as zeros. A long string is processed in pieces.
 */
public final class Bitmap {
  /** How {@link #combine} joins its sources. */
  public enum Operation {
    AND,
    OR,
    XOR,

    /** Takes exactly one source. */
    NOT,
    /** The bits of the first source that no other has. */
    DIFF,
    /** The bits that the first source lacks and another has. */
    DIFF1,
    /** The bits of the first source that another has too. */
    ANDOR,
    /** The bits that exactly one source has. */
    ONE;

    /** Whether it compares the first source with the union of the others, and so needs two. */
    public boolean setsFirstApart() {
      return this == DIFF || this == DIFF1 || this == ANDOR;
    }
  }

  private static final int PIECE_BYTES = 64 * 1024;

  /** A search often ends early, so its pieces start small and double. */
  private static final int FIRST_SEARCH_BYTES = 64;

  private static final VarHandle WORDS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN);

  private final StringValue string;

  private Bitmap(StringValue string) {
    this.string = string;
  }

  public static Bitmap at(Database database, byte[] key) {
    return new Bitmap(StringValue.at(database, key));
  }

  /**
   * Runs BITOP, replacing the target key and clearing its expiry. The result is as long as the
   * longest source and may be larger than memory. An empty result deletes the key.
   *
   * @return the result's length in bytes
   */
  public static long combine(
      Database database, Operation operation, byte[] targetKey, List<byte[]> sourceKeys) {
    if (sourceKeys.size() < (operation.setsFirstApart() ? 2 : 1)
        || (operation == Operation.NOT && sourceKeys.size() > 1)) {
      throw new IllegalArgumentException(operation + " of " + sourceKeys.size() + " sources");
    }
    List<StringValue> sources = new ArrayList<>(sourceKeys.size());
    long length = 0;
    for (byte[] key : sourceKeys) {
      StringValue source = StringValue.at(database, key);
      sources.add(source);
      length = Math.max(length, source.length());
    }
    if (length == 0) {
      database.delete(targetKey);
      return 0;
    }
    StringValue.Draft draft = StringValue.draft(database);
    BitCombiner combiner = new BitCombiner(operation, sources, (int) Math.min(length, PIECE_BYTES));
    for (long offset = 0; offset < length; offset += PIECE_BYTES) {
      int count = (int) Math.min(length - offset, PIECE_BYTES);
      draft.append(combiner.piece(offset, count), 0, count);
    }
    draft.storeAs(targetKey);
    return length;
  }

  public boolean exists() {
    return string.exists();
  }

  /** Eight times the string's length. */
  public long bitLength() {
    return Math.min(string.length(), Long.MAX_VALUE / Byte.SIZE) * Byte.SIZE;
  }

  /** Pads the string with zeros until it contains the bit at this offset. */
  public void growToHold(long offset) {
    if (offset >= bitLength()) {
      string.write(offset >> 3, new byte[1]);
    }
  }

  /** Reads from 1 to 64 bits, the most significant first, into the low end of the result. */
  public long get(long offset, int width) {
    byte[] bytes = bytesAround(offset, width);
    long value = 0;
    for (int bit = (int) (offset & 7), end = bit + width; bit < end; bit++) {
      value = (value << 1) | ((bytes[bit >> 3] >> (7 - (bit & 7))) & 1);
    }
    return value;
  }

  /** Writes the low 1 to 64 bits of a value, padding the string with zeros up to them. */
  public void set(long offset, int width, long value) {
    byte[] bytes = bytesAround(offset, width);
    for (int bit = (int) (offset & 7), last = bit + width - 1; bit <= last; bit++) {
      int mask = 0x80 >> (bit & 7);
      boolean on = ((value >>> (last - bit)) & 1) != 0;
      bytes[bit >> 3] = (byte) (on ? bytes[bit >> 3] | mask : bytes[bit >> 3] & ~mask);
    }
    string.write(offset >> 3, bytes);
  }

  /** Counts the set bits from {@code fromBit}, inclusive, to {@code toBit}, exclusive. */
  public long count(long fromBit, long toBit) {
    long end = Math.min(toBit, bitLength());
    if (fromBit >= end) {
      return 0;
    }
    long[] ones = {0};
    long firstByte = fromBit >> 3;
    string.copyTo(
        firstByte,
        ((end + 7) >> 3) - firstByte,
        (bytes, at, length) -> ones[0] += countOnes(bytes, at, at + length));
    return ones[0]
        - onesInField(fromBit & ~7, (int) (fromBit & 7))
        - onesInField(end, (int) (-end & 7));
  }

  /** Returns the offset of the first one or zero in both the range and the string, or -1. */
  public long indexOf(boolean one, long fromBit, long toBit) {
    long end = Math.min(toBit, bitLength());
    long endByte = (end + 7) >> 3;
    long flip = one ? 0 : -1;
    long wanted = -1L >>> (fromBit & 7);
    byte[] piece = new byte[FIRST_SEARCH_BYTES];
    for (long offset = fromBit >> 3; offset < endByte; ) {
      int length = (int) Math.min(endByte - offset, piece.length);
      string.read(offset, piece, 0, length);
      // The last word may extend past the range, so a match is checked against the end.
      for (int at = 0; at < length; at += Long.BYTES) {
        long hits = ((long) WORDS.get(piece, at) ^ flip) & wanted;
        if (hits != 0) {
          long index = (offset + at) * Byte.SIZE + Long.numberOfLeadingZeros(hits);
          return index < end ? index : -1;
        }
        wanted = -1;
      }
      offset += length;
      if (offset < endByte && piece.length < PIECE_BYTES) {
        piece = new byte[piece.length * 2];
      }
    }
    return -1;
  }

  private byte[] bytesAround(long offset, int width) {
    Objects.checkIndex(width - 1, Long.SIZE);
    byte[] bytes = new byte[((int) (offset & 7) + width + 7) >> 3];
    string.read(offset >> 3, bytes, 0, bytes.length);
    return bytes;
  }

  private int onesInField(long offset, int width) {
    return width == 0 ? 0 : Long.bitCount(get(offset, width));
  }

  private static int countOnes(byte[] bytes, int from, int to) {
    int ones = 0;
    int at = from;
    for (; at <= to - Long.BYTES; at += Long.BYTES) {
      ones += Long.bitCount((long) WORDS.get(bytes, at));
    }
    for (; at < to; at++) {
      ones += Integer.bitCount(bytes[at] & 0xff);
    }
    return ones;
  }
}
