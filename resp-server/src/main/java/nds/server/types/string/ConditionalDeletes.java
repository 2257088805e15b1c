package nds.server.types.string;

import static nds.server.command.KeySpec.key;

import nds.engine.KeyInfo;
import nds.engine.ValueType;
import nds.engine.types.StringValue;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.FetchPlan;
import nds.server.command.Flag;
import nds.server.types.key.ExpiryCommands;

/** Redis's DELEX and Valkey's DELIFEQ, which delete a key depending on its string. */
final class ConditionalDeletes {
  private ConditionalDeletes() {}

  static void register(CommandTable.Group cmds) {
    cmds.add("delex key [" + Comparison.SYNTAX + "]", "Deletes a key, if its string passes a test.")
        .keyFlagsWhen("RM delete", args -> args.length == 2)
        .flagWhen(Flag.READS_FIRST_KEY, args -> args.length > 2)
        .runs(ConditionalDeletes::delEx, "write fast", key(1, "RW delete variable_flags"));
    cmds.add("delifeq key value", "Deletes a key if it holds this string.")
        .fetches(FetchPlan.WHOLE)
        .runs(
            call -> deleteIf(call, StringValue.at(call.db(), call.key()).holds(call.arg(2))),
            "write fast",
            key(1, "RM delete"));
  }

  private static void delEx(Call call) {
    if (call.count() != 2 && call.count() != 4) {
      throw CommandError.wrongArity(call.command());
    }
    KeyInfo info = call.db().describe(call.key());
    deleteIf(call, info != null && (call.count() == 2 || passes(call, info)));
  }

  private static boolean passes(Call call, KeyInfo info) {
    if (info.type() != ValueType.STRING) {
      throw CommandError.ofData("Key should be of string type if conditions are specified");
    }
    Comparison.Kind kind = call.argumentsFrom(2).takeOneOf(Comparison.Kind.values());
    if (kind == null) {
      throw CommandError.of("Invalid condition. Use IFEQ, IFNE, IFDEQ, or IFDNE");
    }
    return new Comparison(kind, call.arg(3)).holdsFor(StringValue.at(call.db(), call.key()));
  }

  private static void deleteIf(Call call, boolean deletes) {
    if (deletes) {
      ExpiryCommands.deleteKey(call);
    }
    call.reply().integer(deletes ? 1 : 0);
  }
}
