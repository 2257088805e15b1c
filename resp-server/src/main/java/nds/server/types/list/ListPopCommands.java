package nds.server.types.list;

import static nds.engine.types.ListValue.End.LEFT;
import static nds.engine.types.ListValue.End.RIGHT;
import static nds.server.command.KeySpec.countedKeys;
import static nds.server.command.KeySpec.key;
import static nds.server.command.KeySpec.keys;

import java.util.Arrays;
import java.util.List;
import nds.engine.ValueType;
import nds.engine.text.Numbers;
import nds.engine.types.ListValue;
import nds.engine.types.ListValue.End;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandTable;
import nds.server.command.Flag;
import nds.server.command.KeySpec;
import nds.server.command.KeyWait;
import nds.server.command.KeyWait.Attempt;
import nds.server.types.EndPlans;
import nds.server.types.Pops;
import nds.server.types.Pops.MultiPop;

/** Commands that take elements from the ends of lists, at once or when there are some. */
public final class ListPopCommands {
  private static final String TAKEN_FROM = "RW access delete";
  private static final String MULTI_POP = "numkeys key [key ...] LEFT|RIGHT [COUNT count]";

  private ListPopCommands() {}

  public static void register(CommandTable table) {
    CommandTable.Group cmds = table.group("list", "@list");

    cmds.add("lpop key [count]", "Takes elements from a list's left end.")
        .fetches(EndPlans.POP_FIRST)
        .runs(call -> pop(call, LEFT), "write fast repeatable", key(1, TAKEN_FROM));
    cmds.add("rpop key [count]", "Takes elements from a list's right end.")
        .fetches(EndPlans.POP_LAST)
        .runs(call -> pop(call, RIGHT), "write fast repeatable", key(1, TAKEN_FROM));
    cmds.add("lmpop " + MULTI_POP, "Takes elements from the first list that has any.")
        .fetches(EndPlans.MULTI_POP)
        .runs(ListPopCommands::multiPop, "write repeatable no_target", countedKeys(1, TAKEN_FROM));
    cmds.add(
            "blpop key [key ...] timeout",
            "Takes the leftmost element of the first list that has one, or waits for one.")
        .fetches(EndPlans.FIRST)
        .runs(call -> blockingPop(call, LEFT), "write blocking", keys(1, -2, 1, TAKEN_FROM));
    cmds.add(
            "brpop key [key ...] timeout",
            "Takes the rightmost element of the first list that has one, or waits for one.")
        .fetches(EndPlans.LAST)
        .runs(call -> blockingPop(call, RIGHT), "write blocking", keys(1, -2, 1, TAKEN_FROM));
    cmds.add(
            "blmpop timeout " + MULTI_POP,
            "Takes elements from the first list that has any, or waits for some.")
        .fetches(EndPlans.MULTI_POP)
        .runs(ListPopCommands::multiPop, "write blocking no_target", countedKeys(2, TAKEN_FROM));

    KeySpec[] bothLists = {key(1, TAKEN_FROM), key(2, "RW insert")};
    cmds.add(
            "lmove source destination LEFT|RIGHT LEFT|RIGHT",
            "Moves an element from the end of one list to the end of another.")
        .fetches(ListPlans::move)
        .runs(
            call -> move(call, endAt(call, 3), endAt(call, 4)),
            "write denyoom repeatable",
            bothLists);
    cmds.add("rpoplpush source destination", "Does LMOVE from the right to the left.")
        .fetches(ListPlans::moveRightToLeft)
        .runs(call -> move(call, RIGHT, LEFT), "write denyoom repeatable", bothLists);
    cmds.add(
            "blmove source destination LEFT|RIGHT LEFT|RIGHT timeout",
            "Does LMOVE, or waits until it can.")
        .fetches(ListPlans::move)
        .runs(
            call -> blockingMove(call, endAt(call, 3), endAt(call, 4)),
            "write denyoom blocking",
            bothLists);
    cmds.add("brpoplpush source destination timeout", "Does BLMOVE from the right to the left.")
        .fetches(ListPlans::moveRightToLeft)
        .runs(call -> blockingMove(call, RIGHT, LEFT), "write denyoom blocking", bothLists);
  }

