package nds.server.types.sort;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Comparator;
import nds.engine.text.Numbers;
import nds.server.base.Text;
import nds.server.command.CommandError;
import org.jspecify.annotations.Nullable;

/**
 * The orders of SORT. Each turns an element into a record that holds all that comparing it needs:
 * where the element starts (4 bytes), its weight in a form that sorts as bytes, and the element.
 */
enum SortOrder implements Comparator<byte[]> {
  /** By the weight's number, which is 0 if it is missing, and then by the element. */
  NUMBER,

  /** By the weight's bytes, with missing ones first. Elements of equal weight are equal. */
  TEXT,

  /** By the element's bytes. */
  ELEMENT;

  private static final int HEADER_BYTES = Integer.BYTES;

  byte[] toRecord(byte[] element, byte @Nullable [] weight) {
    ByteBuffer record;
    if (this == NUMBER) {
      record =
          begin(Long.BYTES, element)
              .putLong(Numbers.orderedBits(weight == null ? 0 : number(weight)));
    } else if (this == TEXT && weight != null) {
      record = begin(1 + weight.length, element).put((byte) 1).put(weight);
    } else {
      record = begin(0, element);
    }
    return record.put(element).array();
  }

  static byte[] elementOf(byte[] record) {
    return Arrays.copyOfRange(record, elementOffset(record), record.length);
  }

  @Override
  public int compare(byte[] first, byte[] second) {
    return Arrays.compareUnsigned(
        first, HEADER_BYTES, comparedEnd(first), second, HEADER_BYTES, comparedEnd(second));
  }

  private int comparedEnd(byte[] record) {
    return this == TEXT ? elementOffset(record) : record.length;
  }

  private static int elementOffset(byte[] record) {
    return ByteBuffer.wrap(record).getInt();
  }

  private static ByteBuffer begin(int weightBytes, byte[] element) {
    int elementOffset = HEADER_BYTES + weightBytes;
    return ByteBuffer.allocate(elementOffset + element.length).putInt(elementOffset);
  }

  private static double number(byte[] text) {
    try {
      double number = Numbers.parseDoubleLeniently(text, 0);
      if (Double.isFinite(number) && Math.abs(number) >= Double.MIN_NORMAL) {
        return number;
      }
      // A number that only rounds to zero or infinity is invalid, and the strict parser refuses it.
      String literal = Text.quoted(text, text.length).stripLeading();
      if (literal.isEmpty()
          || Numbers.parseDouble(Text.bytes(literal)) == 0
          || Double.isInfinite(number)) {
        return number;
      }
    } catch (NumberFormatException e) {
      throw notANumber();
    }
    throw notANumber();
  }

  private static CommandError notANumber() {
    return CommandError.ofData("One or more scores can't be converted into double");
  }
}
