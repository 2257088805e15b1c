package nds.server.types.set;

import static nds.server.command.KeySpec.countedKeys;
import static nds.server.command.KeySpec.key;
import static nds.server.command.KeySpec.keys;

import java.util.ArrayList;
import java.util.List;
import nds.engine.types.SetOperation;
import nds.engine.types.SetValue;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.Tip;
import nds.server.resp.Deferred;

/** Commands that combine sets. */
public final class SetAlgebraCommands {
  private static final String READ = "RO access";

  private SetAlgebraCommands() {}

  public static void register(CommandTable table) {
    CommandTable.Group cmds = table.group("set", "@set");
    register(cmds, "sunion", SetOperation.UNION, "that are in any of the sets");
    register(cmds, "sinter", SetOperation.INTERSECTION, "that are in all of the sets");
    register(cmds, "sdiff", SetOperation.DIFFERENCE, "that only the first set has");
    cmds.add(
            "sintercard numkeys key [key ...] [LIMIT limit]",
            "Counts the members that are in all of the sets.")
        .runs(SetAlgebraCommands::countCommon, "readonly repeatable", countedKeys(1, READ));
  }

  /** Declares the command that lists an operation's result, and the one that stores it. */
  private static void register(
      CommandTable.Group cmds, String name, SetOperation operation, String which) {
    cmds.add(name + " key [key ...]", "Lists the members " + which + ".")
        .tips(Tip.ANY_ORDER)
        .runs(call -> list(call, operation), "readonly", keys(1, -1, 1, READ));
    cmds.add(name + "store destination key [key ...]", "Stores the members " + which + ".")
        .runs(
            call -> store(call, operation),
            "write denyoom repeatable",
            key(1, "OW update"),
            keys(2, -1, 1, READ));
  }

  private static void list(Call call, SetOperation operation) {
    List<SetValue> sets = setsAt(call, 1, call.count());
    Deferred header = call.reply().defer();
    header.set(operation.forEach(sets, call.reply()::bulk));
  }

  private static void store(Call call, SetOperation operation) {
    SetValue result = operation.toDraft(call.db(), setsAt(call, 2, call.count()));
    call.storeResult(result, call.key(), 's', call.command().name());
  }

  private static void countCommon(Call call) {
    long keyCount =
        Arguments.toLong(call.arg(1), 1, Long.MAX_VALUE, "numkeys should be greater than 0");
    if (keyCount > call.count() - 2) {
      throw CommandError.of("Number of keys can't be greater than number of args");
    }
    int keysEnd = 2 + (int) keyCount;
    long limit = call.argumentsFrom(keysEnd).finalLimit();
    call.reply().integer(SetOperation.INTERSECTION.count(setsAt(call, 2, keysEnd), limit));
  }

  private static List<SetValue> setsAt(Call call, int fromIndex, int toIndex) {
    List<SetValue> sets = new ArrayList<>(toIndex - fromIndex);
    for (int i = fromIndex; i < toIndex; i++) {
      sets.add(SetValue.at(call.db(), call.arg(i)));
    }
    return sets;
  }
}
