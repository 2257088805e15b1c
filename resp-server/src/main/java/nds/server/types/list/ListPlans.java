package nds.server.types.list;

import nds.engine.types.PartRange;
import nds.engine.types.ValueParts;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.types.EndPlans;
import nds.server.types.Span;

/** The fetch plans that are particular to lists. */
final class ListPlans {
  private ListPlans() {}

  static void index(byte[][] args, int keyIndex, ValueParts list) {
    EndPlans.between(list.all(), args[2], args[2]).read();
  }

  static void range(byte[][] args, int keyIndex, ValueParts list) {
    EndPlans.between(list.all(), args[2], args[3]).read();
  }

  static void trim(byte[][] args, int keyIndex, ValueParts list) {
    PartRange all = list.all();
    Span kept = Span.between(Arguments.toLong(args[2]), Arguments.toLong(args[3]), all.size());
    all.limit(0, kept.first()).remove();
    all.limit(kept.end(), Long.MAX_VALUE).remove();
  }

  /** For LMOVE and BLMOVE, where the end of each key stands two words after it. */
  static void move(byte[][] args, int keyIndex, ValueParts list) {
    EndPlans.pop(list, Text.is(args[keyIndex + 2], "LEFT"), 1);
  }

  static void moveRightToLeft(byte[][] args, int keyIndex, ValueParts list) {
    EndPlans.pop(list, keyIndex == 2, 1);
  }
}
