package nds.server.types.array;

import static nds.server.command.KeySpec.key;
import static nds.server.types.array.ArrayCommands.arrayOf;

import java.util.function.Predicate;
import nds.engine.types.ArrayCursor;
import nds.engine.types.ArrayValue;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.KeySpec;
import nds.server.resp.Deferred;
import nds.server.resp.ReplyWriter;
import nds.server.types.EndPlans;

/** Commands that read an array. */
final class ArrayReadCommands {
  /** Redis's limit on ARGETRANGE, whose reply has an entry even for an empty position. */
  private static final long MAX_RANGE = 1_000_000;

  private ArrayReadCommands() {}

  static void register(CommandTable.Group cmds) {
    KeySpec read = key(1, "RO access");
    cmds.add("arget key index", "Returns the element at an index.")
        .fetches(ArrayPlans.indexes(1))
        .runs(call -> replyWithElements(call, arrayOf(call)), "readonly fast", read);
    cmds.add("armget key index [index ...]", "Returns the elements at several indexes.")
        .fetches(ArrayPlans.indexes(1))
        .runs(ArrayReadCommands::getEach, "readonly fast", read);
    cmds.add("argetrange key start end", "Returns every position in a range, empty or not.")
        .fetches(ArrayPlans::range)
        .runs(ArrayReadCommands::getRange, "readonly", read);
    cmds.add("arscan key start end [LIMIT limit]", "Returns a range's elements with their indexes.")
        .fetches(ArrayPlans::scan)
        .runs(ArrayReadCommands::scan, "readonly", read);
    cmds.add("arlastitems key count [REV]", "Returns the positions before the insert position.")
        .fetches(ArrayPlans::lastItems)
        .runs(ArrayReadCommands::lastItems, "readonly", read);
    cmds.add("arcount key", "Counts an array's elements.")
        .runs(call -> call.reply().integer(arrayOf(call).size()), "readonly fast", read);
    cmds.add("arlen key", "Returns an array's highest index plus one.")
        .fetches(EndPlans.LAST)
        .runs(call -> Indexes.reply(call.reply(), arrayOf(call).length()), "readonly fast", read);
    cmds.add("arnext key", "Returns an array's insert position.")
        .runs(ArrayReadCommands::next, "readonly fast", read);
    cmds.add("arinfo key [FULL]", "Describes an array.")
        .runs(ArrayReadCommands::info, "readonly", read);
    cmds.add(
            "arop key start end SUM|MIN|MAX|AND|OR|XOR|MATCH|USED [value]",
            "Reduces a range of an array to one number.")
        .fetches(ArrayPlans::range)
        .runs(ArrayAggregate::run, "readonly", read);
    cmds.add(
            "argrep key start end EXACT|MATCH|GLOB|RE pattern [EXACT|MATCH|GLOB|RE pattern ...]"
                + " [AND|OR] [LIMIT limit] [WITHVALUES] [NOCASE]",
            "Finds the elements of an array that match patterns.")
        .runs(ArraySearch::run, "readonly", read);
  }

  static long nextLimit(Arguments args) {
    long limit = args.nextLong();
    if (limit <= 0) {
      throw CommandError.of("LIMIT must be positive");
    }
    return limit;
  }

  /** Replies with the indexes of the elements that pass a test, or with pairs of both. */
  static void replyWithMatches(
      Call call, ArrayCursor cursor, Predicate<ArrayCursor> test, long limit, boolean withValues) {
    ReplyWriter reply = call.reply();
    Deferred matches = reply.defer();
    long count = 0;
    while (count < limit && cursor.next()) {
      if (!test.test(cursor)) {
        continue;
      }
      count++;
      if (withValues) {
        reply.array(2);
        Indexes.reply(reply, cursor.index());
        cursor.copyTo(reply::bulk);
      } else {
        Indexes.reply(reply, cursor.index());
      }
    }
    matches.array(count);
  }

