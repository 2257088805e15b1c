package nds.server.types;

import java.math.BigInteger;
import java.util.List;
import java.util.regex.Pattern;
import nds.engine.text.Glob;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.CommandError;
import nds.server.resp.ReplyWriter;
import org.jspecify.annotations.Nullable;

/**
 * The options of SCAN and the commands like it.
 *
 * @param pattern null if everything matches
 * @param type a type's name, which only SCAN takes
 * @param namesOnly whether the reply leaves out the score or value of each element
 */
public record ScanOptions(
    long count, @Nullable Glob pattern, byte @Nullable [] type, boolean namesOnly) {
  private static final long DEFAULT_COUNT = 10;
  private static final Pattern CURSOR = Pattern.compile("([+-]?0*[0-9]{1,20})?");

  /** The last argument is the option that sets {@link #namesOnly}, if the command has one. */
  public static ScanOptions of(
      Arguments arguments, boolean takesType, @Nullable String namesOnlyWord) {
    boolean namesOnly = false;
    long count = DEFAULT_COUNT;
    Glob pattern = null;
    byte[] type = null;
    while (arguments.hasNext()) {
      if (arguments.take("COUNT")) {
        count = arguments.nextLong();
        if (count < 1) {
          throw CommandError.syntax();
        }
      } else if (arguments.take("MATCH")) {
        pattern = Glob.of(arguments.next());
      } else if (takesType && arguments.take("TYPE")) {
        type = arguments.next();
      } else if (namesOnlyWord != null && arguments.take(namesOnlyWord)) {
        namesOnly = true;
      } else {
        throw CommandError.syntax();
      }
    }
    return new ScanOptions(
        count, pattern == null || pattern.matchesEverything() ? null : pattern, type, namesOnly);
  }

  /** Parses a cursor. As in Redis, it accepts all that C's strtoul accepts. */
  public static long cursorOf(byte[] argument) {
    String text = Text.quoted(argument, Integer.MAX_VALUE);
    if (CURSOR.matcher(text).matches()) {
      BigInteger cursor = text.isEmpty() ? BigInteger.ZERO : new BigInteger(text);
      if (cursor.abs().bitLength() <= Long.SIZE) {
        return cursor.longValue();
      }
    }
    throw CommandError.of("invalid cursor");
  }

  public static void reply(ReplyWriter reply, long cursor, List<byte[]> items) {
    reply.array(2);
    reply.bulkLong(cursor);
    reply.array(items, reply::bulk);
  }
}
