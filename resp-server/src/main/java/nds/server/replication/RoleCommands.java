package nds.server.replication;

import java.util.List;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.config.MasterAddress;
import nds.server.resp.ReplyWriter;
import nds.server.session.ClientType;
import nds.server.session.Session;

/** The commands that show and change who is master. */
final class RoleCommands {
  private final ReplicationStream stream;
  private final Replicas replicas;
  private final ReplicaLink link;
  private final Failover failover;

  RoleCommands(ReplicationStream stream, Replicas replicas, ReplicaLink link, Failover failover) {
    this.stream = stream;
    this.replicas = replicas;
    this.link = link;
    this.failover = failover;
  }

  void register(CommandTable table, Drain drain) {
    CommandTable.Group cmds = table.group("server", "");
    for (String name : List.of("replicaof", "slaveof")) {
      cmds.add(name + " host port", "Follows a master, or with NO ONE becomes one.")
          .runs(this::replicaOf, "admin noscript stale no_async_loading");
    }
    cmds.add("nds|follow host port", "Is REPLICAOF for a shard's master that data moves in to.")
        .runs(this::followOutsider, "admin noscript stale no_async_loading no_multi");
    cmds.add(
            "failover [TO host port [FORCE]] [ABORT] [TIMEOUT milliseconds]",
            "Changes places with a replica.")
        .runs(failover::run, "admin noscript stale");
    cmds.add("drain [CANCEL]", "Keeps clients out until all replicas are up to date.")
        .runs(drain::run, "admin noscript stale no_multi while_draining");
    table
        .group("server", "@admin @dangerous")
        .add("role", "Reports on replication.")
        .runs(this::role, "noscript loading stale fast");
  }

  private void replicaOf(Call call) {
    if (!link.followsOutsider() || !namesNoOne(call, 1)) {
      call.requireStandalone("REPLICAOF not allowed in cluster mode.");
    }
    setMaster(call, 1);
  }

  /** Lets the master of a shard copy a server outside its cluster, as {@code nds migrate} does. */
  private void followOutsider(Call call) {
    if (!link.leadsShard()) {
      throw CommandError.of("Only the master of a shard can follow a server outside its cluster");
    }
    setMaster(call, 2);
  }

  private static boolean namesNoOne(Call call, int hostIndex) {
    return Text.is(call.arg(hostIndex), "NO") && Text.is(call.arg(hostIndex + 1), "ONE");
  }

  private void setMaster(Call call, int hostIndex) {
    if (failover.isRunning()) {
      throw CommandError.of("REPLICAOF not allowed while failing over.");
    }
    if (Session.of(call).type() == ClientType.REPLICA
        || Session.of(call).type() == ClientType.MASTER) {
      throw CommandError.of("Command is not valid when client is a replica.");
    }
    if (namesNoOne(call, hostIndex)) {
      if (link.isOn()) {
        call.afterCommit(link::stop);
      }
      call.reply().ok();
      return;
    }
    MasterAddress address =
        new MasterAddress(
            Text.of(call.arg(hostIndex)),
            (int) Arguments.toLong(call.arg(hostIndex + 1), 0, 65535, "Invalid master port"));
    if (!MasterAddress.isHost(address.host())) {
      throw CommandError.of("Invalid master host");
    }
    if (address.toString().equalsIgnoreCase(link.master().toString())) {
      link.retryNow();
      call.reply().simple("OK Already connected to specified master");
    } else {
      call.afterCommit(() -> link.follow(address, null));
      call.reply().ok();
    }
  }

  private void role(Call call) {
    ReplyWriter reply = call.reply();

    if (link.isOn()) {

      reply.array(5);
      reply.bulk("slave");
      reply.bulk(link.master().host());
      reply.integer(link.master().port());
      reply.bulk(link.state());
      reply.integer(link.isConnected() ? stream.offset() : -1);
      return;
    }
    List<Replica> online = replicas.all().stream().filter(Replica::isOnline).toList();
    reply.array(3);
    reply.bulk("master");
    reply.integer(stream.offset());
    reply.array(online.size());
    for (Replica replica : online) {
      reply.array(3);
      reply.bulk(replica.host());
      reply.bulkLong(replica.listeningPort);
      reply.bulkLong(replica.acknowledgedOffset);
    }
  }
}