  private static void getEach(Call call) {
    ArrayValue array = arrayOf(call);
    call.reply().array(call.count() - 2);
    replyWithElements(call, array);
  }

  private static void replyWithElements(Call call, ArrayValue array) {
    for (long index : Indexes.parseAll(call, 1)) {
      call.reply().bulkOrNull(array.get(index));
    }
  }

  private static void getRange(Call call) {
    long start = Indexes.parse(call.arg(2));
    long end = Indexes.parse(call.arg(3));
    ArrayValue array = arrayOf(call);
    int step = Long.compareUnsigned(start, end) > 0 ? -1 : 1;
    long count = (end - start) * step + 1;
    if (Long.compareUnsigned(count, MAX_RANGE) > 0) {
      throw CommandError.of("range exceeds maximum of " + MAX_RANGE + " items");
    }
    call.reply().array(count);
    writePositions(call.reply(), array, start, count, step);
  }

  private static void scan(Call call) {
    long start = Indexes.parse(call.arg(2));
    long end = Indexes.parse(call.arg(3));
    if (call.count() != 4 && call.count() != 6) {
      throw CommandError.wrongArity(call.command());
    }
    Arguments args = call.argumentsFrom(4);
    long limit = args.take("LIMIT") ? nextLimit(args) : Long.MAX_VALUE;
    args.requireEnd();
    replyWithMatches(call, arrayOf(call).range(start, end), cursor -> true, limit, true);
  }

  /** The positions run back from the insert position to 0, and go on from the array's end. */
  private static void lastItems(Call call) {
    long wanted = Arguments.toLong(call.arg(2), "invalid COUNT");
    ReplyWriter reply = call.reply();
    if (wanted <= 0) {
      reply.array(0);
      return;
    }
    call.requireArityAtMost(4);
    Arguments args = call.argumentsFrom(3);
    boolean newestFirst = args.take("REV");
    args.requireEnd();
    ArrayValue array = arrayOf(call);
    long count = Math.min(wanted, array.size());
    long next = array.nextIndex();
    long newer = Long.compareUnsigned(next, count) < 0 ? next : count;
    long older = count - newer;
    long length = older > 0 ? array.length() : 0;
    reply.array(count);
    if (newestFirst) {
      writePositions(reply, array, next - 1, newer, -1);
      writePositions(reply, array, length - 1, older, -1);
    } else {
      writePositions(reply, array, length - older, older, 1);
      writePositions(reply, array, next - newer, newer, 1);
    }
  }

  /** Writes consecutive positions, with a null for each empty one. The step is 1 or -1. */
  private static void writePositions(
      ReplyWriter reply, ArrayValue array, long first, long count, int step) {
    if (count == 0) {
      return;
    }
    ArrayCursor cursor = array.range(first, first + (count - 1) * step);
    boolean hasElement = cursor.next();
    for (long i = 0; i < count; i++) {
      if (hasElement && cursor.index() == first + i * step) {
        cursor.copyTo(reply::bulk);
        hasElement = i + 1 < count && cursor.next();
      } else {
        reply.nullBulk();
      }
    }
  }

  private static void next(Call call) {
    long next = arrayOf(call).nextIndex();
    if (next == ArrayValue.EXHAUSTED) {
      call.reply().nullBulk();
    } else {
      Indexes.reply(call.reply(), next);
    }
  }

  /** Redis's other fields, and all that FULL adds, describe slices, which NDS does not have. */
  private static void info(Call call) {
    if (call.count() > 3 || (call.count() == 3 && !Text.is(call.arg(2), "FULL"))) {
      throw CommandError.syntax();
    }
    ArrayValue array = arrayOf(call);
    if (!array.exists()) {
      throw CommandError.noSuchKey();
    }
    long next = array.nextIndex();
    ReplyWriter reply = call.reply();
    reply.map(3);
    reply.field("count").integer(array.size());
    Indexes.reply(reply.field("len"), array.length());
    Indexes.reply(reply.field("next-insert-index"), next == ArrayValue.EXHAUSTED ? 0 : next);
  }
}
