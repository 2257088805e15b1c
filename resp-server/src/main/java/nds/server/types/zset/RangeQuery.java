package nds.server.types.zset;

import nds.engine.types.PartRange;
import nds.engine.types.SortedRange;
import nds.engine.types.SortedSetValue;
import nds.engine.types.ValueParts;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;

/** The arguments of ZRANGE and the commands like it. */
final class RangeQuery {
  private static final long NO_LIMIT = -1;

  /** Whether options may choose the kind and the direction, which the older commands fix. */
  private final boolean choosable;

  private RangeKind kind = RangeKind.RANK;
  private boolean reversed;
  private boolean withScores;
  private long offset;
  private long count = NO_LIMIT;

  RangeQuery() {
    choosable = true;
  }

  RangeQuery(RangeKind kind, boolean reversed) {
    choosable = false;
    this.kind = kind;
    this.reversed = reversed;
  }

  /** Reads a key, two ends and the options, and finds the members that they name. */
  SortedRange run(Call call, int keyIndex, boolean takesWithScores) {
    readOptions(call.argumentsFrom(keyIndex + 3), takesWithScores);
    SortedRange range =
        kind.parse(call.arg(keyIndex + 1), call.arg(keyIndex + 2), reversed)
            .apply(SortedSetValue.at(call.db(), call.arg(keyIndex)));
    if (kind == RangeKind.RANK) {
      return range;
    }
    return offset < 0 ? range.limit(0, 0) : range.limit(offset, count < 0 ? Long.MAX_VALUE : count);
  }

  /** Fetches the members that {@link #run} will find. */
  void plan(byte[][] args, int keyIndex, ValueParts set) {
    readOptions(new Arguments(args, keyIndex + 3), /* takesWithScores= */ true);
    PartRange range = kind.plan(args[keyIndex + 1], args[keyIndex + 2], reversed, set);
    range.limit(kind == RangeKind.RANK ? 0 : offset, count < 0 ? Long.MAX_VALUE : count).read();
  }

  boolean withScores() {
    return withScores;
  }

  private void readOptions(Arguments options, boolean takesWithScores) {
    while (options.hasNext()) {
      if (takesWithScores && options.take("WITHSCORES")) {
        withScores = true;
      } else if (options.take("LIMIT", 2)) {
        offset = options.nextLong();
        count = options.nextLong();
      } else if (choosable && !reversed && options.take("REV")) {
        reversed = true;
      } else if (choosable && kind == RangeKind.RANK && options.take("BYSCORE")) {
        kind = RangeKind.SCORE;
      } else if (choosable && kind == RangeKind.RANK && options.take("BYLEX")) {
        kind = RangeKind.LEX;
      } else {
        throw CommandError.syntax();
      }
    }
    if (kind == RangeKind.RANK && count != NO_LIMIT) {
      throw CommandError.of(
          "syntax error, LIMIT is only supported in combination with either BYSCORE or BYLEX");
    }
    if (kind == RangeKind.LEX && withScores) {
      throw CommandError.of("syntax error, WITHSCORES not supported in combination with BYLEX");
    }
  }
}