  private static void pop(Call call, End end) {
    call.requireArityAtMost(3);
    if (call.count() == 3) {
      popCounted(call, end);
      return;
    }
    ListValue list = ListValue.at(call.db(), call.key());
    byte[] element = list.pop(end);
    call.reply().bulkOrNull(element);
    if (element != null) {
      notifyPop(call, list, end, call.key());
    }
  }

  private static void popCounted(Call call, End end) {
    long count = call.countAt(2);
    ListValue list = ListValue.at(call.db(), call.key());
    if (!list.exists()) {
      call.reply().nullArray();
    } else if (count == 0) {
      call.reply().array(0);
    } else {
      popIntoArray(call, list, end, count, call.key());
    }
  }

  private static void multiPop(Call call) {
    Pops.multiPop(call, ValueType.LIST, "LEFT", "RIGHT", ListPopCommands::poppingMany);
  }

  private static void blockingPop(Call call, End end) {
    Pops.serveOrWait(call, ValueType.LIST, (again, key) -> popWithKey(again, key, end));
  }

  private static boolean popWithKey(Call call, byte[] key, End end) {
    ListValue list = ListValue.at(call.db(), key);
    byte[] element = list.pop(end);
    if (element == null) {
      return false;
    }
    call.reply().array(List.of(key, element), call.reply()::bulk);
    notifyPop(call, list, end, key);
    call.replicateAs(popWord(end), key);
    return true;
  }

  private static Attempt poppingMany(MultiPop request) {
    return (call, key) -> {
      ListValue list = ListValue.at(call.db(), key);
      if (!list.exists()) {
        return false;
      }
      call.reply().array(2);
      call.reply().bulk(key);
      popIntoArray(call, list, request.fromFirst() ? LEFT : RIGHT, request.count(), key);
      return true;
    };
  }

  private static void popIntoArray(Call call, ListValue list, End end, long limit, byte[] key) {
    long count = Math.min(limit, list.size());
    call.reply().array(count);
    list.copyTo(end, 0, count, call.reply()::bulk);
    list.trim(end == LEFT ? count : 0, end == LEFT ? 0 : count);
    notifyPop(call, list, end, key);
    call.replicateAs(popWord(end), key, Numbers.format(count));
  }

  private static String popWord(End end) {
    return end == LEFT ? "LPOP" : "RPOP";
  }

  private static void move(Call call, End from, End to) {
    if (!tryMove(call, from, to)) {
      call.reply().nullBulk();
    }
  }

  private static void blockingMove(Call call, End from, End to) {
    long timeoutMillis = KeyWait.timeoutFromSeconds(call, call.arg(call.count() - 1));
    if (!call.mayBlock()) {
      move(call, from, to);
    } else if (!tryMove(call, from, to)) {
      Attempt attempt = (woken, source) -> tryMove(woken, from, to);
      call.block(new KeyWait(List.of(call.key()), ValueType.LIST, false, timeoutMillis, attempt));
    }
  }

  private static boolean tryMove(Call call, End from, End to) {
    ListValue source = ListValue.at(call.db(), call.key());
    byte[] element = source.pop(from);
    if (element == null) {
      return false;
    }
    ListValue.at(call.db(), call.arg(2)).push(to, element);
    ListCommands.notifyPush(call, to, call.arg(2));
    notifyPop(call, source, from, call.key());
    if (call.command().has(Flag.BLOCKING)) {
      byte[][] withoutTimeout = Arrays.copyOf(call.args(), call.count() - 1);
      withoutTimeout[0] = Text.bytes(withoutTimeout.length == 3 ? "RPOPLPUSH" : "LMOVE");
      call.replicateAs(withoutTimeout);
    }
    call.reply().bulk(element);
    return true;
  }

  private static void notifyPop(Call call, ListValue list, End end, byte[] key) {
    call.notifyRemoval('l', end == LEFT ? "lpop" : "rpop", list, key);
  }

  private static End endAt(Call call, int index) {
    return Arguments.choose(call.arg(index), "LEFT", "RIGHT") ? LEFT : RIGHT;
  }
}
