package nds.server.types.list;

import static nds.engine.types.ListValue.End.LEFT;
import static nds.engine.types.ListValue.End.RIGHT;
import static nds.server.command.KeySpec.key;

import nds.engine.ValueType;
import nds.engine.types.ListValue;
import nds.engine.types.ListValue.End;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.types.EndPlans;
import nds.server.types.Span;

/** Commands that add to, read and edit a list. Pops and moves are in {@link ListPopCommands}. */
public final class ListCommands {

  private ListCommands() {}

  public static void register(CommandTable table) {
    table.addType(ValueType.LIST, "list", (database, key) -> "quicklist");
    CommandTable.Group cmds = table.group("list", "@list");
    cmds.add("lpush key element [element ...]", "Adds elements at a list's left end.")
        .fetches(EndPlans.FIRST)
        .runs(call -> push(call, LEFT, true), "write denyoom fast repeatable", key(1, "RW insert"));
    cmds.add("rpush key element [element ...]", "Adds elements at a list's right end.")
        .fetches(EndPlans.LAST)
        .runs(
            call -> push(call, RIGHT, true), "write denyoom fast repeatable", key(1, "RW insert"));
    cmds.add(
            "lpushx key element [element ...]",
            "Adds elements at the left end of a list that exists.")
        .fetches(EndPlans.FIRST)
        .runs(
            call -> push(call, LEFT, false), "write denyoom fast repeatable", key(1, "RW insert"));
    cmds.add(
            "rpushx key element [element ...]",
            "Adds elements at the right end of a list that exists.")
        .fetches(EndPlans.LAST)
        .runs(
            call -> push(call, RIGHT, false), "write denyoom fast repeatable", key(1, "RW insert"));
    cmds.add("linsert key BEFORE|AFTER pivot element", "Adds an element next to another.")
        .runs(ListCommands::insert, "write denyoom repeatable", key(1, "RW insert"));
    cmds.add("llen key", "Returns a list's length.")
        .runs(
            call -> call.reply().integer(list(call).size()),
            "readonly fast repeatable",
            key(1, "RO"));
    cmds.add("lindex key index", "Returns the element at an index.")
        .fetches(ListPlans::index)
        .runs(ListCommands::index, "readonly repeatable", key(1, "RO access"));
    cmds.add("lrange key start stop", "Returns the elements between two indexes.")
        .fetches(ListPlans::range)
        .runs(ListCommands::range, "readonly repeatable", key(1, "RO access"));
    cmds.add(
            "lpos key element [RANK rank] [COUNT num-matches] [MAXLEN len]",
            "Returns the indexes that hold an element.")
        .runs(ListCommands::positions, "readonly repeatable", key(1, "RO access"));
    cmds.add("lset key index element", "Replaces the element at an index.")
        .fetches(ListPlans::index)
        .runs(ListCommands::set, "write denyoom repeatable", key(1, "RW update"));
    cmds.add("ltrim key start stop", "Keeps only the elements between two indexes.")
        .fetches(ListPlans::trim)
        .runs(ListCommands::trim, "write repeatable", key(1, "RW delete"));
    cmds.add("lrem key count element", "Removes elements that equal the given one.")
        .runs(ListCommands::remove, "write repeatable", key(1, "RW delete"));
  }

  static void notifyPush(Call call, End end, byte[] key) {
    call.notifyEvent('l', end == LEFT ? "lpush" : "rpush", key);
  }

  private static void push(Call call, End end, boolean mayCreate) {
    ListValue list = list(call);
    if (mayCreate || list.exists()) {
      for (int i = 2; i < call.count(); i++) {
        list.push(end, call.arg(i));
      }
      notifyPush(call, end, call.key());
    }
    call.reply().integer(list.size());
  }

