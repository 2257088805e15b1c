package nds.server.cluster;

import static java.util.Objects.requireNonNull;

import nds.server.cluster.member.Member;
import nds.server.cluster.topology.ClusterView;
import nds.server.cluster.topology.Slots;
import nds.server.config.ClusterSettings;
import nds.server.config.Config;
import nds.server.replication.ShardReplication;
import org.jspecify.annotations.Nullable;

/** Decides whether the cluster is down, as this node sees it. */
final class ClusterHealth {
  private final Config config;
  private final Member member;
  private final ShardReplication replication;

  ClusterHealth(Config config, Member member, ShardReplication replication) {
    this.config = config;
    this.member = member;
    this.replication = replication;
  }

  /** Whether this node is a master that no other can have replaced. */
  boolean mayWrite(long nowNanos) {
    return member.mayWrite(nowNanos) && replication.isMaster();
  }

  /** Whether this node cannot tell that it is a replica, and cannot prove that it is a master. */
  boolean isFenced(long nowNanos) {
    ClusterView view = member.view();
    return view == null || (view.isMaster() && !mayWrite(nowNanos) && !isMovingIn());
  }

  /** Whether this master still copies another cluster's shard. It then serves only reads. */
  boolean isMovingIn() {
    return replication.isMovingIn();
  }

  /** Whether a slot without a master makes the whole cluster refuse requests. */
  boolean lacksCoverage(ClusterView view) {
    return !view.isFullyServed() && config.get(ClusterSettings.REQUIRE_FULL_COVERAGE);
  }

  boolean isDown(long nowNanos) {
    return isFenced(nowNanos) || lacksCoverage(requireNonNull(member.view()));
  }

  /** Returns the cause and the way forward while the cluster is down, and otherwise null. */
  @Nullable String describe(long nowNanos) {
    ClusterView view = member.view();
    if (view == null) {
      return "this node has not registered in etcd: " + member.failure();
    }
    if (isFenced(nowNanos)) {
      return member.leads() || member.failure() != null
          ? "this master has no lease in etcd, and not all of its replicas confirm that they follow it"
          : "this master has restarted, and waits to learn whether a replica has newer data";
    }
    if (!lacksCoverage(view)) {
      return null;
    }
    return view.failed().isEmpty()
        ? Slots.ALL.minus(view.covered()).size()
            + " slots have no owner: run redis-cli --cluster create, add-node or fix"
        : view.failed().size()
            + " slots belong to a master that has failed: start it, or send CLUSTER FAILOVER FORCE to its replica";
  }
}
