package nds.server.types.zset;

import static nds.server.command.KeySpec.key;
import static nds.server.types.zset.RangeKind.LEX;
import static nds.server.types.zset.RangeKind.RANK;
import static nds.server.types.zset.RangeKind.SCORE;

import nds.engine.types.SortedRange;
import nds.engine.types.SortedSetBuilder;
import nds.engine.types.ValueParts;
import nds.server.command.Call;
import nds.server.command.CommandTable;
import nds.server.command.FetchPlan;
import nds.server.types.zset.ScoreReplies.Layout;

/** Commands that read, count, copy or remove a range of a sorted set. */
public final class SortedRangeCommands {

  private SortedRangeCommands() {}

  public static void register(CommandTable table) {
    CommandTable.Group cmds = table.group("sorted-set", "@sortedset");
    cmds.add(
            "zrange key start stop [BYSCORE|BYLEX] [REV] [LIMIT offset count] [WITHSCORES]",
            "Gives the members in a range of ranks, scores or bytes.")
        .fetches((args, key, set) -> new RangeQuery().plan(args, key, set))
        .runs(call -> read(call, new RangeQuery()), "readonly repeatable", key(1, "RO access"));
    cmds.add("zrevrange key start stop [WITHSCORES]", "Does ZRANGE with REV.")
        .fetches(reading(RANK, true))
        .runs(call -> read(call, RANK, true), "readonly repeatable", key(1, "RO access"));
    cmds.add(
            "zrangebyscore key min max [WITHSCORES] [LIMIT offset count]",
            "Does ZRANGE with BYSCORE.")
        .fetches(reading(SCORE, false))
        .runs(call -> read(call, SCORE, false), "readonly repeatable", key(1, "RO access"));
    cmds.add(
            "zrevrangebyscore key max min [WITHSCORES] [LIMIT offset count]",
            "Does ZRANGE with BYSCORE and REV.")
        .fetches(reading(SCORE, true))
        .runs(call -> read(call, SCORE, true), "readonly repeatable", key(1, "RO access"));
    cmds.add("zrangebylex key min max [LIMIT offset count]", "Does ZRANGE with BYLEX.")
        .fetches(reading(LEX, false))
        .runs(call -> read(call, LEX, false), "readonly repeatable", key(1, "RO access"));
    cmds.add("zrevrangebylex key max min [LIMIT offset count]", "Does ZRANGE with BYLEX and REV.")
        .fetches(reading(LEX, true))
        .runs(call -> read(call, LEX, true), "readonly repeatable", key(1, "RO access"));
    cmds.add(
            "zrangestore destination source start stop [BYSCORE|BYLEX] [REV] [LIMIT offset count]",
            "Copies a range of a sorted set to a key.")
        .fetches(SortedRangeCommands::planSource)
        .runs(
            SortedRangeCommands::store,
            "write denyoom repeatable",
            key(1, "OW update"),
            key(2, "RO access"));
    cmds.add("zcount key min max", "Counts the members in a range of scores.")
        .fetches(counting(SCORE))
        .runs(call -> count(call, SCORE), "readonly fast repeatable", key(1, "RO access"));
    cmds.add("zlexcount key min max", "Counts the members in a range of bytes.")
        .fetches(counting(LEX))
        .runs(call -> count(call, LEX), "readonly fast repeatable", key(1, "RO access"));
    cmds.add("zremrangebyrank key start stop", "Removes the members in a range of ranks.")
        .fetches(removing(RANK))
        .runs(call -> remove(call, RANK), "write repeatable", key(1, "RW delete"));
    cmds.add("zremrangebyscore key min max", "Removes the members in a range of scores.")
        .fetches(removing(SCORE))
        .runs(call -> remove(call, SCORE), "write repeatable", key(1, "RW delete"));
    cmds.add("zremrangebylex key min max", "Removes the members in a range of bytes.")
        .fetches(removing(LEX))
        .runs(call -> remove(call, LEX), "write repeatable", key(1, "RW delete"));
  }

  private static void count(Call call, RangeKind kind) {
    call.reply().integer(rangeOf(call, kind).size());
  }

  private static FetchPlan reading(RangeKind kind, boolean reversed) {
    return (args, key, set) -> new RangeQuery(kind, reversed).plan(args, key, set);
  }

  private static FetchPlan counting(RangeKind kind) {
    return (args, key, set) -> kind.plan(args[2], args[3], false, set);
  }

  private static FetchPlan removing(RangeKind kind) {
    return (args, key, set) -> kind.plan(args[2], args[3], false, set).remove();
  }

  private static void planSource(byte[][] args, int keyIndex, ValueParts set) {
    if (keyIndex == 2) {
      new RangeQuery().plan(args, keyIndex, set);
    }
  }

  private static void read(Call call, RangeKind kind, boolean reversed) {
    read(call, new RangeQuery(kind, reversed));
  }

  private static void read(Call call, RangeQuery query) {
    SortedRange range = query.run(call, 1, true);
    Layout layout = Layout.of(call.reply(), query.withScores());
    ScoreReplies.array(call.reply(), range.size(), range.cursor(), layout);
  }

  private static void store(Call call) {
    SortedSetBuilder copy = new SortedSetBuilder(call.db());
    new RangeQuery().run(call, 2, false).forEach(copy::add);
    call.storeResult(copy.build(), call.key(), 'z', "zrangestore");
  }

  private static void remove(Call call, RangeKind kind) {
    SortedRange range = rangeOf(call, kind);
    range.remove();
    SortedSetCommands.finishRemoval(call, SortedSetCommands.setOf(call), range.size());
  }

  private static SortedRange rangeOf(Call call, RangeKind kind) {
    return kind.parse(call.arg(2), call.arg(3), false).apply(SortedSetCommands.setOf(call));
  }
}
