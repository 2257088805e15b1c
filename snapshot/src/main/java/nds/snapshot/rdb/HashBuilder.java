package nds.snapshot.rdb;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Iterator;
import nds.engine.Database;
import nds.engine.types.ExternalSorter;
import nds.engine.types.HashValue;

/** Makes a draft from fields in any order. A small hash keeps that order; a large one is sorted. */
final class HashBuilder {
  /** The default of {@code hash-max-listpack-entries}. Redis finds no duplicates up to it. */
  private static final int MAX_UNSORTED_FIELDS = 512;

  /** A pair that fills a page by itself gains nothing from being sorted. */
  private static final int MAX_SORTED_BYTES = 16 * 1024;

  private final RdbInput in;
  private final HashValue hash;
  private final boolean allowsDuplicates;

  /**
   * Each record is a field's length, the field, a zero, and the value. Fields that hold zeros may
   * come out of order, which costs only time.
   */
  private final ExternalSorter sorter;

  /**
   * @param allowsDuplicates whether a small hash may repeat a field, whose first value then counts
   */
  HashBuilder(RdbInput in, Database database, boolean allowsDuplicates) {
    this.in = in;
    this.allowsDuplicates = allowsDuplicates;
    hash = HashValue.draft(database);
    sorter = ExternalSorter.byBytes(database, Integer.BYTES);
  }

  void add(byte[] field, byte[] value) {
    long bytes = Integer.BYTES + 1L + field.length + value.length;
    if (hash.size() < MAX_UNSORTED_FIELDS || bytes > MAX_SORTED_BYTES) {
      put(field, value);
    } else {
      ByteBuffer record = ByteBuffer.allocate((int) bytes);
      sorter.add(record.putInt(field.length).put(field).put((byte) 0).put(value).array());
    }
  }

  HashValue build() {
    for (Iterator<byte[]> records = sorter.sorted(); records.hasNext(); ) {
      byte[] record = records.next();
      int fieldEnd = Integer.BYTES + ByteBuffer.wrap(record).getInt();
      put(
          Arrays.copyOfRange(record, Integer.BYTES, fieldEnd),
          Arrays.copyOfRange(record, fieldEnd + 1, record.length));
    }
    return hash;
  }

  private void put(byte[] field, byte[] value) {
    if (hash.putIfAbsent(field, value)) {
      return;
    }
    if (!allowsDuplicates || hash.size() >= MAX_UNSORTED_FIELDS) {
      throw in.damaged("a hash has the same field twice");
    }
    in.repaired("a hash has the same field twice, and the first value was kept");
  }
}
