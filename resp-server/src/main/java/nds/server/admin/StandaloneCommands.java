package nds.server.admin;

import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;

/**
 * The cluster and module commands, which answer as in a standalone Redis without modules. Clients
 * send them to find out what kind of server this is, and rely on the exact replies.
 */
public final class StandaloneCommands {
  private static final String REFUSED = "Is refused, since NDS has no cluster mode.";
  private static final String LOADS_MODULES = "admin noscript no_async_loading";
  private static final String CHANGES_CLUSTER = "admin stale no_async_loading";

  private StandaloneCommands() {}

  public static void register(CommandTable table) {
    CommandTable.Group connection = table.group("cluster", "@connection");
    refuse(connection, "asking", 1, "fast");
    refuse(connection, "readonly", 1, "loading stale fast");
    refuse(connection, "readwrite", 1, "loading stale fast");
    registerCluster(table.group("cluster", ""));
    registerModule(table.group("server", ""));
  }

  /** Redis checks a subcommand's name, arity and permissions before it refuses the subcommand. */
  private static void registerCluster(CommandTable.Group cluster) {
    refuse(cluster, "cluster", -2, "");
    refuse(cluster, "cluster|addslots", -3, CHANGES_CLUSTER);
    refuse(cluster, "cluster|addslotsrange", -4, CHANGES_CLUSTER);
    refuse(cluster, "cluster|bumpepoch", 2, CHANGES_CLUSTER);
    refuse(cluster, "cluster|count-failure-reports", 3, "admin stale");
    refuse(cluster, "cluster|countkeysinslot", 3, "stale");
    refuse(cluster, "cluster|delslots", -3, CHANGES_CLUSTER);
    refuse(cluster, "cluster|delslotsrange", -4, CHANGES_CLUSTER);
    refuse(cluster, "cluster|failover", -2, CHANGES_CLUSTER);
    refuse(cluster, "cluster|flushslots", 2, CHANGES_CLUSTER);
    refuse(cluster, "cluster|forget", 3, CHANGES_CLUSTER);
    refuse(cluster, "cluster|getkeysinslot", 4, "stale");
    refuse(cluster, "cluster|help", 2, "loading stale");
    refuse(cluster, "cluster|info", 2, "stale");
    refuse(cluster, "cluster|keyslot", 3, "stale");
    refuse(cluster, "cluster|links", 2, "stale");
    refuse(cluster, "cluster|meet", -4, CHANGES_CLUSTER);
    refuse(cluster, "cluster|migration", -4, CHANGES_CLUSTER);
    refuse(cluster, "cluster|myid", 2, "stale");
    refuse(cluster, "cluster|myshardid", 2, "stale");
    refuse(cluster, "cluster|nodes", 2, "stale");
    refuse(cluster, "cluster|replicas", 3, "admin stale");
    refuse(cluster, "cluster|replicate", 3, CHANGES_CLUSTER);
    refuse(cluster, "cluster|reset", -2, "admin noscript stale");
    refuse(cluster, "cluster|saveconfig", 2, CHANGES_CLUSTER);
    refuse(cluster, "cluster|set-config-epoch", 3, CHANGES_CLUSTER);
    refuse(cluster, "cluster|setslot", -4, CHANGES_CLUSTER);
    refuse(cluster, "cluster|shards", 2, "stale");
    refuse(cluster, "cluster|slaves", 3, "admin stale");
    refuse(cluster, "cluster|slot-stats", -4, "stale");
    refuse(cluster, "cluster|slots", 2, "stale");
    refuse(cluster, "cluster|syncslots", -3, CHANGES_CLUSTER);
  }

  private static void registerModule(CommandTable.Group server) {
    String cannotLoad = "Is refused, since NDS cannot load modules.";
    server.addContainer("module", "Commands about modules.");
    server.add(
        "module|list",
        "Lists the loaded modules, of which there are none.",
        2,
        "admin noscript",
        call -> call.reply().array(0));
    server.add(
        "module|load path [arg ...]", cannotLoad, -3, LOADS_MODULES, StandaloneCommands::load);
    server.add(
        "module|loadex path [arg ...]", cannotLoad, -3, LOADS_MODULES, StandaloneCommands::load);
    server.add(
        "module|unload name",
        "Is refused, since no module is loaded.",
        3,
        LOADS_MODULES,
        call -> {
          throw CommandError.of("Error unloading module: no such module with that name");
        });
  }

  private static void load(Call call) {
    throw CommandError.of("NDS cannot load modules, whatever enable-module-command says");
  }

  private static void refuse(CommandTable.Group group, String name, int arity, String flags) {
    group.add(
        name,
        REFUSED,
        arity,
        flags,
        call -> {
          throw CommandError.of("This instance has cluster support disabled");
        });
  }
}
