package nds.server.command;

import nds.engine.types.ValueParts;
import nds.server.base.Text;

/**
 * Says which parts of its keys' values a request will use, so that their pages can be read together
 * before it runs. A plan only saves time. It may guess, and may throw on a malformed request.
 *
 * <p>It is asked only about a large value, and only after a miss or ahead of an EXEC.
 */
public interface FetchPlan {
  /** The plan of a command that reads all of each value. */
  FetchPlan WHOLE = (args, keyIndex, value) -> value.all().read();

  void addParts(byte[][] args, int keyIndex, ValueParts value);

  /** Returns the index of a field or member that a request names, or 0 if it names none. */
  default int elementIndex(byte[][] args) {
    return 0;
  }

  /** Returns the index after a word that stands at or after {@code from}, or 0 if it is absent. */
  static int indexAfter(String word, byte[][] args, int from) {
    for (int at = from; at < args.length; at++) {
      if (Text.is(args[at], word)) {
        return at + 1;
      }
    }
    return 0;
  }

  /** Returns the number that follows such a word, or else the default. */
  static long numberAfter(String word, byte[][] args, int from, long otherwise) {
    int at = indexAfter(word, args, from);
    return at == 0 ? otherwise : Arguments.toLong(args[at]);
  }
}
