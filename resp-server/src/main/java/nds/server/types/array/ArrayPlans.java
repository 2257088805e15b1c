package nds.server.types.array;

import nds.engine.types.PartRange;
import nds.engine.types.ValueParts;
import nds.server.command.Arguments;
import nds.server.command.FetchPlan;
import nds.server.types.EndPlans;

/** The fetch plans of arrays. */
final class ArrayPlans {
  private ArrayPlans() {}

  /** For indexes that start after the key, and stand so many words apart. */
  static FetchPlan indexes(int step) {
    return (args, keyIndex, array) -> {
      for (int at = 2; at < args.length; at += step) {
        array.arrayElement(Indexes.parse(args[at]));
      }
    };
  }

  static void run(byte[][] args, int keyIndex, ValueParts array) {
    long first = Indexes.parse(args[2]);
    for (int i = 0; i < args.length - 3; i++) {
      array.arrayElement(first + i);
    }
  }

  static void range(byte[][] args, int keyIndex, ValueParts array) {
    rangeAt(2, args, array).read();
  }

  static void scan(byte[][] args, int keyIndex, ValueParts array) {
    rangeAt(2, args, array)
        .limit(0, FetchPlan.numberAfter("LIMIT", args, 4, Long.MAX_VALUE))
        .read();
  }

  static void removedRanges(byte[][] args, int keyIndex, ValueParts array) {
    for (int at = 2; at < args.length; at += 2) {
      rangeAt(at, args, array).remove();
    }
  }

  /** A guess: the insert position is at the end, unless the array is a ring. */
  static void lastItems(byte[][] args, int keyIndex, ValueParts array) {
    EndPlans.pop(array, false, Arguments.toLong(args[2]));
  }

  private static PartRange rangeAt(int at, byte[][] args, ValueParts array) {
    return array.arrayRange(Indexes.parse(args[at]), Indexes.parse(args[at + 1]));
  }
}
