package nds.engine.internal.value;

import java.util.Arrays;
import nds.engine.Database;
import org.jspecify.annotations.Nullable;

/**
 * A string built from its start to its end, which may grow past memory like any other draft. A
 * whole chunk of zeros takes no row.
 */
public final class StringDraft {
  private final LocalDatabase database;
  private byte[] start = {};
  private @Nullable StringChunks chunks;
  private long length;

  public StringDraft(Database database) {
    this.database = (LocalDatabase) database;
    this.database.requireOpen();
  }

  public void append(byte[] bytes, int from, int count) {
    database.requireOpen();
    if (chunks == null && length + count <= StoredString.MAX_INLINE_BYTES) {
      start = Arrays.copyOf(start, start.length + count);
      System.arraycopy(bytes, from, start, (int) length, count);
    } else {
      if (chunks == null) {
        chunks = StoredString.newChunks(database);
        chunks.write(0, start, 0, start.length, 0);
      }
      for (int done = 0, part; done < count; done += part) {
        part =
            (int) Math.min(count - done, StringChunks.BYTES - (length + done) % StringChunks.BYTES);
        if (part < StringChunks.BYTES || !isAllZeros(bytes, from + done, part)) {
          chunks.write(length + done, bytes, from + done, part, length + done);
        }
      }
      database.values.valueIds.keepMemoryBounded();
    }
    length += count;
  }

  /** Replaces the key's value and clears its expiry. The draft must not be used again. */
  public void storeAs(byte[] key) {
    database.findToChange(key);
    if (chunks == null) {
      StoredString.store(database, key, start, 0);
    } else {
      StoredString.storeChunked(database, key, chunks, length, 0);
    }
  }

  private static boolean isAllZeros(byte[] bytes, int from, int count) {
    int end = from + count;
    return bytes[from] == 0 && Arrays.equals(bytes, from, end - 1, bytes, from + 1, end);
  }
}
