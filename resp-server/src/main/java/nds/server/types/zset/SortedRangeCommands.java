package nds.server.types.zset;

import static nds.server.command.KeySpec.key;

import nds.engine.types.SortedRange;
import nds.engine.types.SortedSetBuilder;
import nds.server.command.Call;
import nds.server.command.CommandTable;
import nds.server.types.Replies;
import nds.server.types.zset.ScoreReplies.Layout;

/** Commands that read, count, copy or remove a range of a sorted set. */
public final class SortedRangeCommands {

  private SortedRangeCommands() {}

  public static void register(CommandTable table) {
    CommandTable.Group cmds = table.group("sorted-set", "@sortedset");
    cmds.add(
            "zrange key start stop [BYSCORE|BYLEX] [REV] [LIMIT offset count] [WITHSCORES]",
            "Gives the members in a range of ranks, scores or bytes.")
        .runs(call -> read(call, new RangeQuery()), "readonly repeatable", key(1, "RO access"));
    cmds.add("zrevrange key start stop [WITHSCORES]", "Does ZRANGE with REV.")
        .runs(
            call -> read(call, new RangeQuery(RangeKind.RANK, true)),
            "readonly repeatable",
            key(1, "RO access"));
    cmds.add(
            "zrangebyscore key min max [WITHSCORES] [LIMIT offset count]",
            "Does ZRANGE with BYSCORE.")
        .runs(
            call -> read(call, new RangeQuery(RangeKind.SCORE, false)),
            "readonly repeatable",
            key(1, "RO access"));
    cmds.add(
            "zrevrangebyscore key max min [WITHSCORES] [LIMIT offset count]",
            "Does ZRANGE with BYSCORE and REV.")
        .runs(
            call -> read(call, new RangeQuery(RangeKind.SCORE, true)),
            "readonly repeatable",
            key(1, "RO access"));
    cmds.add("zrangebylex key min max [LIMIT offset count]", "Does ZRANGE with BYLEX.")
        .runs(
            call -> read(call, new RangeQuery(RangeKind.LEX, false)),
            "readonly repeatable",
            key(1, "RO access"));
    cmds.add("zrevrangebylex key max min [LIMIT offset count]", "Does ZRANGE with BYLEX and REV.")
        .runs(
            call -> read(call, new RangeQuery(RangeKind.LEX, true)),
            "readonly repeatable",
            key(1, "RO access"));
    cmds.add(
            "zrangestore destination source start stop [BYSCORE|BYLEX] [REV] [LIMIT offset count]",
            "Copies a range of a sorted set to a key.")
        .runs(
            SortedRangeCommands::store,
            "write denyoom repeatable",
            key(1, "OW update"),
            key(2, "RO access"));
    cmds.add("zcount key min max", "Counts the members in a range of scores.")
        .runs(
            call -> call.reply().integer(rangeOf(call, RangeKind.SCORE).size()),
            "readonly fast repeatable",
            key(1, "RO access"));
    cmds.add("zlexcount key min max", "Counts the members in a range of bytes.")
        .runs(
            call -> call.reply().integer(rangeOf(call, RangeKind.LEX).size()),
            "readonly fast repeatable",
            key(1, "RO access"));
    cmds.add("zremrangebyrank key start stop", "Removes the members in a range of ranks.")
        .runs(call -> remove(call, RangeKind.RANK), "write repeatable", key(1, "RW delete"));
    cmds.add("zremrangebyscore key min max", "Removes the members in a range of scores.")
        .runs(call -> remove(call, RangeKind.SCORE), "write repeatable", key(1, "RW delete"));
    cmds.add("zremrangebylex key min max", "Removes the members in a range of bytes.")
        .runs(call -> remove(call, RangeKind.LEX), "write repeatable", key(1, "RW delete"));
  }

  private static void read(Call call, RangeQuery query) {
    SortedRange range = query.run(call, 1, true);
    Layout layout = Layout.of(call.reply(), query.withScores());
    ScoreReplies.array(call.reply(), range.size(), range.cursor(), layout);
  }

  private static void store(Call call) {
    SortedSetBuilder copy = new SortedSetBuilder(call.db());
    new RangeQuery().run(call, 2, false).forEach(copy::add);
    Replies.stored(call, copy.build(), call.key(), 'z', "zrangestore");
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
