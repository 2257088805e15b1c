package nds.engine.internal.format;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import nds.engine.ValueType;
import nds.eviction.Row;

/**
 * The start of a key's row: type (1), flags (1), and then the expiry, the value id and the earliest
 * expiry of a field (8 each, all optional). The body follows, in the type's {@link ValueLayout}.
 * Five flag bits are spare. These bytes without the body are the key's directory entry.
 *
 * @param expiresAtMillis 0 for never
 * @param valueId the id under which the value's pages are stored, or 0 if the body is all of it
 * @param fieldDueMillis the earliest expiry of a hash's fields, or 0 if none has one
 */
public record Head(ValueType type, long expiresAtMillis, long valueId, long fieldDueMillis) {
  public static final int MAX_BYTES = 26;

  /** The head of a short string without an expiry, which is the most common one. */
  public static final Head PLAIN_STRING = new Head(ValueType.STRING, 0, 0);

  private static final VarHandle LONGS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
  private static final int EXPIRES = 1;
  private static final int PAGED = 2;
  private static final int FIELDS_EXPIRE = 4;

  public Head(ValueType type, long expiresAtMillis, long valueId) {
    this(type, expiresAtMillis, valueId, 0);
  }

  public static Head of(Row row) {
    int flags = row.valueByte(1);
    return new Head(
        typeOf(row),
        optional(row, flags, EXPIRES),
        optional(row, flags, PAGED),
        optional(row, flags, FIELDS_EXPIRE));
  }

  public static Head of(byte[] value) {
    ByteBuffer in = ByteBuffer.wrap(value).order(ByteOrder.LITTLE_ENDIAN);
    ValueType type = TypeDescriptor.ofCode(in.get()).type();
    int flags = in.get();
    long expiresAtMillis = (flags & EXPIRES) != 0 ? in.getLong() : 0;
    long valueId = (flags & PAGED) != 0 ? in.getLong() : 0;
    return new Head(
        type, expiresAtMillis, valueId, (flags & FIELDS_EXPIRE) != 0 ? in.getLong() : 0);
  }

  /** Whether a stored head has pages. It accepts a damaged one. */
  public static boolean isPaged(byte[] value) {
    return value.length > 1 && (value[1] & PAGED) != 0;
  }

  // These read one part of a stored head, for the paths that must not allocate.

  public static ValueType typeOf(Row row) {
    return TypeDescriptor.ofCode(row.valueByte(0)).type();
  }

  public static long expiresAtMillis(Row row) {
    return optional(row, row.valueByte(1), EXPIRES);
  }

  public static int bodyOffset(Row row) {
    return 2 + Long.BYTES * Integer.bitCount(row.valueByte(1) & (EXPIRES | PAGED | FIELDS_EXPIRE));
  }

  public static boolean isPaged(Row row) {
    return (row.valueByte(1) & PAGED) != 0;
  }

  public Head withExpiry(long newExpiresAtMillis) {
    return new Head(type, newExpiresAtMillis, valueId, fieldDueMillis);
  }

  public Head withValueId(long newValueId) {
    return new Head(type, expiresAtMillis, newValueId, fieldDueMillis);
  }

  public ValueLayout layout() {
    return TypeDescriptor.of(type).layout();
  }

  public byte[] encode() {
    byte[] bytes = new byte[bodyOffset()];
    bytes[0] = (byte) TypeDescriptor.of(type).code();
    int at = putOptional(bytes, 2, EXPIRES, expiresAtMillis);
    at = putOptional(bytes, at, PAGED, valueId);
    putOptional(bytes, at, FIELDS_EXPIRE, fieldDueMillis);
    return bytes;
  }

  public int bodyOffset() {
    return 2
        + (expires() ? Long.BYTES : 0)
        + (isPaged() ? Long.BYTES : 0)
        + (hasExpiringFields() ? Long.BYTES : 0);
  }

  /** Like {@code equals}, which the JVM would have to link at the first write after a start. */
  public boolean isSameAs(Head other) {
    return type == other.type
        && expiresAtMillis == other.expiresAtMillis
        && valueId == other.valueId
        && fieldDueMillis == other.fieldDueMillis;
  }

  public boolean expires() {
    return expiresAtMillis != 0;
  }

  public boolean isPaged() {
    return valueId != 0;
  }

  public boolean isExpiredAt(long nowMillis) {
    return expires() && nowMillis > expiresAtMillis;
  }

  public boolean hasExpiringFields() {
    return fieldDueMillis != 0;
  }

  public boolean hasExpiredFieldsAt(long nowMillis) {
    return hasExpiringFields() && nowMillis > fieldDueMillis;
  }

  /**
   * The time that the expiry index lists: the earliest of the key's expiry and its fields', or 0
   * for none.
   */
  public long nextDueMillis() {
    return expires() && hasExpiringFields()
        ? Math.min(expiresAtMillis, fieldDueMillis)
        : Math.max(expiresAtMillis, fieldDueMillis);
  }

  /** Writes a number and sets its flag, unless it is 0. Returns the offset after it. */
  private static int putOptional(byte[] head, int at, int flag, long number) {
    if (number == 0) {
      return at;
    }
    head[1] |= (byte) flag;
    LONGS.set(head, at, number);
    return at + Long.BYTES;
  }

  /** Reads the number that a flag announces. It follows those of the lower flags. */
  private static long optional(Row row, int flags, int flag) {
    return (flags & flag) == 0
        ? 0
        : row.valueLong(2 + Long.BYTES * Integer.bitCount(flags & (flag - 1)));
  }
}
