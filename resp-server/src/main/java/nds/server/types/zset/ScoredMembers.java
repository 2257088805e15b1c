package nds.server.types.zset;

import nds.engine.types.ValueParts;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.FetchPlan;

/** The fetch plan of ZADD and ZINCRBY, whose requests end with pairs of a score and a member. */
enum ScoredMembers implements FetchPlan {
  ZADD,
  ZINCRBY;

  @Override
  public void addParts(byte[][] args, int keyIndex, ValueParts set) {
    boolean isIncrement = this == ZINCRBY;
    int at = 2;
    for (; isOption(args[at]); at++) {
      isIncrement |= Text.is(args[at], "INCR");
    }
    for (; at < args.length; at += 2) {
      set.rescoredMember(args[at + 1], Arguments.toDouble(args[at]), isIncrement);
    }
  }

  @Override
  public int elementIndex(byte[][] args) {
    return args.length - 1;
  }

  private static boolean isOption(byte[] word) {
    return Character.isLetter(word[0]) && !Text.is(word, "inf");
  }
}
