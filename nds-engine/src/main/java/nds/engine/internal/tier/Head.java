package nds.engine.internal.tier;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import nds.engine.StorageException;
import nds.engine.ValueType;
import nds.eviction.Row;

/**
 * The start of a key's row: type (1), flags (1), expiry (8, optional), value id (8, optional). The
 * body that follows belongs to the type. Six flag bits are spare.
 *
 * @param expiresAtMillis 0 for never
 * @param valueId the id under which the value's pages are stored, or 0 if the body is all of it
 */
public record Head(ValueType type, long expiresAtMillis, long valueId) {
  public static final int MAX_BYTES = 18;

  private static final int EXPIRES = 1;
  private static final int PAGED = 2;

  /** A type's stored code is its place here. */
  private static final ValueType[] TYPES = {
    ValueType.STRING,
    ValueType.LIST,
    ValueType.SET,
    ValueType.ZSET,
    ValueType.HASH,
    ValueType.STREAM
  };

  private static final byte[][] PLAIN_HEADS = {{0, 0}, {1, 0}, {2, 0}, {3, 0}, {4, 0}, {5, 0}};

  public static Head of(Row row) {
    int flags = row.valueByte(1);
    boolean expires = (flags & EXPIRES) != 0;
    return new Head(
        typeOf(row.valueByte(0)),
        expires ? row.valueLong(2) : 0,
        (flags & PAGED) != 0 ? row.valueLong(expires ? 10 : 2) : 0);
  }

  public static Head of(byte[] value) {
    ByteBuffer in = ByteBuffer.wrap(value).order(ByteOrder.LITTLE_ENDIAN);
    ValueType type = typeOf(in.get());
    int flags = in.get();
    long expiresAtMillis = (flags & EXPIRES) != 0 ? in.getLong() : 0;
    return new Head(type, expiresAtMillis, (flags & PAGED) != 0 ? in.getLong() : 0);
  }

  /** The result may be shared, and must not be changed. */
  public byte[] encode() {
    int code = 0;
    while (TYPES[code] != type) {
      code++;
    }
    if (!expires() && !isPaged()) {
      return PLAIN_HEADS[code];
    }
    ByteBuffer out = ByteBuffer.allocate(bodyOffset()).order(ByteOrder.LITTLE_ENDIAN);
    out.put((byte) code).put((byte) ((expires() ? EXPIRES : 0) | (isPaged() ? PAGED : 0)));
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

  private static ValueType typeOf(byte code) {
    if (code < 0 || code >= TYPES.length) {
      throw new StorageException("a stored value has the unknown type " + code);
    }
    return TYPES[code];
  }
}
