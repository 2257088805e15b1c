package nds.engine.types;

import java.util.Arrays;
import nds.engine.ByteSink;
import nds.engine.Database;
import nds.engine.ValueException;
import nds.engine.ValueType;
import nds.engine.WrongTypeException;
import nds.engine.host.MemorySink;
import nds.engine.internal.format.ChunkLayout;
import nds.engine.internal.format.Head;
import nds.engine.internal.keyspace.LiveKey;
import nds.engine.internal.value.LocalDatabase;
import nds.engine.internal.value.StringChunks;
import nds.engine.text.LongDouble;
import nds.engine.text.Numbers;
import nds.eviction.Row;
import org.jspecify.annotations.Nullable;

/** A string of bytes. Reading or writing part of a long one touches only that part. */
public final class StringValue {
  /** No valid number is longer than this, so a longer string is rejected without being read. */
  private static final int MAX_NUMBER_BYTES = 5 * 1024;

  private static final String NOT_AN_INTEGER = "value is not an integer or out of range";
  private static final String NOT_A_FLOAT = "value is not a valid float";

  /** The longest string without pages. It fits a dense HyperLogLog, which is always read whole. */
  private static final int MAX_INLINE_BYTES = 16 * 1024;

  private final LocalDatabase database;
  private final byte[] key;

  private StringValue(LocalDatabase database, byte[] key, @Nullable LiveKey found) {
    this.database = database;
    this.key = key;
    requireString(found);
  }

  public static StringValue at(Database database, byte[] key) {
    LocalDatabase local = (LocalDatabase) database;
    return new StringValue(local, key, local.find(key));
  }

  public static Draft draft(Database database) {
    LocalDatabase.requireOpen(database);
    return new Draft((LocalDatabase) database);
  }

  /**
   * Replaces the key's value, whatever its type.
   *
   * @param expiresAtMillis {@link Database#NO_EXPIRY} for none
   */
  public static void set(Database database, byte[] key, byte[] value, long expiresAtMillis) {
    LocalDatabase.requireExpiry(expiresAtMillis);
    LocalDatabase local = (LocalDatabase) database;
    if (value.length <= MAX_INLINE_BYTES) {
      local.overwrite(key, new Head(ValueType.STRING, expiresAtMillis, 0), value);
    } else {
      Head head = StringChunks.create(local, value).head(expiresAtMillis);
      local.overwrite(key, head, ChunkLayout.pagedBody(value.length));
    }
  }

  /**
   * For a server: passes a short string to a sink from where it lies, and allocates nothing. For a
   * string with pages, or a key that does not exist, it does what {@link #at} does.
   *
   * @return null if the sink has got the string
   */
  public static @Nullable StringValue copyOrOpen(Database database, byte[] key, MemorySink sink) {
    LocalDatabase local = (LocalDatabase) database;
    Row row = local.findRow(key);
    if (row == null || Head.isPaged(row) || Head.typeOf(row) != ValueType.STRING) {
      LiveKey found = row == null ? null : local.describeFound(key, row);
      return new StringValue(local, key, found);
    }
    int bodyOffset = Head.bodyOffset(row);
    sink.accept(row.memory(), row.valueOffset() + bodyOffset, row.valueLength() - bodyOffset);
    return null;
  }

  public boolean exists() {
    return current() != null;
  }

  public long length() {
    LiveKey found = current();
    return found == null ? 0 : found.length();
  }

  /** The whole value, or null if there is no such key. */
  public byte @Nullable [] get() {
    LiveKey found = current();
    if (found == null) {
      return null;
    }
    byte[] value = new byte[Math.toIntExact(found.length())];
    read(found, 0, value, 0, value.length, value.length);
    return value;
  }

  /** Bytes past the end read as zeros. */
  public void read(long offset, byte[] into, int at, int length) {
    requireOffset(offset);
    read(current(), offset, into, at, length, offset + length);
  }

  /** Passes a range to the sink in pieces, so that it need not fit in memory. */
  public void copyTo(long offset, long length, ByteSink sink) {
    requireOffset(offset);
    byte[] buffer = database.scratch(MAX_INLINE_BYTES);
    for (long done = 0; done < length; done += MAX_INLINE_BYTES) {
      int part = (int) Math.min(length - done, MAX_INLINE_BYTES);
      read(current(), offset + done, buffer, 0, part, offset + length);
      sink.accept(buffer, 0, part);
    }
  }

  /** Whether the key exists and holds exactly these bytes. A long value is compared in pieces. */
  public boolean holds(byte[] expected) {
    if (!exists() || length() != expected.length) {
      return false;
    }
    byte[] piece = database.scratch(MAX_INLINE_BYTES);
    for (int from = 0, to; from < expected.length; from = to) {
      to = from + Math.min(expected.length - from, MAX_INLINE_BYTES);
      read(current(), from, piece, 0, to - from, expected.length);
      if (!Arrays.equals(piece, 0, to - from, expected, from, to)) {
        return false;
      }
    }
    return true;
  }

  /** Returns the decimal integer that the string holds, or 0 if there is no such key. */
  public long asLong() {
    return Arithmetic.add(numberText(NOT_AN_INTEGER), 0, NOT_AN_INTEGER);
  }

