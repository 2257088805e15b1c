package nds.tools.migrate;

import java.io.IOException;
import java.util.BitSet;
import java.util.List;
import nds.engine.text.HashSlot;
import nds.server.cluster.topology.Slots;
import nds.tools.client.ClusterNode;
import nds.tools.client.Replies;
import nds.tools.client.Server;

/**
 * What a migration into a cluster adds: the target must own exactly the slots of the source. A
 * source that is not in cluster mode counts as the owner of all slots.
 */
final class ShardChecks {

  /** A node's view of its cluster. {@code isMoving} means that it has an open slot. */
  private record Layout(
      boolean isMaster, boolean hasReplicas, boolean isMoving, BitSet own, BitSet others) {}

  private final Server source;
  private final Server target;

  ShardChecks(Server source, Server target) {
    this.source = source;
    this.target = target;
  }

  static boolean isClusterNode(Server server) throws IOException {
    return server.info("cluster").text("cluster_enabled").equals("1");
  }

  /** Returns false if these servers do not match, so that no other check makes sense. */
  boolean check(Report report, boolean cutsOver, boolean following) throws IOException {
    if (!isClusterNode(target)) {
      if (isClusterNode(source)) {
        report.block(
            "The source is one shard of a cluster, and the target is not in cluster mode. Start one"
                + " target for each shard, with cluster-enabled and nds-cluster-etcd.");
      }
      return !report.isBlocked();
    }
    Layout from = layoutOf(source);
    Layout to = layoutOf(target);
    if (!from.isMaster || !to.isMaster) {
      report.block(
          "The " + (from.isMaster ? "target" : "source") + " is a replica. Name its master.");
    } else if (from.isMoving || to.isMoving) {
      report.block("A slot is being moved. Let that end, or run redis-cli --cluster fix.");
    } else if (from.own.isEmpty()) {
      report.block("The source owns no slots, so it has nothing to move.");
    } else if (from.own.intersects(to.others) || !(to.own.isEmpty() || to.own.equals(from.own))) {
      report.block(
          "The target must own the source's slots and no others, which are "
              + Report.some(ranges(from.own, "-"))
              + ". Use a new node with nds-cluster-etcd, in a cluster where they have no owner.");
    } else if (to.hasReplicas && !following) {
      report.block(
          "The target has replicas, and one of them could take over without the source's data."
              + " Remove them, and add them again once the target follows the source.");
    } else if (cutsOver && from.own.cardinality() + to.others.cardinality() < HashSlot.COUNT) {
      report.block(
          "The target's cluster lacks some slots, so it would take no writes. First run this"
              + " without --cutover for every shard, and join the targets with CLUSTER MEET.");
    }
    return !report.isBlocked();
  }

  /** Gives the source's slots to a target that has none. */
  void assignSlots(Console console) throws IOException {
    if (isClusterNode(target) && layoutOf(target).own.isEmpty()) {
      BitSet slots = layoutOf(source).own;
      String words = "CLUSTER ADDSLOTSRANGE " + String.join(" ", ranges(slots, " "));
      target.call(words.split(" "));
      console.print("The target now owns the slots " + Report.some(ranges(slots, "-")) + ".");
    }
  }

  /** Throws if a slot has moved on either side since the check. */
  void requireSameSlots() throws IOException {
    if (isClusterNode(target)) {
      Layout from = layoutOf(source);
      if (from.isMoving || !from.own.equals(layoutOf(target).own)) {
        throw new IOException("the source and the target no longer own the same slots");
      }
    }
  }

  private static Layout layoutOf(Server server) throws IOException {
    BitSet own = new BitSet();
    BitSet others = new BitSet();
    if (!isClusterNode(server)) {
      own.set(0, HashSlot.COUNT);
      return new Layout(true, false, false, own, others);
    }
    String id = Replies.text(server.call("CLUSTER", "MYID"));
    boolean isMaster = false;
    boolean hasReplicas = false;
    boolean isMoving = false;
    for (ClusterNode node : ClusterNode.knownTo(server)) {
      boolean isOwn = node.id().equals(id);
      isMaster |= isOwn && node.isMaster();
      hasReplicas |= node.masterId().equals(id);
      isMoving |= !node.openSlots().isEmpty();
      (isOwn ? own : others).or(node.slots());
    }
    return new Layout(isMaster, hasReplicas, isMoving, own, others);
  }

  private static List<String> ranges(BitSet slots, String separator) {
    return Slots.of(slots).ranges().stream()
        .map(range -> range.first() + separator + range.last())
        .toList();
  }
}
