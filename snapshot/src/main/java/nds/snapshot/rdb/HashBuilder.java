package nds.snapshot.rdb;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Iterator;
import nds.engine.Database;
import nds.engine.types.ExternalSorter;
import nds.engine.types.HashValue;

/** Makes a draft from fields in any order. A small hash keeps that order; a large one is sorted. */
final class HashBuilder {
  private static final int MAX_UNSORTED_FIELDS = 512;

  private final RdbInput in;
  private final HashValue hash;

  /** Each record is a field's length, the field, and its value. */
  private final ExternalSorter sorter;

  HashBuilder(RdbInput in, Database database) {
    this.in = in;
    hash = HashValue.draft(database);
    sorter = new ExternalSorter(database, HashBuilder::compareFields, Long.MAX_VALUE);
  }

  void add(byte[] field, byte[] value) {
    long bytes = (long) Integer.BYTES + field.length + value.length;
    if (hash.size() < MAX_UNSORTED_FIELDS || bytes > Integer.MAX_VALUE) {
      put(field, value);
    } else {
      sorter.add(
          ByteBuffer.allocate((int) bytes).putInt(field.length).put(field).put(value).array());
    }
  }

  HashValue build() {
    for (Iterator<byte[]> records = sorter.sorted(); records.hasNext(); ) {
      byte[] record = records.next();
      int fieldEnd = fieldEnd(record);
      put(
          Arrays.copyOfRange(record, Integer.BYTES, fieldEnd),
          Arrays.copyOfRange(record, fieldEnd, record.length));
    }
    return hash;
  }

  private void put(byte[] field, byte[] value) {
    if (!hash.putIfAbsent(field, value)) {
      throw in.damaged("a hash has the same field twice");
    }
  }

  private static int compareFields(byte[] first, byte[] second) {
    return Arrays.compareUnsigned(
        first, Integer.BYTES, fieldEnd(first), second, Integer.BYTES, fieldEnd(second));
  }

  private static int fieldEnd(byte[] record) {
    return Integer.BYTES + ByteBuffer.wrap(record).getInt();
  }
}
