package nds.server.types.hyperloglog;

import static nds.server.command.KeySpec.key;
import static nds.server.command.KeySpec.keys;

import nds.engine.InvalidHyperLogLogException;
import nds.engine.types.HyperLogLog;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.FetchPlan;
import nds.server.command.Handler;
import nds.server.config.Settings;

/** Commands on HyperLogLogs. */
public final class HyperLogLogCommands {
  private HyperLogLogCommands() {}

  public static void register(CommandTable table) {
    CommandTable.Group cmds = table.group("hyperloglog", "@hyperloglog");
    cmds.add("pfadd key [element [element ...]]", "Adds elements to a HyperLogLog.")
        .fetches(FetchPlan.WHOLE)
        .runs(withErrorCodes(HyperLogLogCommands::add), "write denyoom fast", key(1, "RW insert"));
    cmds.add(
            "pfcount key [key ...]",
            "Estimates how many distinct elements some HyperLogLogs have seen.")
        .fetches(FetchPlan.WHOLE)
        .runs(
            withErrorCodes(HyperLogLogCommands::count),
            "readonly may_replicate",
            keys(1, -1, 1, "RW access"));
    cmds.add("pfmerge destkey [sourcekey [sourcekey ...]]", "Adds HyperLogLogs to another.")
        .fetches(FetchPlan.WHOLE)
        .runs(
            withErrorCodes(HyperLogLogCommands::merge),
            "write denyoom reads_first_key",
            key(1, "RW access insert"),
            keys(2, -1, 1, "RO access"));
  }

  private static void add(Call call) {
    boolean changed =
        HyperLogLog.at(call.db(), call.key()).add(call.listFrom(2), maxSparseBytes(call));
    if (changed) {
      call.notifyEvent('$', "pfadd", call.key());
    }
    call.reply().integer(changed ? 1 : 0);
  }

  private static void count(Call call) {
    if (call.count() > 2) {
      call.reply().integer(HyperLogLog.countUnion(call.db(), call.listFrom(1)));
      return;
    }

    call.reply().integer(HyperLogLog.at(call.db(), call.key()).count(call.isDiskKeepingUp()));
  }

  private static void merge(Call call) {
    HyperLogLog.merge(call.db(), call.key(), call.listFrom(2), maxSparseBytes(call));
    call.notifyEvent('$', "pfadd", call.key());
    call.reply().ok();
  }

  private static long maxSparseBytes(Call call) {
    return call.setting(Settings.HLL_SPARSE_MAX_BYTES);
  }

  private static Handler withErrorCodes(Handler handler) {
    return call -> {
      try {
        handler.run(call);
      } catch (InvalidHyperLogLogException e) {
        throw CommandError.ofData(
            e.isDamaged() ? "INVALIDOBJ" : "WRONGTYPE", String.valueOf(e.getMessage()));
      }
    };
  }
}