  /** Returns the decimal number that the string holds, which may be infinite, or 0 for no key. */
  public LongDouble asLongDouble() {
    return Arithmetic.parse(numberText(NOT_A_FLOAT), NOT_A_FLOAT);
  }

  /** Replaces the value, and keeps the expiry. */
  public void replace(byte[] value) {
    LiveKey found = requireString(database.peekToChange(key));
    store(database, key, value, found == null ? 0 : found.head().expiresAtMillis());
  }

  /** Overwrites a range, padding with zeros up to it, and returns the new length. */
  public long write(long offset, byte[] bytes) {
    requireOffset(offset);
    LiveKey found = requireString(database.peekToChange(key));
    long oldLength = found == null ? 0 : found.length();
    long newLength = Math.max(oldLength, offset + bytes.length);
    long expiresAtMillis = found == null ? 0 : found.head().expiresAtMillis();
    if (newLength > MAX_INLINE_BYTES) {
      StringChunks chunks =
          found != null && found.head().isPaged()
              ? StringChunks.of(database, found)
              : StringChunks.create(database, found == null ? new byte[0] : found.body());
      chunks.write(offset, bytes, 0, bytes.length, oldLength);
      chunks.storeAs(key, newLength, expiresAtMillis);
    } else if (found == null
        || offset > oldLength
        || !database.patch(key, found, (int) newLength, (int) offset, bytes)) {
      byte[] body = new byte[(int) newLength];
      read(0, body, 0, (int) oldLength);
      System.arraycopy(bytes, 0, body, (int) offset, bytes.length);
      store(database, key, body, expiresAtMillis);
    }
    return newLength;
  }

  /** Returns the new length. */
  public long append(byte[] bytes) {
    return write(length(), bytes);
  }

  /** Adds to the decimal integer that the string holds, or to 0, and returns the sum. */
  public long increment(long amount) {
    long sum = Arithmetic.add(numberText(NOT_AN_INTEGER), amount, NOT_AN_INTEGER);
    replace(Numbers.format(sum));
    return sum;
  }

  /** Adds to the decimal number that the string holds, or to 0, and returns the new text. */
  public byte[] increment(LongDouble amount) {
    byte[] sum = Arithmetic.add(numberText(NOT_A_FLOAT), amount, NOT_A_FLOAT);
    replace(sum);
    return sum;
  }

  private byte @Nullable [] numberText(String errorMessage) {
    if (length() > MAX_NUMBER_BYTES) {
      throw ValueException.causedByValue(errorMessage);
    }
    return get();
  }

  /** {@code wantedEnd} is how far the caller will go on reading, so that pages are read ahead. */
  private void read(
      @Nullable LiveKey found, long offset, byte[] into, int at, int length, long wantedEnd) {
    long total = found == null ? 0 : found.length();
    int stored = (int) Math.max(0, Math.min(length, total - offset));
    if (found != null && stored > 0) {
      if (found.head().isPaged()) {
        StringChunks.of(database, found).read(offset, into, at, stored, Math.min(wantedEnd, total));
      } else {
        found.readBody((int) offset, into, at, stored);
      }
    }
    Arrays.fill(into, at + stored, at + length, (byte) 0);
  }

  private @Nullable LiveKey current() {
    return requireString(database.peekAgain(key));
  }

  private static void store(
      LocalDatabase database, byte[] key, byte[] value, long expiresAtMillis) {
    if (value.length <= MAX_INLINE_BYTES) {
      database.write(key, new Head(ValueType.STRING, expiresAtMillis, 0), value);
    } else {
      StringChunks.create(database, value).storeAs(key, value.length, expiresAtMillis);
    }
  }

  private static @Nullable LiveKey requireString(@Nullable LiveKey found) {
    if (found != null && found.head().type() != ValueType.STRING) {
      throw new WrongTypeException();
    }
    return found;
  }

  private static void requireOffset(long offset) {
    if (offset < 0) {
      throw new IllegalArgumentException("an offset must not be negative: " + offset);
    }
  }

  /**
   * A string that has no key yet, valid for one transaction. It may be much larger than memory,
   * provided that its transaction has not changed a key yet.
   */
  public static final class Draft {
    private final LocalDatabase database;
    private byte[] inline = {};
    private @Nullable StringChunks chunks;
    private long size;

    private Draft(LocalDatabase database) {
      this.database = database;
    }

    public void append(byte[] bytes, int offset, int length) {
      LocalDatabase.requireOpen(database);
      if (size + length <= MAX_INLINE_BYTES) {
        inline = Arrays.copyOf(inline, inline.length + length);
        System.arraycopy(bytes, offset, inline, (int) size, length);
      } else {
        chunks = chunks == null ? StringChunks.create(database, inline) : chunks;
        chunks.append(size, bytes, offset, length);
      }
      size += length;
    }

    /** Replaces the key's value and clears its expiry. The draft must not be used again. */
    public void storeAs(byte[] key) {
      database.findToReplace(key);
      if (chunks == null) {
        store(database, key, inline, 0);
      } else {
        chunks.storeAs(key, size, 0);
      }
    }
  }
}
