package nds.server.cluster;

import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import nds.server.cluster.member.Member;
import nds.server.cluster.peer.Peers;
import nds.server.cluster.topology.ClusterView;
import nds.server.cluster.topology.HiddenSlots;
import nds.server.config.ReplicationSettings;
import nds.server.replication.ShardReplication;

/** The parts that both sides of an atomic slot migration use. */
record MigrationParts(
    Cluster.Parts server,
    Member member,
    ShardReplication replication,
    SlotMap slotMap,
    ShardDurability durability,
    Peers peers,
    Replier replier) {
  /** Whether this node is a master, and replication knows that. */
  boolean leads() {
    return member.leads() && replication.isMaster();
  }

  /** Changes the topology, and completes on the command thread once routing has the result. */
  CompletableFuture<ClusterView> change(SlotMap.Edit edit) {
    return replier
        .onCommandThread(slotMap.change(edit))
        .thenApply(
            view -> {
              member.adopt(view.topology());
              return view;
            });
  }

  /** Changes the hidden slots of this node's shard, if this node is still its master. */
  CompletableFuture<ClusterView> changeHidden(Function<ClusterView, HiddenSlots> edit) {
    return change(
        view ->
            view.isMaster()
                ? view.topology().with(view.myShard().withHidden(edit.apply(view)))
                : view.topology());
  }

  long timeoutMillis() {
    return SECONDS.toMillis(server.config().get(ReplicationSettings.TIMEOUT));
  }

  long nowMillis() {
    return NANOSECONDS.toMillis(server.clock().nanos());
  }
}
