package nds.server.legacy;

import static nds.server.command.KeySpec.key;
import static nds.server.command.KeySpec.keys;

import java.util.List;
import nds.engine.ValueType;
import nds.engine.types.SetOperation;
import nds.engine.types.SetValue;
import nds.server.command.Call;
import nds.server.command.ChunkedEffect;

/** Commands on sets. */
final class DictCommands {
  private DictCommands() {}

  static void declare(Declarations commands) {
    Declarations cmds = commands.group("set", "@set");
    cmds.addWithListAt(
            2,
            "dictadd key member [member ...]",
            "Adds members to a set, and tells whether it existed.")
        .runs(call -> change(call, true), "write denyoom fast", key(1, "RW insert"));
    cmds.addWithListAt(
            2,
            "dictdel key member [member ...]",
            "Removes members from a set, and tells whether it existed.")
        .runs(call -> change(call, false), "write fast", key(1, "RW delete"));
    cmds.add("dictlen key", "Counts a set's members, or returns -1 for any other key.")
        .runs(DictCommands::length, "readonly fast", key(1, "RO"));
    cmds.addWithListAt(
            1, "dictunion key [key ...]", "Lists the members that are in any of the sets.")
        .runs(call -> combine(call, SetOperation.UNION), "readonly", keys(1, -1, 1, "RO access"));
    cmds.addWithListAt(
            1, "dictintersect key [key ...]", "Lists the members that are in all of the sets.")
        .runs(
            call -> combine(call, SetOperation.INTERSECTION),
            "readonly",
            keys(1, -1, 1, "RO access"));
  }

  private static void change(Call call, boolean adds) {
    SetValue set = SetValue.at(call.db(), call.key());
    long sizeBefore = set.size();
    ChunkedEffect changed = new ChunkedEffect(call, adds ? "SADD" : "SREM", call.key());
    for (byte[] member : call.listFrom(2)) {
      if (adds ? set.add(member) : set.remove(member)) {
        changed.add(member);
      }
    }
    changed.finish();
    if (set.size() != sizeBefore) {
      call.notifyRemoval('s', adds ? "sadd" : "srem", set, call.key());
    }
    ValueCommands.replyFlag(call, sizeBefore > 0);
  }

  private static void length(Call call) {
    boolean isSet = ValueCommands.typeOf(call) == ValueType.SET;
    call.reply().integer(isSet ? SetValue.at(call.db(), call.key()).size() : -1);
  }

  private static void combine(Call call, SetOperation operation) {
    List<SetValue> sets =
        call.listFrom(1).stream().map(key -> SetValue.at(call.db(), key)).toList();
    FramedWriter.collection(
        call.reply(),
        true,
        sink -> {
          if (!sets.isEmpty()) {
            operation.forEach(sets, sink);
          }
        });
  }
}
