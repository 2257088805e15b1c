package nds.server.types.array;

import nds.engine.types.ArrayValue;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.resp.ReplyWriter;

/** Reads and replies with an array's indexes, which are unsigned 64-bit numbers. */
final class Indexes {
  private Indexes() {}

  static long parse(byte[] text) {
    long index = parsePosition(text);
    if (index == ArrayValue.EXHAUSTED) {
      throw invalid();
    }
    return index;
  }

  /** Reads every {@code step}th argument after the key. */
  static long[] parseAll(Call call, int step) {
    long[] indexes = new long[(call.count() - 2) / step];
    for (int i = 0; i < indexes.length; i++) {
      indexes[i] = parse(call.arg(2 + i * step));
    }
    return indexes;
  }

  /**
   * Reads an index, or the position after the highest. Redis takes all that C's {@code strtoull}
   * does, except a negative number with no space before it, and sends it on to replicas unchanged.
   */
  static long parsePosition(byte[] text) {
    int at = 0;
    while (at < text.length && (text[at] == ' ' || (text[at] >= '\t' && text[at] <= '\r'))) {
      at++;
    }
    boolean negative = at < text.length && text[at] == '-';
    int firstDigit = negative || (at < text.length && text[at] == '+') ? at + 1 : at;
    long number = 0;
    for (at = firstDigit; at < text.length && text[at] != 0; at++) {
      int digit = text[at] - '0';
      if (digit < 0
          || digit > 9
          || Long.compareUnsigned(number, Long.divideUnsigned(-1L - digit, 10)) > 0) {
        throw invalid();
      }
      number = number * 10 + digit;
    }
    if (at == firstDigit || (text[0] == '-' && number != 0)) {
      throw invalid();
    }
    return negative ? -number : number;
  }

  /** A number beyond RESP's signed integers is sent as a big number. */
  static void reply(ReplyWriter reply, long number) {
    if (number >= 0) {
      reply.integer(number);
    } else {
      reply.bigNumber(Long.toUnsignedString(number));
    }
  }

  private static CommandError invalid() {
    return CommandError.of("invalid array index");
  }
}
