package nds.server.types.zset;

import static nds.server.command.KeySpec.key;

import java.util.function.ObjDoubleConsumer;
import nds.engine.ByteSink;
import nds.engine.Database;
import nds.engine.ValueType;
import nds.engine.text.Numbers;
import nds.engine.types.ScoredCursor;
import nds.engine.types.SortedSetValue;
import nds.engine.types.ValueParts;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandTable;
import nds.server.command.DataType;
import nds.server.command.Flag;
import nds.server.command.Tip;
import nds.server.resp.ReplyWriter;
import nds.server.types.Sample;
import nds.server.types.ScanOptions;
import nds.server.types.ScanReply;

/** Commands on single members of a sorted set, and its samples and scans. */
public final class SortedSetCommands {
  private static final int MAX_LISTPACK_MEMBERS = 128;

  /** Up to this magnitude, Redis's scan of a small set prints a whole score without an exponent. */
  private static final double MAX_SCANNED_IN_FULL = 0x1p62;

  private SortedSetCommands() {}

  public static void register(CommandTable table) {
    table.addType(ValueType.ZSET, "zset", SortedSetCommands::encoding);
    CommandTable.Group cmds = table.group("sorted-set", "@sortedset");
    cmds.add(
            "zadd key [NX|XX] [GT|LT] [CH] [INCR] score member [score member ...]",
            "Adds members to a sorted set, or changes their scores.")
        .fetches(ScoredMembers.ZADD)
        .runs(call -> add(call, false), "write denyoom fast repeatable", key(1, "RW update"));
    cmds.add("zincrby key increment member", "Adds to a member's score.")
        .fetches(ScoredMembers.ZINCRBY)
        .runs(call -> add(call, true), "write denyoom fast repeatable", key(1, "RW access update"));
    cmds.add("zrem key member [member ...]", "Removes members from a sorted set.")
        .runs(SortedSetCommands::remove, "write fast repeatable", key(1, "RW delete"));
    cmds.add("zcard key", "Counts the members of a sorted set.")
        .runs(
            call -> call.reply().integer(setOf(call).size()),
            "readonly fast repeatable",
            key(1, "RO"));
    cmds.add("zscore key member", "Gives a member's score.")
        .runs(
            call -> ScoreReplies.scoreOrNull(call.reply(), setOf(call).score(call.arg(2))),
            "readonly fast repeatable",
            key(1, "RO access"));
    cmds.add("zmscore key member [member ...]", "Gives the scores of several members.")
        .runs(SortedSetCommands::scores, "readonly fast repeatable", key(1, "RO access"));
    cmds.add("zrank key member [WITHSCORE]", "Counts the members below this one.")
        .flagWhen(Flag.REPEATABLE, args -> args.length == 3)
        .fetchesEach(ValueParts::elementWithRank)
        .runs(call -> rank(call, false), "readonly fast", key(1, "RO access"));
    cmds.add("zrevrank key member [WITHSCORE]", "Counts the members above this one.")
        .flagWhen(Flag.REPEATABLE, args -> args.length == 3)
        .fetchesEach(ValueParts::elementWithRank)
        .runs(call -> rank(call, true), "readonly fast", key(1, "RO access"));
    cmds.add("zrandmember key [count [WITHSCORES]]", "Picks members at random.")
        .tips(Tip.NONDETERMINISTIC)
        .runs(SortedSetCommands::randomMembers, "readonly", key(1, "RO access"));
    cmds.add(
            "zscan key cursor [MATCH pattern] [COUNT count] [NOSCORES]",
            "Goes through members and their scores, some at a time.")
        .tips(Tip.NONDETERMINISTIC)
        .runs(SortedSetCommands::scan, "readonly", key(1, "RO access"));
  }

  /** The sorted set that argument 1 names. */
  public static SortedSetValue setOf(Call call) {
    return SortedSetValue.at(call.db(), call.key());
  }

  private static void add(Call call, boolean increments) {
    Arguments arguments = call.argumentsFrom(2);
    ScoreUpdate update = ScoreUpdate.ofScores(arguments, increments);
    double[] scores = new double[arguments.remaining() / 2];
    for (int i = 0; i < scores.length; i++) {
      scores[i] = call.doubleAt(arguments.position() + 2 * i);
    }
    update.apply(call, scores, 2);
  }

  private static void remove(Call call) {
    SortedSetValue set = setOf(call);
    long sizeBefore = set.size();
    call.listFrom(2).forEach(set::remove);
    finishRemoval(call, set, sizeBefore - set.size());
  }

  /** Notifies of a removal under the command's name, and replies with its count. */
  static void finishRemoval(Call call, SortedSetValue set, long removed) {
    if (removed > 0) {
      call.notifyRemoval('z', call.command().name(), set, call.key());
    }
    call.reply().integer(removed);
  }

  private static void scores(Call call) {
    SortedSetValue set = setOf(call);
    ReplyWriter reply = call.reply();
    reply.array(call.listFrom(2), member -> ScoreReplies.scoreOrNull(reply, set.score(member)));
  }

  private static void rank(Call call, boolean fromHighest) {
    call.requireArityAtMost(4);
    Arguments options = call.argumentsFrom(3);
    boolean withScore = options.take("WITHSCORE");
    options.requireEnd();
    SortedSetValue set = setOf(call);
    long fromLowest = set.rank(call.arg(2));
    long rank = fromHighest ? set.size() - 1 - fromLowest : fromLowest;
    ReplyWriter reply = call.reply();
    if (fromLowest < 0 && withScore) {
      reply.nullArray();
    } else if (fromLowest < 0) {
      reply.nullBulk();
    } else if (withScore) {
      reply.array(2);
      reply.integer(rank);
      reply.doubleValue(set.score(call.arg(2)));
    } else {
      reply.integer(rank);
    }
  }

  private static void randomMembers(Call call) {

    Sample sample = Sample.of(call, "WITHSCORES");
    SortedSetValue set = setOf(call);
    ByteSink members = sample.beginReply(call.reply(), set.size());
    ObjDoubleConsumer<byte[]> picks =
        (member, score) -> {
          members.accept(member, 0, member.length);
          if (sample.paired()) {
            call.reply().doubleValue(score);
          }
        };
    if (sample.repeats()) {
      set.sampleWithRepeats(sample.count(), call.random(), picks);
    } else {
      set.sample(sample.count(), call.random(), picks);
    }
  }

  private static void scan(Call call) {
    long cursor = ScanOptions.cursorOf(call.arg(2));
    SortedSetValue set = setOf(call);
    ScanReply.write(
        call,
        set,
        "NOSCORES",
        (options, page) ->
            set.scan(
                cursor,
                options.count(),
                options.pattern(),
                page::begin,
                (member, score) -> scanned(page, options, member, score)));
  }

  private static void scanned(ScanReply page, ScanOptions options, byte[] member, double score) {
    page.accept(member, 0, member.length);
    if (!options.namesOnly()) {
      boolean whole = score == Math.rint(score) && Math.abs(score) <= MAX_SCANNED_IN_FULL;
      byte[] digits = whole ? Numbers.format((long) score) : Numbers.format(score);
      page.accept(digits, 0, digits.length);
    }
  }

  private static String encoding(Database database, byte[] key) {
    SortedSetValue set = SortedSetValue.at(database, key);
    boolean fits = set.size() <= MAX_LISTPACK_MEMBERS;
    for (ScoredCursor cursor = set.all().cursor(); fits && cursor.next(); ) {
      fits = cursor.member().length <= DataType.MAX_LISTPACK_ELEMENT_BYTES;
    }
    return fits ? "listpack" : "skiplist";
  }
}
