package nds.engine.internal.tier;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;

/** The kinds of row in a family, in their order on disk. A disk key is a prefix byte and a key. */
public enum RowKind {
  /** Value id, to {@link #DEAD} or {@link #UNFINISHED}: a large value that no head refers to. */
  GARBAGE('g'),

  /** The user's key, to a {@link Head}. */
  HEAD('h'),

  /** Value id and page id, to part of a large value. */
  PAGE('p'),

  /** Time and the user's key, to nothing. It is never in memory: each flush derives it. */
  EXPIRY('x');

  public static final int PAGE_KEY_BYTES = 2 * Long.BYTES;

  private static final VarHandle NUMBERS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN);

  public static final byte DEAD = 0;

  /** Being built by a running command, or left over from a crash. */
  public static final byte UNFINISHED = 1;

  final byte prefix;

  RowKind(char prefix) {
    this.prefix = (byte) prefix;
  }

  public byte[] diskKey(byte[] key) {
    byte[] diskKey = new byte[key.length + 1];
    diskKey[0] = prefix;
    System.arraycopy(key, 0, diskKey, 1, key.length);
    return diskKey;
  }

  public boolean isKindOf(byte[] diskKey) {
    return diskKey[0] == prefix;
  }

  /** The first disk key after all of this kind. */
  public byte[] endKey() {
    return new byte[] {(byte) (prefix + 1)};
  }

  public static byte[] withoutPrefix(byte[] diskKey) {
    return Arrays.copyOfRange(diskKey, 1, diskKey.length);
  }

  /** Big-endian, so that byte order is number order. */
  public static byte[] numberKey(long number) {
    return ByteBuffer.allocate(Long.BYTES).putLong(number).array();
  }

  public static byte[] pageKey(long valueId, long pageId) {
    byte[] key = new byte[PAGE_KEY_BYTES];
    NUMBERS.set(key, 0, valueId);
    NUMBERS.set(key, Long.BYTES, pageId);
    return key;
  }

  public static long numberAt(byte[] key, int offset) {
    return (long) NUMBERS.get(key, offset);
  }
}
