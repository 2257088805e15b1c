package nds.engine.internal.format;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** The kinds of row, in their order on disk. A disk key is a prefix byte and a key. */
public enum RowKind {
  /**
   * The key directory, which maps the user's key to its {@link Head} without the body. Each flush
   * derives its rows. One that is read is cached as a partial head.
   */
  DIRECTORY('d'),

  /**
   * Maps a value id that no head refers to, to {@link #DEAD} or {@link #UNFINISHED}, or to {@link
   * PageCopies}.
   */
  GARBAGE('g'),

  /** Maps the user's key to a {@link Head}. */
  HEAD('h'),

  /** Maps a value id and a page id to part of a large value. */
  PAGE('p'),

  /**
   * The slot index of cluster mode: a key's hash slot in two bytes and the key, with no value. It
   * is never cached: each flush derives it.
   */
  SLOT('s'),

  /**
   * A head's {@link Head#nextDueMillis} and its key, with no value. It is never cached: each flush
   * derives it.
   */
  EXPIRY('x');

  public static final int PAGE_KEY_BYTES = 2 * Long.BYTES;

  private static final VarHandle NUMBERS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN);

  public static final byte DEAD = 0;

  /** The value is being built by a running transaction, or was left over from a crash. */
  public static final byte UNFINISHED = 1;

  public final byte prefix;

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

  /** The lowest disk key of this kind. */
  public byte[] startKey() {
    return new byte[] {prefix};
  }

  /** The first disk key after all of this kind. */
  public byte[] endKey() {
    return new byte[] {(byte) (prefix + 1)};
  }

  /** Returns the first key above all keys with this prefix, or null if there is none. */
  public static byte @Nullable [] endOfPrefix(byte[] prefix) {
    for (int length = prefix.length; length > 0; length--) {
      if (prefix[length - 1] != (byte) 0xff) {
        byte[] end = Arrays.copyOf(prefix, length);
        end[length - 1]++;
        return end;
      }
    }
    return null;
  }

  public static byte[] withoutPrefix(byte[] diskKey) {
    return Arrays.copyOfRange(diskKey, 1, diskKey.length);
  }

  /** Big-endian, so that byte order is number order. */
  public static byte[] numberKey(long number) {
    return ByteBuffer.allocate(Long.BYTES).putLong(number).array();
  }

  /** Returns the key of a {@link #SLOT} row, without its prefix. */
  public static byte[] slotKey(int slot, byte[] key) {
    return ByteBuffer.allocate(Short.BYTES + key.length).putShort((short) slot).put(key).array();
  }

  public static byte[] pageKey(long valueId, long pageId) {
    byte[] key = new byte[PAGE_KEY_BYTES];
    writePageKey(key, valueId, pageId);
    return key;
  }

  public static void writePageKey(byte[] into, long valueId, long pageId) {
    NUMBERS.set(into, 0, valueId);
    NUMBERS.set(into, Long.BYTES, pageId);
  }

  public static long numberAt(byte[] key, int offset) {
    return (long) NUMBERS.get(key, offset);
  }
}