  private static void insert(Call call) {
    boolean after = Arguments.choose(call.arg(2), "AFTER", "BEFORE");
    ListValue list = list(call);
    long pivot = list.indexOf(call.arg(3));
    if (pivot < 0) {
      call.reply().integer(list.exists() ? -1 : 0);
      return;
    }
    list.insert(after ? pivot + 1 : pivot, call.arg(4));
    call.notifyEvent('l', "linsert", call.key());
    call.reply().integer(list.size());
  }

  private static void index(Call call) {
    ListValue list = list(call);
    long index = list.exists() ? indexIn(list, call.longAt(2)) : -1;
    call.reply().bulkOrNull(index < 0 ? null : list.get(index));
  }

  private static void set(Call call) {
    ListValue list = list(call);
    if (!list.exists()) {
      throw CommandError.noSuchKey();
    }
    long index = indexIn(list, call.longAt(2));
    if (index < 0) {
      throw CommandError.ofData("index out of range");
    }
    list.set(index, call.arg(3));
    call.notifyEvent('l', "lset", call.key());
    call.reply().ok();
  }

  private static void range(Call call) {
    long start = call.longAt(2);
    long stop = call.longAt(3);
    ListValue list = list(call);
    Span span = Span.between(start, stop, list.size());
    call.reply().array(span.count());
    list.copyTo(LEFT, span.first(), span.count(), call.reply()::bulk);
  }

  private static void trim(Call call) {
    long start = call.longAt(2);
    long stop = call.longAt(3);
    ListValue list = list(call);
    if (list.exists()) {
      Span kept = Span.between(start, stop, list.size());
      list.trim(kept.first(), list.size() - kept.end());
      call.notifyRemoval('l', "ltrim", list, call.key());
    }
    call.reply().ok();
  }

  private static void remove(Call call) {
    long count = call.longAt(2);
    ListValue list = list(call);
    long removed = list.remove(call.arg(3), endOfSign(count), limitOf(count));
    if (removed > 0) {
      call.notifyRemoval('l', "lrem", list, call.key());
    }
    call.reply().integer(removed);
  }

  private static void positions(Call call) {
    long rank = 1;
    long count = -1;
    long maxLength = 0;
    for (Arguments options = call.argumentsFrom(3); options.hasNext(); ) {
      if (options.take("RANK")) {
        rank = Arguments.toLong(options.next(), -Long.MAX_VALUE, Long.MAX_VALUE);
        if (rank == 0) {
          throw CommandError.of(
              "RANK can't be zero: use 1 to start from the first match, 2 from the second ... or"
                  + " use negative to start from the end of the list");
        }
      } else if (options.take("COUNT")) {
        count = options.nextLong(0, Long.MAX_VALUE, "COUNT can't be negative");
      } else if (options.take("MAXLEN")) {
        maxLength = options.nextLong(0, Long.MAX_VALUE, "MAXLEN can't be negative");
      } else {
        throw CommandError.syntax();
      }
    }
    ListValue list = list(call);
    var array = count < 0 ? null : call.reply().defer();
    long wanted = limitOf(count);
    // Counts the matches in the reply. It starts below zero if RANK skips some.
    long[] given = {1 - limitOf(rank)};
    list.search(
        call.arg(2),
        endOfSign(rank),
        limitOf(maxLength),
        index -> {
          if (++given[0] > 0) {
            call.reply().integer(index);
          }
          return given[0] < wanted;
        });
    if (array != null) {
      array.array(Math.max(given[0], 0));
    } else if (given[0] <= 0) {
      call.reply().nullBulk();
    }
  }

  private static End endOfSign(long number) {
    return number < 0 ? RIGHT : LEFT;
  }

  /** A number's magnitude, where 0 means no limit. */
  private static long limitOf(long number) {
    return number == 0 || number == Long.MIN_VALUE ? Long.MAX_VALUE : Math.abs(number);
  }

  /** A negative index counts from the right. The result is negative if it is outside the list. */
  private static long indexIn(ListValue list, long index) {
    return index < 0 ? list.size() + index : index < list.size() ? index : -1;
  }

  private static ListValue list(Call call) {
    return ListValue.at(call.db(), call.key());
  }
}
