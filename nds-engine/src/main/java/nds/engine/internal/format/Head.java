package nds.engine.internal.format;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import nds.engine.ValueType;
import nds.eviction.Row;

/**
 * The start of a key's row: type (1), flags (1), expiry (8, optional), value id (8, optional). The
 * body follows, in the type's {@link ValueLayout}. Six flag bits are spare.
 *
 * @param expiresAtMillis 0 for never
 * @param valueId the id under which the value's pages are stored, or 0 if the body is all of it
 */
public record Head(ValueType type, long expiresAtMillis, long valueId) {
  public static final int MAX_BYTES = 18;

  private static final int EXPIRES = 1;
  private static final int PAGED = 2;

  public static Head of(Row row) {
    int flags = row.valueByte(1);
    boolean expires = (flags & EXPIRES) != 0;
    return new Head(
        TypeDescriptor.ofCode(row.valueByte(0)).type(),
        expires ? row.valueLong(2) : 0,
        (flags & PAGED) != 0 ? row.valueLong(expires ? 10 : 2) : 0);
  }

  public static Head of(byte[] value) {
    ByteBuffer in = ByteBuffer.wrap(value).order(ByteOrder.LITTLE_ENDIAN);
    ValueType type = TypeDescriptor.ofCode(in.get()).type();
    int flags = in.get();
    long expiresAtMillis = (flags & EXPIRES) != 0 ? in.getLong() : 0;
    return new Head(type, expiresAtMillis, (flags & PAGED) != 0 ? in.getLong() : 0);
  }

  public ValueLayout layout() {
    return TypeDescriptor.of(type).layout();
  }

  public byte[] encode() {
    byte code = (byte) TypeDescriptor.of(type).code();
    if (!expires() && !isPaged()) {
      return new byte[] {code, 0};
    }
    ByteBuffer out = ByteBuffer.allocate(bodyOffset()).order(ByteOrder.LITTLE_ENDIAN);
    out.put(code).put((byte) ((expires() ? EXPIRES : 0) | (isPaged() ? PAGED : 0)));
    if (expires()) {
      out.putLong(expiresAtMillis);
    }
    if (isPaged()) {
      out.putLong(valueId);
    }
    return out.array();
  }

  public int bodyOffset() {
    return 2 + (expires() ? Long.BYTES : 0) + (isPaged() ? Long.BYTES : 0);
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
}
