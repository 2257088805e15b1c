package nds.engine.types;

import nds.engine.ByteSink;
import nds.engine.Database;
import nds.engine.ValueException;
import nds.engine.internal.value.StoredString;
import nds.engine.internal.value.StringDraft;
import nds.engine.text.LongDouble;
import nds.engine.text.Numbers;
import org.jspecify.annotations.Nullable;

/** A string of bytes. Reading or writing part of a long one touches only that part. */
public final class StringValue {
  /** No valid number is longer than this, so a longer string is rejected without being read. */
  private static final int MAX_NUMBER_BYTES = 5 * 1024;

  private static final String NOT_AN_INTEGER = "value is not an integer or out of range";
  private static final String NOT_A_FLOAT = "value is not a valid float";

  private final StoredString stored;

  private StringValue(StoredString stored) {
    this.stored = stored;
  }

  public static StringValue at(Database database, byte[] key) {
    return new StringValue(new StoredString(database, key));
  }

  public static Draft draft(Database database) {
    return new Draft(new StringDraft(database));
  }

  /**
   * Replaces the key's value, whatever its type.
   *
   * @param expiresAtMillis {@link Database#NO_EXPIRY} for none
   */
  public static void set(Database database, byte[] key, byte[] value, long expiresAtMillis) {
    StoredString.set(database, key, value, expiresAtMillis);
  }

  public boolean exists() {
    return stored.exists();
  }

  public long length() {
    return Math.max(0, stored.length());
  }

  /** The whole value, or null if there is no such key. */
  public byte @Nullable [] get() {
    long length = stored.length();
    if (length < 0) {
      return null;
    }
    byte[] value = new byte[Math.toIntExact(length)];
    stored.read(0, value, 0, value.length);
    return value;
  }

  /** Bytes past the end read as zeros. */
  public void read(long offset, byte[] into, int at, int length) {
    stored.read(requireOffset(offset), into, at, length);
  }

  /** Passes a range to the sink in pieces, so that it need not fit in memory. */
  public void copyTo(long offset, long length, ByteSink sink) {
    stored.copyTo(requireOffset(offset), length, sink);
  }

  /** Replaces the value, and keeps the expiry. */
  public void replace(byte[] value) {
    stored.replace(value);
  }

  /** Overwrites a range, padding with zeros up to it, and returns the new length. */
  public long write(long offset, byte[] bytes) {
    return stored.write(requireOffset(offset), bytes);
  }

  /** Returns the new length. */
  public long append(byte[] bytes) {
    return stored.write(length(), bytes);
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
      throw new ValueException(errorMessage);
    }
    return get();
  }

  private static long requireOffset(long offset) {
    if (offset < 0) {
      throw new IllegalArgumentException("an offset must not be negative: " + offset);
    }
    return offset;
  }

  /**
   * A string that has no key yet, valid for one transaction. It may be much larger than memory,
   * provided that its transaction has not changed a key yet.
   */
  public static final class Draft {
    private final StringDraft draft;

    private Draft(StringDraft draft) {
      this.draft = draft;
    }

    public void append(byte[] bytes, int offset, int length) {
      draft.append(bytes, offset, length);
    }

    /** Replaces the key's value and clears its expiry. The draft must not be used again. */
    public void storeAs(byte[] key) {
      draft.storeAs(key);
    }
  }
}
