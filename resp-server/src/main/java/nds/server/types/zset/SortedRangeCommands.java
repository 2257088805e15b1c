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
    CommandTable.Group sets = table.group("sorted-set", "@sortedset");
    sets.add(
        "zrange key start stop [BYSCORE|BYLEX] [REV] [LIMIT offset count] [WITHSCORES]",
        "Gives the members in a range of ranks, scores or bytes.",
        -4,
        "readonly",
        call -> read(call, new RangeQuery()),
        key(1, "RO access"));
    sets.add(
        "zrevrange key start stop [WITHSCORES]",
        "Does ZRANGE with REV.",
        -4,
        "readonly",
        call -> read(call, new RangeQuery(RangeKind.RANK, true)),
        key(1, "RO access"));
    sets.add(
        "zrangebyscore key min max [WITHSCORES] [LIMIT offset count]",
        "Does ZRANGE with BYSCORE.",
        -4,
        "readonly",
        call -> read(call, new RangeQuery(RangeKind.SCORE, false)),
        key(1, "RO access"));
    sets.add(
        "zrevrangebyscore key max min [WITHSCORES] [LIMIT offset count]",
        "Does ZRANGE with BYSCORE and REV.",
        -4,
        "readonly",
        call -> read(call, new RangeQuery(RangeKind.SCORE, true)),
        key(1, "RO access"));
    sets.add(
        "zrangebylex key min max [LIMIT offset count]",
        "Does ZRANGE with BYLEX.",
        -4,
        "readonly",
        call -> read(call, new RangeQuery(RangeKind.LEX, false)),
        key(1, "RO access"));
    sets.add(
        "zrevrangebylex key max min [LIMIT offset count]",
        "Does ZRANGE with BYLEX and REV.",
        -4,
        "readonly",
        call -> read(call, new RangeQuery(RangeKind.LEX, true)),
        key(1, "RO access"));
    sets.add(
        "zrangestore destination source start stop [BYSCORE|BYLEX] [REV] [LIMIT offset count]",
        "Copies a range of a sorted set to a key.",
        -5,
        "write denyoom",
        SortedRangeCommands::store,
        key(1, "OW update"),
        key(2, "RO access"));
    sets.add(
        "zcount key min max",
        "Counts the members in a range of scores.",
        4,
        "readonly fast",
        call -> call.reply().integer(rangeOf(call, RangeKind.SCORE).size()),
        key(1, "RO access"));
    sets.add(
        "zlexcount key min max",
        "Counts the members in a range of bytes.",
        4,
        "readonly fast",
        call -> call.reply().integer(rangeOf(call, RangeKind.LEX).size()),
        key(1, "RO access"));
    sets.add(
        "zremrangebyrank key start stop",
        "Removes the members in a range of ranks.",
        4,
        "write",
        call -> remove(call, RangeKind.RANK),
        key(1, "RW delete"));
    sets.add(
        "zremrangebyscore key min max",
        "Removes the members in a range of scores.",
        4,
        "write",
        call -> remove(call, RangeKind.SCORE),
        key(1, "RW delete"));
    sets.add(
        "zremrangebylex key min max",
        "Removes the members in a range of bytes.",
        4,
        "write",
        call -> remove(call, RangeKind.LEX),
        key(1, "RW delete"));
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
