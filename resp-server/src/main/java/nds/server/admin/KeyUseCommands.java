package nds.server.admin;

import static nds.server.command.KeySpec.key;

import java.util.function.ToLongFunction;
import nds.engine.host.DiskPolicy;
import nds.engine.host.KeyUse;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.Tip;
import nds.server.config.Settings;

/** The subcommands of OBJECT that show how a key is used. */
public final class KeyUseCommands {
  private KeyUseCommands() {}

  public static void register(CommandTable table) {
    CommandTable.Group cmds = table.group("generic", "@keyspace");
    cmds.add(
            "object|idletime key",
            "Returns the seconds since a key was used, if nds-maxdisk-policy tracks that, or 0.")
        .tips(Tip.NONDETERMINISTIC)
        .runs(
            call -> replyWithUse(call, /* needsCounts= */ false, KeyUse::idleSeconds),
            "readonly inspects_key",
            key(2, "RO"));
    cmds.add(
            "object|freq key",
            "Returns the logarithmic count of a key's uses, if nds-maxdisk-policy tracks that, or 0.")
        .tips(Tip.NONDETERMINISTIC)
        .runs(
            call -> replyWithUse(call, /* needsCounts= */ true, KeyUse::frequency),
            "readonly inspects_key",
            key(2, "RO"));
  }

  private static void replyWithUse(Call call, boolean needsCounts, ToLongFunction<KeyUse> figure) {
    if (call.db().describe(call.arg(2)) == null) {
      call.reply().nullBulk();
      return;
    }
    if (countsUses(call) != needsCounts) {
      throw notTracked(needsCounts ? "not selected, access frequency" : "selected, idle time");
    }
    call.replyFrom(
        call.diskLimit().useOf(call.db(), call.arg(2)),
        use -> call.reply().integer(figure.applyAsLong(use)));
  }

  /** The policy for the disk decides. Where that tracks nothing, maxmemory-policy does. */
  private static boolean countsUses(Call call) {
    DiskPolicy policy = call.diskLimit().policy();
    return policy.tracksWrites()
        ? policy.countsUses()
        : call.setting(Settings.MAXMEMORY_POLICY).endsWith("-lfu");
  }

  private static CommandError notTracked(String cause) {
    return CommandError.of(
        "An LFU maxmemory policy is "
            + cause
            + " not tracked. Please note that when switching between policies at runtime LRU and LFU"
            + " data will take some time to adjust.");
  }
}
