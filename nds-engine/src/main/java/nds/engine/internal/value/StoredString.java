package nds.engine.internal.value;

import java.util.Arrays;
import nds.engine.ByteSink;
import nds.engine.Database;
import nds.engine.ValueType;
import nds.engine.WrongTypeException;
import nds.engine.internal.format.ChunkLayout;
import nds.engine.internal.format.Head;
import nds.engine.internal.keyspace.LiveKey;
import org.jspecify.annotations.Nullable;

/** The bytes of a string key, in the {@link ChunkLayout}. */
public final class StoredString {

  /** The longest string without pages. It fits a dense HyperLogLog, which is always read whole. */
  static final int MAX_INLINE_BYTES = 16 * 1024;

  private final LocalDatabase database;
  private final Values values;
  private final byte[] key;

  /**
   * Looks the key up.
   *
   * @throws WrongTypeException if it holds another type
   */
  public StoredString(Database database, byte[] key) {
    this.database = (LocalDatabase) database;
    this.values = this.database.values;
    this.key = key;
    requireString(this.database.find(key));
  }

  /** Replaces a value of any type. */
  public static void set(Database database, byte[] key, byte[] value, long expiresAtMillis) {
    LocalDatabase.requireExpiry(expiresAtMillis);
    LocalDatabase local = (LocalDatabase) database;
    local.findToChange(key);
    store(local, key, value, expiresAtMillis);
  }

  public boolean exists() {
    return current() != null;
  }

  /** The length, or -1 if there is no such key. */
  public long length() {
    LiveKey found = current();
    return found == null ? -1 : found.length();
  }

  public long expiresAtMillis() {
    LiveKey found = current();
    return found == null ? 0 : found.head().expiresAtMillis();
  }

  /** Bytes past the end read as zeros. */
  public void read(long offset, byte[] into, int at, int length) {
    read(offset, into, at, length, offset + length);
  }

  public void copyTo(long offset, long length, ByteSink sink) {
    database.requireOpen();
    byte[] buffer = values.scratch(MAX_INLINE_BYTES).array();
    for (long done = 0; done < length; done += MAX_INLINE_BYTES) {
      int part = (int) Math.min(length - done, MAX_INLINE_BYTES);
      read(offset + done, buffer, 0, part, offset + length);
      sink.accept(buffer, 0, part);
    }
  }

  /** Keeps the expiry. */
  public void replace(byte[] value) {
    LiveKey found = currentToChange();
    store(database, key, value, found == null ? 0 : found.head().expiresAtMillis());
  }

  /** Creates the key, and pads with zeros, as needed. Returns the new length. */
  public long write(long offset, byte[] bytes) {
    LiveKey found = currentToChange();
    long oldLength = found == null ? 0 : found.length();
    long newLength = Math.max(oldLength, offset + bytes.length);
    long expiresAtMillis = found == null ? 0 : found.head().expiresAtMillis();
    if (newLength <= MAX_INLINE_BYTES) {
      if (found == null
          || offset > oldLength
          || !values.keyspace.patch(
              database.index(), key, found, (int) newLength, (int) offset, bytes)) {
        byte[] body = new byte[(int) newLength];
        read(0, body, 0, (int) oldLength);
        System.arraycopy(bytes, 0, body, (int) offset, bytes.length);
        store(database, key, body, expiresAtMillis);
      }
      return newLength;
    }
    StringChunks chunks;
    if (found != null && found.head().isPaged()) {
      chunks = chunksOf(found);
    } else {
      byte[] old = found == null ? new byte[0] : found.body();
      chunks = newChunks(database);
      chunks.write(0, old, 0, old.length, 0);
    }
    chunks.write(offset, bytes, 0, bytes.length, oldLength);
    storeChunked(database, key, chunks, newLength, expiresAtMillis);
    return newLength;
  }

  static void store(LocalDatabase database, byte[] key, byte[] value, long expiresAtMillis) {
    if (value.length <= MAX_INLINE_BYTES) {
      database.write(key, new Head(ValueType.STRING, expiresAtMillis, 0), value);
    } else {
      StringChunks chunks = newChunks(database);
      chunks.write(0, value, 0, value.length, 0);
      storeChunked(database, key, chunks, value.length, expiresAtMillis);
    }
  }

  static long chunkBytes(Values values, LiveKey found, long samples) {
    return new StringChunks(values, found.family(), found.head().valueId())
        .estimateRowBytes(found.length(), samples);
  }

  static StringChunks newChunks(LocalDatabase database) {
    long valueId = database.values.valueIds.allocate(database.familyForWriting());
    return new StringChunks(database.values, database.familyForWriting(), valueId);
  }

  static void storeChunked(
      LocalDatabase database, byte[] key, StringChunks chunks, long length, long expiresAtMillis) {
    byte[] body = ChunkLayout.pagedBody(length);
    database.write(key, new Head(ValueType.STRING, expiresAtMillis, chunks.valueId()), body);
  }

  private void read(long offset, byte[] into, int at, int length, long wantedEnd) {
    LiveKey found = current();
    long total = found == null ? 0 : found.length();
    int stored = (int) Math.max(0, Math.min(length, total - offset));
    if (found != null && stored > 0) {
      if (found.head().isPaged()) {
        chunksOf(found).read(offset, into, at, stored, Math.min(wantedEnd, total));
      } else {
        found.readBody((int) offset, into, at, stored);
      }
    }
    if (stored < length) {
      Arrays.fill(into, at + stored, at + length, (byte) 0);
    }
  }

  private @Nullable LiveKey current() {
    return requireString(values.keyspace.peekAgain(database.index(), key));
  }

  /** A write must not reuse a look-up, since the caller may have changed the key's array since. */
  private @Nullable LiveKey currentToChange() {
    values.openValues.close(database.index(), key);
    return requireString(values.keyspace.peek(database.index(), key));
  }

  private StringChunks chunksOf(LiveKey found) {
    return new StringChunks(values, found.family(), found.head().valueId());
  }

  private static @Nullable LiveKey requireString(@Nullable LiveKey found) {
    if (found != null && found.head().type() != ValueType.STRING) {
      throw new WrongTypeException();
    }
    return found;
  }
}
