package nds.engine.types;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import nds.engine.text.Numbers;

/** Encodes scores as 8 bytes whose unsigned order is numeric order. -0.0 is encoded as 0.0. */
final class Scores {
  static final int BYTES = Long.BYTES;

  private static final VarHandle LONGS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN);

  private Scores() {}

  static byte[] encode(double score) {
    return bytesOf(ordered(score));
  }

  /** Returns a key above all keys with this score, and below those with any higher score. */
  static byte[] justAbove(double score) {
    return bytesOf(ordered(score) + 1);
  }

  static double decode(byte[] bytes, int offset) {
    long ordered = (long) LONGS.get(bytes, offset);
    return Double.longBitsToDouble(ordered < 0 ? ordered ^ Long.MIN_VALUE : ~ordered);
  }

  /** Returns a key of the score tree: an encoded score followed by a member. */
  static byte[] key(byte[] score, byte[] member) {
    byte[] key = new byte[BYTES + member.length];
    System.arraycopy(score, 0, key, 0, BYTES);
    System.arraycopy(member, 0, key, BYTES, member.length);
    return key;
  }

  private static long ordered(double score) {
    if (Double.isNaN(score)) {
      throw new IllegalArgumentException("a score cannot be NaN");
    }
    return Numbers.orderedBits(score);
  }

  private static byte[] bytesOf(long ordered) {
    byte[] bytes = new byte[BYTES];
    LONGS.set(bytes, 0, ordered);
    return bytes;
  }
}
