package nds.snapshot.rdb;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import nds.engine.Database;
import nds.engine.types.ExternalSorter;
import nds.engine.types.HashValue;

/**
 * The RDB form of a hash. A small hash keeps the order of its fields. A large one is sorted as it
 * is read, so that each of its pages is written once.
 */
final class RdbHash {
  static final int PLAIN = 4;
  private static final int ZIPMAP = 9;
  private static final int ZIPLIST = 13;
  private static final int LISTPACK = 16;
  private static final int EXPIRING_PRERELEASE = 22;
  private static final int EXPIRING_LISTPACK_PRERELEASE = 23;
  private static final int EXPIRING = 24;
  private static final int EXPIRING_LISTPACK = 25;
  static final List<Integer> TYPE_BYTES =
      List.of(
          PLAIN,
          ZIPMAP,
          ZIPLIST,
          LISTPACK,
          EXPIRING_PRERELEASE,
          EXPIRING_LISTPACK_PRERELEASE,
          EXPIRING,
          EXPIRING_LISTPACK);

  /** The default {@code hash-max-listpack-entries}. Redis accepts duplicates in smaller hashes. */
  private static final int MAX_UNSORTED_FIELDS = 512;

  /** A pair that fills a page by itself gains nothing from being sorted. */
  private static final int MAX_SORTED_BYTES = 16 * 1024;

  private final RdbInput in;
  private final HashValue hash;
  private final int typeByte;

  /**
   * Sorts records of a field's length, the field, a zero, and the value. A field that contains a
   * zero byte may be sorted wrongly, which only slows the load.
   */
  private final ExternalSorter sorter;

  private RdbHash(RdbInput in, Database database, int typeByte) {
    this.in = in;
    this.typeByte = typeByte;
    hash = HashValue.draft(database);
    sorter = ExternalSorter.byBytes(database, Integer.BYTES);
  }

  static Decoded read(RdbInput in, Database database, int typeByte) {
    in.check(
        typeByte < EXPIRING_PRERELEASE || !in.version().isValkey(),
        "NDS cannot read Valkey's hashes with field expiries");
    RdbHash hash = new RdbHash(in, database, typeByte);
    if (typeByte >= EXPIRING_PRERELEASE) {
      return hash.readWithExpiries();
    } else if (typeByte == PLAIN) {
      in.repeat(() -> hash.add(in.readString(), in.readString()));
    } else {
      PackedElements elements =
          typeByte == ZIPMAP
              ? new Zipmap(in)
              : typeByte == ZIPLIST ? new Ziplist(in) : new Listpack(in);
      elements.forEach(() -> hash.add(elements.bytes(), elements.nextBytes()));
    }
    return hash.build();
  }

  static void write(RdbOutput out, Database database, byte[] key) {
    HashValue hash = HashValue.at(database, key);
    out.writeNumber(hash.size());
    hash.forEach(out::writeString, out::writeString);
    hash.release();
  }

  /** Accepts a hash with no expiries left, for which Redis still uses these encodings. */
  private Decoded readWithExpiries() {
    if (typeByte == EXPIRING || typeByte == EXPIRING_LISTPACK) {
      in.readLittleEndian(Long.BYTES); // The earliest expiry.
    }
    boolean expires = false;
    if (typeByte == EXPIRING || typeByte == EXPIRING_PRERELEASE) {
      for (long left = in.readLength(); left > 0; left--) {
        expires |= in.readNumber() != 0;
        add(in.readString(), in.readString());
      }
    } else {
      for (PackedElements elements = new Listpack(in); elements.next(); ) {
        add(elements.bytes(), elements.nextBytes());
        expires |= elements.nextNumber() != 0;
      }
    }
    return expires ? new Decoded.Unsupported("a hash with field expiries") : build();
  }

  private void add(byte[] field, byte[] value) {
    long bytes = Integer.BYTES + 1L + field.length + value.length;
    if (hash.size() < MAX_UNSORTED_FIELDS || bytes > MAX_SORTED_BYTES) {
      put(field, value);
    } else {
      ByteBuffer record = ByteBuffer.allocate((int) bytes);
      sorter.add(record.putInt(field.length).put(field).put((byte) 0).put(value).array());
    }
  }

  private Decoded build() {
    for (Iterator<byte[]> records = sorter.sorted(); records.hasNext(); ) {
      byte[] record = records.next();
      int fieldEnd = Integer.BYTES + ByteBuffer.wrap(record).getInt();
      put(
          Arrays.copyOfRange(record, Integer.BYTES, fieldEnd),
          Arrays.copyOfRange(record, fieldEnd + 1, record.length));
    }
    return Decoded.of(hash);
  }

  private void put(byte[] field, byte[] value) {
    if (!hash.putIfAbsent(field, value)) {
      boolean redisAccepts =
          (typeByte == PLAIN || typeByte == LISTPACK) && hash.size() < MAX_UNSORTED_FIELDS;
      in.check(redisAccepts, "a hash has the same field twice");
      in.repaired("a hash has the same field twice, and the first value was kept");
    }
  }
}
