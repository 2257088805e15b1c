package nds.server.legacy;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Comparator;
import nds.engine.text.Numbers;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.CommandError;

/** LISTSORT's sort orders. Elements that tie are in byte order, so each order is total. */
enum Collation implements Comparator<byte[]> {
  NUMERIC(1),
  ASCII(2),
  NOCASE(3);

  private static final String NOT_A_NUMBER = "an element of the list is not a number";

  /** The code that a sorted list stores, negated for descending order. It must never change. */
  private final int code;

  Collation(int code) {
    this.code = code;
  }

  static Collation named(byte[] name) {
    for (Collation collation : values()) {
      if (Text.is(name, collation.name())) {
        return collation;
      }
    }
    throw CommandError.of("the type must be numeric, ascii or nocase");
  }

  byte order(boolean descending) {
    return (byte) (descending ? -code : code);
  }

  /**
   * Returns the sort record that {@link #compare} takes. A number is parsed once, and its bits
   * precede its text.
   */
  byte[] toRecord(byte[] element) {
    if (this != NUMERIC) {
      return element;
    }
    double number = Arguments.toDouble(element, NOT_A_NUMBER);
    if (number != 0 && Math.abs(number) < Double.MIN_NORMAL) {
      throw CommandError.of(NOT_A_NUMBER); // A replica's SORT would refuse it.
    }
    return ByteBuffer.allocate(Long.BYTES + element.length)
        .putLong(Numbers.orderedBits(number == 0 ? 0 : number))
        .put(element)
        .array();
  }

  byte[] elementOf(byte[] record) {
    return this == NUMERIC ? Arrays.copyOfRange(record, Long.BYTES, record.length) : record;
  }

  @Override
  public int compare(byte[] first, byte[] second) {
    int ignoringCase = this == NOCASE ? compareIgnoringCase(first, second) : 0;
    return ignoringCase != 0 ? ignoringCase : Arrays.compareUnsigned(first, second);
  }

  private static int compareIgnoringCase(byte[] first, byte[] second) {
    for (int i = 0; i < Math.min(first.length, second.length); i++) {
      int difference = folded(first[i]) - folded(second[i]);
      if (difference != 0) {
        return difference;
      }
    }
    return first.length - second.length;
  }

  private static int folded(byte letter) {
    return letter >= 'A' && letter <= 'Z' ? letter | 0x20 : letter & 0xff;
  }
}
