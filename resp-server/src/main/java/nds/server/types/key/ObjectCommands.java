package nds.server.types.key;

import static nds.server.command.KeySpec.key;

import java.util.function.Consumer;
import nds.engine.KeyInfo;
import nds.server.command.Call;
import nds.server.command.CommandTable;
import nds.server.command.Tip;

/** OBJECT, for tools that ask about Redis's internals. */
public final class ObjectCommands {
  private ObjectCommands() {}

  public static void register(CommandTable table) {
    CommandTable.Group cmds = table.group("generic", "@keyspace");
    cmds.addContainer("object", "Describes a key's value.");
    cmds.add(
            "object|encoding key",
            "Returns the name that Redis, with default settings, would give a value like this one.")
        .tips(Tip.NONDETERMINISTIC)
        .runs(call -> encoding(call, table), "readonly inspects_key", key(2, "RO"));
    cmds.add("object|refcount key", "Returns 1, since no value is shared.")
        .tips(Tip.NONDETERMINISTIC)
        .runs(
            call -> ifPresent(call, info -> call.reply().integer(1)),
            "readonly inspects_key",
            key(2, "RO"));
  }

  private static void encoding(Call call, CommandTable table) {
    ifPresent(
        call,
        info ->
            call.reply().bulk(table.type(info.type()).encoding().apply(call.db(), call.arg(2))));
  }

  private static void ifPresent(Call call, Consumer<KeyInfo> describe) {
    KeyInfo info = call.db().describe(call.arg(2));
    if (info == null) {
      call.reply().nullBulk();
    } else {
      describe.accept(info);
    }
  }
}
