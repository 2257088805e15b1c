package nds.server.types.string;

import nds.engine.types.ValueParts;
import nds.server.command.Arguments;
import nds.server.command.FetchPlan;
import nds.server.types.EndPlans;

/** The fetch plans of commands that use part of a long string. */
final class StringPlans {
  private StringPlans() {}

  static void range(byte[][] args, int keyIndex, ValueParts string) {
    EndPlans.between(string.all(), args[2], args[3]).read();
  }

  /** Only the chunks at its two ends are read, since those between are replaced whole. */
  static void overwrittenRange(byte[][] args, int keyIndex, ValueParts string) {
    string.all().limit(Arguments.toLong(args[2]), args[3].length).remove();
  }

  static void set(byte[][] args, int keyIndex, ValueParts string) {
    if (FetchPlan.indexAfter("GET", args, 3) != 0) {
      string.all().read();
    }
  }
}
