package nds.engine.internal.format;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.zip.CRC32C;
import nds.engine.StorageException;
import nds.engine.internal.btree.StoredEntries;

/**
 * The two trees that a hash has while any of its fields has an expiry. One maps each such field to
 * its expiry, and the other has the expiry and then the field as keys. An expiry is 8 bytes,
 * big-endian.
 */
public final class FieldExpiryLayout {
  public static final int BY_FIELD = 1;
  public static final int BY_TIME = 2;

  private FieldExpiryLayout() {}

  public static byte[] timeKey(long expiresAtMillis, byte[] field) {
    return ByteBuffer.allocate(Long.BYTES + field.length)
        .putLong(expiresAtMillis)
        .put(field)
        .array();
  }

  public static byte[] fieldOf(byte[] timeKey) {
    return Arrays.copyOfRange(timeKey, Long.BYTES, timeKey.length);
  }

  /** Checks that the head and the three trees agree. The body is at the first tree. */
  static void check(Head head, long trees, ByteBuffer body, ValueLayout.StoredPages pages) {
    require(
        trees == (head.hasExpiringFields() ? BY_TIME + 1 : 1),
        "its head and its trees disagree on whether fields expire");
    if (!head.hasExpiringFields()) {
      return;
    }
    StoredEntries fields = new StoredEntries(body, pages::read);
    StoredEntries byField = new StoredEntries(body, pages::read);
    StoredEntries byTime = new StoredEntries(body, pages::read);
    // A sum of hashes compares the two trees without holding either.
    long balance = 0;
    long earliestMillis = 0;
    while (byField.next()) {
      byte[] field = byField.key();
      do {
        require(fields.next(), "it has an expiry for a field that it lacks");
      } while (!Arrays.equals(fields.key(), field));
      long millis = RowKind.numberAt(byField.value(), 0);
      require(millis > 0, "a field's expiry is not positive");
      earliestMillis = earliestMillis == 0 ? millis : Math.min(earliestMillis, millis);
      balance += hash(timeKey(millis, field));
    }
    while (byTime.next()) {
      balance -= hash(byTime.key());
    }
    require(balance == 0, "its two trees of field expiries differ");
    require(earliestMillis == head.fieldDueMillis(), "its head lacks its earliest field expiry");
  }

  private static long hash(byte[] bytes) {
    CRC32C checksum = new CRC32C();
    checksum.update(bytes);
    return new SplittableRandom(checksum.getValue()).nextLong();
  }

  private static void require(boolean condition, String complaint) {
    if (!condition) {
      throw new StorageException(complaint);
    }
  }
}
