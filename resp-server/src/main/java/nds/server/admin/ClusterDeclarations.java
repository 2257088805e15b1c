package nds.server.admin;

import static java.util.Objects.requireNonNull;
import static nds.server.command.Tip.NONDETERMINISTIC;

import java.util.Map;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.Handler;
import nds.server.command.Tip;
import nds.server.config.ClusterSettings;
import nds.server.session.ClientProfile;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;

/**
 * Declares the cluster commands, whose handlers exist only in cluster mode. Otherwise they answer
 * as in a standalone Redis, which checks a subcommand's name, arity and permissions before it
 * refuses the subcommand. Clients find out from those replies what kind of server this is.
 */
public final class ClusterDeclarations {
  private static final String CHANGES = "admin stale no_async_loading";
  private static final String REPORTS = "loading stale";

  private static final Handler DISABLED =
      call -> {
        throw CommandError.of("This instance has cluster support disabled");
      };

  private final CommandTable table;
  private final @Nullable Map<String, Handler> handlers;

  /** Takes the handlers by the names of their commands, or null outside cluster mode. */
  public ClusterDeclarations(CommandTable table, @Nullable Map<String, Handler> handlers) {
    this.table = table;
    this.handlers = handlers;
  }

  public void register() {
    CommandTable.Group connection = table.group("cluster", "@connection");
    connection
        .add("asking", "Lets the next request use a slot that this node is importing.")
        .runs(handlerOf("asking"), "fast keeps_asking");
    connection
        .add("readonly", "Lets a replica answer this connection's reads.")
        .runs(call -> setReadsFromReplica(call, true), "loading stale fast");
    connection
        .add("readwrite", "Undoes READONLY.")
        .runs(call -> setReadsFromReplica(call, false), "loading stale fast");
    table
        .group("cluster", "")
        .add("cluster", "Commands of cluster mode.")
        .arity(-2)
        .runs(DISABLED, "");
    add("cluster|addslots slot [slot ...]", "Gives this node slots that have no owner.", CHANGES);
    add(
        "cluster|addslotsrange start-slot end-slot [start-slot end-slot ...]",
        "Does ADDSLOTS for ranges of slots.",
        CHANGES);
    add(
        "cluster|bumpepoch",
        "Gives this node's shard the highest epoch.",
        CHANGES,
        NONDETERMINISTIC);
    add(
        "cluster|count-failure-reports node-id",
        "Tells with 1 or 0 whether etcd reports a node as failed.",
        "admin loading stale",
        NONDETERMINISTIC);
    add("cluster|countkeysinslot slot", "Counts this node's keys in a slot.", "stale");
    add("cluster|delslots slot [slot ...]", "Leaves slots without an owner.", CHANGES);
    add(
        "cluster|delslotsrange start-slot end-slot [start-slot end-slot ...]",
        "Does DELSLOTS for ranges of slots.",
        CHANGES);
    add(
        "cluster|failover [FORCE|TAKEOVER]",
        "Makes this replica the master of its shard.",
        CHANGES);
    add("cluster|flushslots", "Gives up all slots of this node.", CHANGES);
    add("cluster|forget node-id", "Removes a node from the cluster.", CHANGES);
    add(
        "cluster|getkeysinslot slot count",
        "Lists this node's keys in a slot.",
        "stale",
        NONDETERMINISTIC);
    add("cluster|help", "Lists the subcommands.", REPORTS);
    add("cluster|info", "Reports on the cluster's state.", REPORTS, NONDETERMINISTIC);
    add("cluster|keyslot name", "Returns a key's slot.", REPORTS);
    add(
        "cluster|links",
        "Lists this node's connections to other nodes.",
        REPORTS,
        NONDETERMINISTIC);
    add(
        "cluster|meet ip port [cluster-bus-port]",
        "Joins this node's cluster and another node's.",
        CHANGES);
    add(
        "cluster|migration argument argument [argument ...]",
        "Moves whole slots here with IMPORT, and follows or ends that with STATUS and CANCEL.",
        CHANGES);
    add("cluster|myid", "Returns this node's id.", REPORTS);
    add("cluster|myshardid", "Returns the id of this node's shard.", REPORTS, NONDETERMINISTIC);
    add("cluster|nodes", "Lists the nodes and their slots as text.", REPORTS, NONDETERMINISTIC);
    add(
        "cluster|replicas node-id",
        "Lists a master's replicas.",
        "admin loading stale",
        NONDETERMINISTIC);
    add("cluster|replicate node-id", "Makes this node a replica of a master.", CHANGES);
    add("cluster|reset [HARD|SOFT]", "Takes this node out of its cluster.", "admin noscript stale");
    add("cluster|saveconfig", "Writes cluster-config-file.", CHANGES);
    add("cluster|set-config-epoch config-epoch", "Sets the epoch of a new node.", CHANGES);
    add(
        "cluster|setslot slot IMPORTING|MIGRATING|NODE|STABLE [node-id]",
        "Begins or ends the move of a slot.",
        CHANGES);
    add(
        "cluster|shards",
        "Lists the shards with their slots and nodes.",
        REPORTS,
        NONDETERMINISTIC);
    add(
        "cluster|slaves node-id",
        "The former name of REPLICAS.",
        "admin loading stale",
        NONDETERMINISTIC);
    add(
        "cluster|slot-stats SLOTSRANGE|ORDERBY argument [argument ...]",
        "Counts the keys in each of this shard's slots.",
        REPORTS,
        NONDETERMINISTIC,
        Tip.ALL_SHARDS);
    add("cluster|slots", "Lists the ranges of slots with their nodes.", REPORTS, NONDETERMINISTIC);
    add(
        "cluster|syncslots argument [argument ...]",
        "Is refused, since only nodes of Redis send it.",
        CHANGES,
        NONDETERMINISTIC);
  }

  private void add(String usage, String summary, String flags, Tip... tips) {
    CommandTable.Group group = table.group("cluster", "");
    String name = usage.split(" ", 2)[0];
    if (handlers != null && name.equals("cluster|help")) {
      group.addHelp("cluster");
    } else {
      group.add(usage, summary).tips(tips).runs(handlerOf(name), flags);
    }
  }

  private Handler handlerOf(String name) {
    return handlers == null ? DISABLED : requireNonNull(handlers.get(name), name);
  }

  /** Outside cluster mode, Valkey accepts these from any client, and Redis from none. */
  private static void setReadsFromReplica(Call call, boolean reads) {
    ClientProfile profile = Session.of(call).profile();
    if (profile.followsRedirects || call.setting(ClusterSettings.ENABLED)) {
      profile.readsFromReplica = reads;
      call.reply().ok();
    } else {
      DISABLED.run(call);
    }
  }
}
