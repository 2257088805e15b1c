package nds.server.types.array;

import java.util.Arrays;
import java.util.OptionalLong;
import java.util.function.BinaryOperator;
import java.util.function.LongBinaryOperator;
import nds.engine.types.ArrayCursor;
import nds.engine.types.ArrayValue;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.resp.ReplyWriter;

/** AROP. Its arithmetic passes over elements that are not numbers. */
final class ArrayAggregate {
  private enum Operation {
    SUM,
    MIN,
    MAX,
    AND,
    OR,
    XOR,
    MATCH,
    USED
  }

  private ArrayAggregate() {}

  static void run(Call call) {
    long start = Indexes.parse(call.arg(2));
    long end = Indexes.parse(call.arg(3));
    Operation operation = call.argumentsFrom(4).takeOneOf(Operation.values());
    if (operation == null) {
      throw CommandError.of("unknown operation");
    } else if (operation != Operation.MATCH) {
      call.requireArityAtMost(5);
    } else if (call.count() != 6) {
      throw CommandError.of("MATCH requires a value argument");
    }
    ArrayValue array = ArrayCommands.arrayOf(call);
    ArrayCursor cursor = array.range(start, end);
    ReplyWriter reply = call.reply();
    switch (operation) {
      case SUM -> reduceNumbers(reply, cursor, ElementNumber::plus);
      case MIN -> reduceNumbers(reply, cursor, ElementNumber::min);
      case MAX -> reduceNumbers(reply, cursor, ElementNumber::max);
      case AND -> reduceBits(reply, cursor, (left, right) -> left & right);
      case OR -> reduceBits(reply, cursor, (left, right) -> left | right);
      case XOR -> reduceBits(reply, cursor, (left, right) -> left ^ right);
      case MATCH -> reply.integer(countEqual(cursor, call.arg(5)));
      case USED -> reply.integer(array.count(start, end));
    }
  }

  private static void reduceNumbers(
      ReplyWriter reply, ArrayCursor cursor, BinaryOperator<ElementNumber> operator) {
    ElementNumber result = null;
    while (cursor.next()) {
      ElementNumber number = ElementNumber.parse(cursor.element());
      if (number != null) {
        result = result == null ? number : operator.apply(result, number);
      }
    }
    if (result == null) {
      reply.nullBulk();
    } else {
      reply.bulk(result.format());
    }
  }

  private static void reduceBits(
      ReplyWriter reply, ArrayCursor cursor, LongBinaryOperator operator) {
    boolean found = false;
    long result = 0;
    while (cursor.next()) {
      OptionalLong bits = ElementNumber.parseTruncated(cursor.element());
      if (bits.isPresent()) {
        result = found ? operator.applyAsLong(result, bits.getAsLong()) : bits.getAsLong();
        found = true;
      }
    }
    if (found) {
      reply.integer(result);
    } else {
      reply.nullBulk();
    }
  }

  private static long countEqual(ArrayCursor cursor, byte[] wanted) {
    long count = 0;
    while (cursor.next()) {
      count += Arrays.equals(cursor.element(), wanted) ? 1 : 0;
    }
    return count;
  }
}
