package nds.engine.internal.format;

import java.nio.ByteBuffer;
import java.util.Arrays;
import nds.engine.StorageException;
import org.jspecify.annotations.Nullable;

/**
 * How far the key directory of a database from format 1 has been built.
 *
 * @param nextKey every key before this one has its directory entry, and later keys may lack theirs
 * @param keysDone the number of heads that have been read for it
 */
public record DirectoryProgress(byte[] nextKey, long keysDone) {
  public static final DirectoryProgress START = new DirectoryProgress(new byte[0], 0);

  /** A longer key is stored as its prefix, which only repeats some work after a restart. */
  private static final int MAX_STORED_KEY_BYTES = 1024;

  private static final int COMPLETE = -1;

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof DirectoryProgress progress
        && Arrays.equals(nextKey, progress.nextKey)
        && keysDone == progress.keysDone;
  }

  @Override
  public int hashCode() {
    return Arrays.hashCode(nextKey);
  }

  public boolean covers(byte[] key) {
    return Arrays.compareUnsigned(key, nextKey) < 0;
  }

  /**
   * Returns -1 (4) for a complete directory, or else the key's length (4), it, and the count (8).
   */
  static byte[] encode(@Nullable DirectoryProgress progress) {
    if (progress == null) {
      return ByteBuffer.allocate(Integer.BYTES).putInt(COMPLETE).array();
    }
    int length = Math.min(progress.nextKey.length, MAX_STORED_KEY_BYTES);
    return ByteBuffer.allocate(Integer.BYTES + length + Long.BYTES)
        .putInt(length)
        .put(progress.nextKey, 0, length)
        .putLong(progress.keysDone)
        .array();
  }

  static @Nullable DirectoryProgress decode(ByteBuffer in) {
    int length = in.getInt();
    if (length == COMPLETE) {
      return null;
    }
    if (length < 0 || length > MAX_STORED_KEY_BYTES) {
      throw new StorageException(
          "the freezer's catalog is damaged: the state of a key directory is impossible");
    }
    byte[] nextKey = new byte[length];
    in.get(nextKey);
    return new DirectoryProgress(nextKey, in.getLong());
  }
}
