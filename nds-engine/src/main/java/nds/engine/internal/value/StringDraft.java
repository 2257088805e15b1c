package nds.engine.internal.value;

import java.util.Arrays;
import nds.engine.Database;
import org.jspecify.annotations.Nullable;

/** A string built from its start to its end, which may grow past memory like any other draft. */
public final class StringDraft {
  private final LocalDatabase database;
  private byte[] start = {};
  private @Nullable Chunks chunks;
  private long length;

  public StringDraft(Database database) {
    this.database = (LocalDatabase) database;
  }

  public void append(byte[] bytes, int from, int count) {
    if (chunks == null && length + count <= StoredString.MAX_INLINE_BYTES) {
      start = Arrays.copyOf(start, start.length + count);
      System.arraycopy(bytes, from, start, (int) length, count);
    } else {
      if (chunks == null) {
        chunks = StoredString.newChunks(database);
        chunks.write(0, start, 0, start.length, 0);
      }
      chunks.write(length, bytes, from, count, length);
      database.values.largeValues.keepMemoryBounded();
    }
    length += count;
  }

  /** With no expiry, in place of whatever the key held. The draft must not be used again. */
  public void storeAs(byte[] key) {
    database.findToChange(key);
    if (chunks == null) {
      StoredString.store(database, key, start, 0);
    } else {
      StoredString.storeChunked(database, key, chunks, length, 0);
    }
  }
}
