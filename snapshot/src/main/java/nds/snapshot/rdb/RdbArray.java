package nds.snapshot.rdb;

import nds.engine.Database;
import nds.engine.text.ArrayFloats;
import nds.engine.text.Numbers;
import nds.engine.types.ArrayCursor;
import nds.engine.types.ArrayValue;

/**
 * The RDB form of an array: the number of elements, whether there has been an insertion and if so
 * its index, and then each element as an index, a tag and a value.
 */
final class RdbArray {
  static final int TYPE_BYTE = 28;
  static final RdbEncoding ENCODING =
      new RdbEncoding(TYPE_BYTE, RdbVersion.REDIS_8_8, "an array", RdbArray::write);

  /**
   * Redis picks its compact forms as it loads a string, so this is the only tag that is written.
   */
  private static final int STRING = 0;

  private static final int INTEGER = 1;
  private static final int DOUBLE = 2;
  private static final int SHORT_STRING = 3;
  private static final int MAX_SHORT_STRING_BYTES = 7;

  private RdbArray() {}

  static Decoded read(RdbInput in, Database database, int typeByte) {
    in.check(!in.version().isValkey(), "Valkey's record type " + typeByte + " is unknown");
    long count = in.readLength();
    in.check(count > 0, "an array has no elements");
    long hasInserted = in.readNumber();
    in.check(hasInserted == 0 || hasInserted == 1, "an array's insert position is malformed");
    long nextIndex = hasInserted == 1 ? readIndex(in) + 1 : 0;
    ArrayValue array = ArrayValue.draft(database);
    for (long left = count; left > 0; left--) {
      if (!array.set(readIndex(in), readElement(in))) {
        in.repaired("an array has the same index twice, and the last element was kept");
      }
    }
    array.seek(nextIndex);
    return Decoded.of(array);
  }

  private static long readIndex(RdbInput in) {
    long index = in.readNumber();
    in.check(index != ArrayValue.EXHAUSTED, "an array's index is out of range");
    return index;
  }

  private static byte[] readElement(RdbInput in) {
    long tag = in.readNumber();
    if (tag == INTEGER) {
      return Numbers.format(in.readLittleEndian(Long.BYTES));
    } else if (tag == DOUBLE) {
      return ArrayFloats.format(Double.longBitsToDouble(in.readLittleEndian(Long.BYTES)));
    } else if (tag != STRING && tag != SHORT_STRING) {
      throw in.damaged("an array's element has the unknown tag " + tag);
    }
    byte[] element = in.readString();
    in.check(
        tag == STRING || element.length <= MAX_SHORT_STRING_BYTES,
        "an array's short string is too long");
    return element;
  }

  private static void write(RdbOutput out, Database database, byte[] key) {
    ArrayValue array = ArrayValue.at(database, key);
    out.writeNumber(array.size());
    out.writeNumber(array.nextIndex() == 0 ? 0 : 1);
    if (array.nextIndex() != 0) {
      out.writeNumber(array.nextIndex() - 1);
    }
    for (ArrayCursor cursor = array.range(0, ArrayValue.MAX_INDEX); cursor.next(); ) {
      out.writeNumber(cursor.index());
      out.writeNumber(STRING);
      cursor.copyTo(out::writeString);
    }
    array.release();
  }
}
