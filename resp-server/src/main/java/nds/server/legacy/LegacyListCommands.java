package nds.server.legacy;

import static nds.engine.types.ListValue.End.LEFT;
import static nds.engine.types.ListValue.End.RIGHT;
import static nds.server.command.KeySpec.key;

import java.util.Locale;
import nds.engine.types.ListValue;
import nds.engine.types.ListValue.End;
import nds.server.command.Call;
import nds.server.command.ChunkedEffect;
import nds.server.command.CommandError;

/** Commands on a list's ends and indexes. */
final class LegacyListCommands {
  private LegacyListCommands() {}

  static void declare(Declarations commands) {
    Declarations cmds = commands.group("list", "@list");
    declareForEnd(cmds, "head", LEFT);
    declareForEnd(cmds, "tail", RIGHT);
    cmds.add("listgetindex key index", "Returns the element at an index.")
        .runs(LegacyListCommands::get, "readonly", key(1, "RO access"));
    cmds.add("listgetrange key first length", "Returns so many elements from an index on.")
        .runs(LegacyListCommands::range, "readonly", key(1, "RO access"));
    cmds.add("listsetindex key index element", "Replaces the element at an index.")
        .runs(LegacyListCommands::set, "write denyoom", key(1, "RW update"));
    cmds.add("listlen key", "Counts a list's elements.")
        .runs(call -> call.reply().integer(listOf(call).size()), "readonly fast", key(1, "RO"));
  }

  private static void declareForEnd(Declarations cmds, String name, End end) {
    cmds.addWithListAt(
            2,
            "listadd" + name + " key element [element ...]",
            "Adds elements at a list's " + name + ", in the order given.")
        .runs(call -> add(call, end), "write denyoom fast", key(1, "RW insert"));
    cmds.add("listpop" + name + " key", "Removes and returns the element at a list's " + name + ".")
        .runs(call -> pop(call, end), "write fast", key(1, "RW access delete"));
  }

  private static void add(Call call, End end) {
    ListValue list = listOf(call);
    String standardName = end == LEFT ? "LPUSH" : "RPUSH";
    ChunkedEffect pushed = new ChunkedEffect(call, standardName, call.key());
    int count = call.count() - 2;
    for (int i = 0; i < count; i++) {
      byte[] element = call.arg(2 + (end == LEFT ? count - 1 - i : i));
      list.push(end, element);
      pushed.add(element);
    }
    pushed.finish();
    if (count > 0) {
      call.notifyEvent('l', standardName.toLowerCase(Locale.ROOT), call.key());
    }
    call.reply().integer(list.size());
  }

  private static void pop(Call call, End end) {
    ListValue list = listOf(call);
    byte[] element = list.pop(end);
    if (element == null) {
      throw CommandError.noSuchKey();
    }
    call.notifyRemoval('l', end == LEFT ? "lpop" : "rpop", list, call.key());
    call.replicateAs(end == LEFT ? "LPOP" : "RPOP", call.key());
    call.reply().bulk(element);
  }

  private static void get(Call call) {
    ListValue list = listOf(call);
    call.reply().bulk(list.get(indexBelow(call, list.size())));
  }

  private static void set(Call call) {
    ListValue list = listOf(call);
    list.set(indexBelow(call, list.size()), call.arg(3));
    call.notifyEvent('l', "lset", call.key());
    call.replicateAs("LSET", call.key(), call.arg(2), call.arg(3));
    call.reply().integer(1);
  }

  private static void range(Call call) {
    ListValue list = listOf(call);
    long first = indexBelow(call, Math.max(list.size(), 1));
    long available = list.size() - first;
    long length = call.longAt(3);
    long count = length < 0 ? available + length + 1 : length;
    if (count < 0 || count > available) {
      throw CommandError.of("length out of range");
    }
    FramedWriter.collection(call.reply(), false, sink -> list.copyTo(LEFT, first, count, sink));
  }

  private static long indexBelow(Call call, long limit) {
    long index = call.longAt(2);
    if (index < 0 || index >= limit) {
      throw CommandError.ofData("index out of range");
    }
    return index;
  }

  private static ListValue listOf(Call call) {
    return ListValue.at(call.db(), call.key());
  }
}
