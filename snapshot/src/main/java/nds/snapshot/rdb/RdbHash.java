package nds.snapshot.rdb;

import static nds.engine.Database.NO_EXPIRY;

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
  private static final int VALKEY_EXPIRING = 22;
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

  private static final long VALKEY_NO_EXPIRY = -1;

  /** Redis holds no later expiry than this, in the year 4199. Only Valkey can have set one. */
  private static final long MAX_REDIS_EXPIRY_MILLIS = (1L << 46) - 1;

  private static final String BAD_EXPIRY = "a hash's field has an impossible expiry";
  private static final String WITH_EXPIRIES = "a hash with field expiries";
  private static final RdbEncoding PLAIN_FORM = RdbEncoding.classic(PLAIN, RdbHash::write);
  private static final RdbEncoding REDIS_FORM =
      new RdbEncoding(EXPIRING, RdbVersion.REDIS_7_4, WITH_EXPIRIES, RdbHash::writeForRedis);
  private static final RdbEncoding VALKEY_FORM =
      new RdbEncoding(VALKEY_EXPIRING, RdbVersion.VALKEY_9, WITH_EXPIRIES, RdbHash::writeForValkey);

  private final RdbInput in;
  private final HashValue hash;
  private final int typeByte;
  private final int expiryBytes;

  /**
   * Sorts records of a field's length, the field, a zero, the value, and any expiry. A field that
   * contains a zero byte may be sorted wrongly, which only slows the load.
   */
  private final ExternalSorter sorter;

  private RdbHash(RdbInput in, Database database, int typeByte) {
    this.in = in;
    this.typeByte = typeByte;
    expiryBytes = typeByte >= EXPIRING_PRERELEASE ? Long.BYTES : 0;
    hash = HashValue.draft(database);
    sorter = ExternalSorter.byBytes(database, Integer.BYTES);
  }

  static Decoded read(RdbInput in, Database database, int typeByte) {
    RdbHash hash = new RdbHash(in, database, typeByte);
    if (typeByte >= EXPIRING_PRERELEASE) {
      hash.readWithExpiries();
    } else if (typeByte == PLAIN) {
      in.repeat(() -> hash.add(in.readString(), in.readString(), NO_EXPIRY));
    } else {
      PackedElements elements =
          typeByte == ZIPMAP
              ? new Zipmap(in)
              : typeByte == ZIPLIST ? new Ziplist(in) : new Listpack(in);
      elements.forEach(() -> hash.add(elements.bytes(), elements.nextBytes(), NO_EXPIRY));
    }
    return hash.build();
  }

  static RdbEncoding choose(Database database, byte[] key, RdbConsumer consumer, long nowMillis) {
    HashValue hash = HashValue.at(database, key);
    boolean expires = hash.earliestExpiry() != NO_EXPIRY;
    hash.release();
    return !expires ? PLAIN_FORM : consumer.usesValkeyEncodings() ? VALKEY_FORM : REDIS_FORM;
  }

  private static void write(RdbOutput out, Database database, byte[] key) {
    HashValue hash = HashValue.at(database, key);
    out.writeNumber(hash.size());
    hash.forEach(out::writeString, out::writeString);
    hash.release();
  }

  /** Each expiry is written as its distance from the earliest, plus one. */
  private static void writeForRedis(RdbOutput out, Database database, byte[] key) {
    HashValue hash = HashValue.at(database, key);
    long earliest = Math.min(hash.earliestExpiry(), MAX_REDIS_EXPIRY_MILLIS);
    out.writeLittleEndian(earliest, Long.BYTES);
    out.writeNumber(hash.storedSize());
    hash.forEachStored(
        (expiry, field, value) -> {
          out.writeNumber(
              expiry == NO_EXPIRY ? 0 : Math.min(expiry, MAX_REDIS_EXPIRY_MILLIS) - earliest + 1);
          out.writeString(field);
          out.writeString(value);
        });
    hash.release();
  }

  private static void writeForValkey(RdbOutput out, Database database, byte[] key) {
    HashValue hash = HashValue.at(database, key);
    out.writeNumber(hash.storedSize());
    hash.forEachStored(
        (expiry, field, value) -> {
          out.writeString(field);
          out.writeString(value);
          out.writeLittleEndian(expiry == NO_EXPIRY ? VALKEY_NO_EXPIRY : expiry, Long.BYTES);
        });
    hash.release();
  }

  /** Fields that have expired are kept, so that a replica holds what its master holds. */
  private void readWithExpiries() {
    if (in.version().isValkey()) {
      in.check(typeByte == VALKEY_EXPIRING, "the record type " + typeByte + " is unknown");
      in.repeat(
          () ->
              add(in.readString(), in.readString(), valkeyExpiry(in.readLittleEndian(Long.BYTES))));
      return;
    }
    boolean statesEarliest = typeByte == EXPIRING || typeByte == EXPIRING_LISTPACK;
    long earliest = statesEarliest ? in.readLittleEndian(Long.BYTES) : 1;
    if (typeByte == EXPIRING || typeByte == EXPIRING_PRERELEASE) {
      in.repeat(
          () -> {
            long distance = in.readNumber();
            long expiry = distance == 0 ? NO_EXPIRY : earliest + distance - 1;
            in.check(distance == 0 || (distance > 0 && earliest >= 0), BAD_EXPIRY);
            add(in.readString(), in.readString(), distance != 0 && expiry == 0 ? 1 : expiry);
          });
    } else {
      PackedElements elements = new Listpack(in);
      elements.forEach(() -> add(elements.bytes(), elements.nextBytes(), elements.nextNumber()));
    }
  }

  private static long valkeyExpiry(long stored) {
    return stored == VALKEY_NO_EXPIRY ? NO_EXPIRY : stored == 0 ? 1 : stored;
  }

  private void add(byte[] field, byte[] value, long expiry) {
    in.check(expiry >= 0, BAD_EXPIRY);
    long bytes = Integer.BYTES + 1L + field.length + value.length + expiryBytes;
    if (hash.size() < MAX_UNSORTED_FIELDS || bytes > MAX_SORTED_BYTES) {
      put(field, value, expiry);
    } else {
      ByteBuffer record = ByteBuffer.allocate((int) bytes);
      record.putInt(field.length).put(field).put((byte) 0).put(value);
      sorter.add((expiryBytes == 0 ? record : record.putLong(expiry)).array());
    }
  }

  private Decoded build() {
    for (Iterator<byte[]> records = sorter.sorted(); records.hasNext(); ) {
      byte[] record = records.next();
      int fieldEnd = Integer.BYTES + ByteBuffer.wrap(record).getInt();
      int valueEnd = record.length - expiryBytes;
      put(
          Arrays.copyOfRange(record, Integer.BYTES, fieldEnd),
          Arrays.copyOfRange(record, fieldEnd + 1, valueEnd),
          expiryBytes == 0 ? NO_EXPIRY : ByteBuffer.wrap(record).getLong(valueEnd));
    }
    return Decoded.of(hash);
  }

  private void put(byte[] field, byte[] value, long expiry) {
    if (!hash.putIfAbsent(field, value)) {
      boolean redisAccepts =
          (typeByte == PLAIN || typeByte == LISTPACK) && hash.size() < MAX_UNSORTED_FIELDS;
      in.check(redisAccepts, "a hash has the same field twice");
      in.repaired("a hash has the same field twice, and the first value was kept");
    } else if (expiry != NO_EXPIRY) {
      hash.setExpiry(field, expiry);
    }
  }
}
