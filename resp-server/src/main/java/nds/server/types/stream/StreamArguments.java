package nds.server.types.stream;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import nds.engine.text.Numbers;
import nds.engine.types.StreamId;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import org.jspecify.annotations.Nullable;

/** The forms in which commands take stream ids. */
final class StreamArguments {
  private static final int MAX_ID_BYTES = 127;
  private static final int MAX_PLAIN_DIGITS = 18;

  private StreamArguments() {}

  /** An id, whose sequence is 0 if it is left out. */
  static StreamId id(byte[] text) {
    return valid(parse(text, 0));
  }

  static @Nullable StreamId idOrNull(byte[] text) {
    return parse(text, 0);
  }

  /** The ids from an argument to the last. */
  static StreamId[] idsFrom(Call call, int first) {
    StreamId[] ids = new StreamId[call.count() - first];
    for (int i = 0; i < ids.length; i++) {
      ids[i] = id(call.arg(first + i));
    }
    return ids;
  }

  /** Reads the count that follows the word IDS, and so many ids, which it does not parse. */
  static List<byte[]> counted(Arguments arguments, String badCount, String tooFew) {
    long count = arguments.nextLong(1, Long.MAX_VALUE, badCount);
    if (count > arguments.remaining()) {
      throw CommandError.of(tooFew);
    }
    List<byte[]> ids = new ArrayList<>();
    while (ids.size() < count) {
      ids.add(arguments.next());
    }
    return ids;
  }

  /** An id, or "-" or "+" for the least and the greatest. */
  static StreamId position(byte[] text) {
    return position(text, 0);
  }

  /** The first id of an interval. */
  static StreamId start(byte[] text) {
    if (!isExclusive(text)) {
      return position(text, 0);
    }
    return excluded(text, 0, StreamId.MAX, "start").next();
  }

  /** The last id of an interval. */
  static StreamId end(byte[] text) {
    if (!isExclusive(text)) {
      return position(text, -1);
    }
    return excluded(text, -1, StreamId.MIN, "end").previous();
  }

  static boolean isSymbol(byte[] text, char symbol) {
    return text.length == 1 && text[0] == symbol;
  }

  private static boolean isExclusive(byte[] text) {
    return text.length > 1 && text[0] == '(';
  }

  private static StreamId excluded(byte[] text, long missingSequence, StreamId edge, String side) {
    StreamId id = valid(parse(Arrays.copyOfRange(text, 1, text.length), missingSequence));
    if (id.equals(edge)) {
      throw CommandError.of("invalid " + side + " ID for the interval");
    }
    return id;
  }

  private static StreamId position(byte[] text, long missingSequence) {
    if (isSymbol(text, '-')) {
      return StreamId.MIN;
    }
    return isSymbol(text, '+') ? StreamId.MAX : valid(parse(text, missingSequence));
  }

  private static StreamId valid(@Nullable StreamId id) {
    if (id == null) {
      throw CommandError.of("Invalid stream ID specified as stream command argument");
    }
    return id;
  }

  private static @Nullable StreamId parse(byte[] text, long missingSequence) {
    if (text.length > MAX_ID_BYTES) {
      return null;
    }
    int hyphen = 0;
    while (hyphen < text.length && text[hyphen] != '-') {
      hyphen++;
    }
    try {
      return new StreamId(
          unsigned(text, 0, hyphen),
          hyphen == text.length ? missingSequence : unsigned(text, hyphen + 1, text.length));
    } catch (NumberFormatException e) {
      return null;
    }
  }

  private static long unsigned(byte[] text, int from, int to) {
    long number = 0;
    int at = from;
    for (; at < to && text[at] >= '0' && text[at] <= '9'; at++) {
      number = 10 * number + text[at] - '0';
    }
    boolean plain = at == to && to > from && to - from <= MAX_PLAIN_DIGITS;
    return plain ? number : unusualUnsigned(Arrays.copyOfRange(text, from, to));
  }

  /** Like C's strtoull, Redis accepts leading spaces and a sign, but no plain negative number. */
  private static long unusualUnsigned(byte[] text) {
    String number = new String(text, ISO_8859_1).replaceFirst("^\\s+", "");
    if (!number.startsWith("-")) {
      return Long.parseUnsignedLong(number);
    }
    if (Numbers.isLong(text) || number.startsWith("-+")) {
      throw new NumberFormatException("negative");
    }
    return -Long.parseUnsignedLong(number.substring(1));
  }
}
