package nds.server.admin;

import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.Handler;
import nds.server.command.Tip;
import nds.server.session.ClientProfile;
import nds.server.session.Session;

/**
 * The cluster and module commands, which answer as in a standalone Redis. Clients send them to find
 * out what kind of server this is, and rely on the exact replies.
 */
public final class StandaloneCommands {
  private static final String REFUSED = "Is refused, since NDS has no cluster mode.";
  private static final String LOADS_MODULES = "admin noscript no_async_loading";
  private static final String CHANGES_CLUSTER = "admin stale no_async_loading";

  private static final Handler NO_CLUSTER = failing("This instance has cluster support disabled");

  private StandaloneCommands() {}

  public static void register(CommandTable table) {
    CommandTable.Group connection = table.group("cluster", "@connection");
    refuse(connection, "asking", 1, "fast");
    connection
        .add(
            "readonly",
            "After CLIENT CAPA REDIRECT, lets a replica answer this connection's reads.")
        .runs(call -> setReadsFromReplica(call, true), "loading stale fast");
    connection
        .add("readwrite", "Undoes READONLY.")
        .runs(call -> setReadsFromReplica(call, false), "loading stale fast");
    registerCluster(table.group("cluster", ""));
    registerModule(table.group("server", ""));
  }

  /** Redis checks a subcommand's name, arity and permissions before it refuses the subcommand. */
  private static void registerCluster(CommandTable.Group cmds) {
    refuse(cmds, "cluster", -2, "");
    refuse(cmds, "cluster|addslots", -3, CHANGES_CLUSTER);
    refuse(cmds, "cluster|addslotsrange", -4, CHANGES_CLUSTER);
    refuse(cmds, "cluster|bumpepoch", 2, CHANGES_CLUSTER, Tip.NONDETERMINISTIC);
    refuse(cmds, "cluster|count-failure-reports", 3, "admin loading stale", Tip.NONDETERMINISTIC);
    refuse(cmds, "cluster|countkeysinslot", 3, "stale");
    refuse(cmds, "cluster|delslots", -3, CHANGES_CLUSTER);
    refuse(cmds, "cluster|delslotsrange", -4, CHANGES_CLUSTER);
    refuse(cmds, "cluster|failover", -2, CHANGES_CLUSTER);
    refuse(cmds, "cluster|flushslots", 2, CHANGES_CLUSTER);
    refuse(cmds, "cluster|forget", 3, CHANGES_CLUSTER);
    refuse(cmds, "cluster|getkeysinslot", 4, "stale", Tip.NONDETERMINISTIC);
    refuse(cmds, "cluster|help", 2, "loading stale");
    refuse(cmds, "cluster|info", 2, "loading stale", Tip.NONDETERMINISTIC);
    refuse(cmds, "cluster|keyslot", 3, "loading stale");
    refuse(cmds, "cluster|links", 2, "loading stale", Tip.NONDETERMINISTIC);
    refuse(cmds, "cluster|meet", -4, CHANGES_CLUSTER);
    refuse(cmds, "cluster|migration", -4, CHANGES_CLUSTER);
    refuse(cmds, "cluster|myid", 2, "loading stale");
    refuse(cmds, "cluster|myshardid", 2, "loading stale", Tip.NONDETERMINISTIC);
    refuse(cmds, "cluster|nodes", 2, "loading stale", Tip.NONDETERMINISTIC);
    refuse(cmds, "cluster|replicas", 3, "admin loading stale", Tip.NONDETERMINISTIC);
    refuse(cmds, "cluster|replicate", 3, CHANGES_CLUSTER);
    refuse(cmds, "cluster|reset", -2, "admin noscript stale");
    refuse(cmds, "cluster|saveconfig", 2, CHANGES_CLUSTER);
    refuse(cmds, "cluster|set-config-epoch", 3, CHANGES_CLUSTER);
    refuse(cmds, "cluster|setslot", -4, CHANGES_CLUSTER);
    refuse(cmds, "cluster|shards", 2, "loading stale", Tip.NONDETERMINISTIC);
    refuse(cmds, "cluster|slaves", 3, "admin loading stale", Tip.NONDETERMINISTIC);
    refuse(cmds, "cluster|slot-stats", -4, "loading stale", Tip.NONDETERMINISTIC, Tip.ALL_SHARDS);
    refuse(cmds, "cluster|slots", 2, "loading stale", Tip.NONDETERMINISTIC);
    refuse(cmds, "cluster|syncslots", -3, CHANGES_CLUSTER, Tip.NONDETERMINISTIC);
  }

  private static void registerModule(CommandTable.Group cmds) {
    String cannotLoad = "Is refused, since NDS cannot load modules.";
    Handler load = failing("NDS cannot load modules, whatever enable-module-command says");
    cmds.addContainer("module", "Commands about modules.");
    cmds.add("module|list", "Lists the modules of Redis whose types are built in.")
        .tips(Tip.ANY_ORDER)
        .runs(call -> Modules.list(call.reply()), "admin noscript");
    cmds.add("module|load path [arg ...]", cannotLoad).runs(load, LOADS_MODULES);
    cmds.add("module|loadex path [arg ...]", cannotLoad).runs(load, LOADS_MODULES);
    cmds.add("module|unload name", "Is refused, since the modules are built in.")
        .runs(StandaloneCommands::unload, LOADS_MODULES);
  }

  private static void unload(Call call) {
    throw CommandError.of(
        "Error unloading module: "
            + (Modules.has(call.arg(2))
                ? "the module can't be unloaded"
                : "no such module with that name"));
  }

  /** Valkey accepts these from any client, and Redis from none. */
  private static void setReadsFromReplica(Call call, boolean reads) {
    ClientProfile profile = Session.of(call).profile();
    if (profile.followsRedirects) {
      profile.readsFromReplica = reads;
      call.reply().ok();
    } else {
      NO_CLUSTER.run(call);
    }
  }

  private static Handler failing(String message) {
    return call -> {
      throw CommandError.of(message);
    };
  }

  private static void refuse(
      CommandTable.Group group, String name, int arity, String flags, Tip... tips) {
    group.add(name, REFUSED).arity(arity).tips(tips).runs(NO_CLUSTER, flags);
  }
}
