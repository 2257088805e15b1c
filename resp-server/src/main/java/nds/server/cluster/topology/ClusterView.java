package nds.server.cluster.topology;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import nds.engine.text.HashSlot;
import org.jspecify.annotations.Nullable;

/** One node's cluster within a topology, in the form that routing and reports need. */
public final class ClusterView {
  private final Topology topology;
  private final Node me;
  private final Shard myShard;
  private final List<Shard> shards;
  private final Map<String, Node> nodes = new TreeMap<>();
  private final @Nullable Shard[] owners = new Shard[HashSlot.COUNT];
  private final Slots covered;
  private final Slots failed;
  private final boolean isFullyServed;

  /** The node must be in the topology. */
  public ClusterView(Topology topology, String nodeId) {
    this.topology = topology;
    me = requireNonNull(topology.node(nodeId));
    myShard = topology.shardOf(nodeId);
    shards = topology.clusterOf(myShard);
    covered = topology.coveredAround(myShard);
    Slots withoutMaster = Slots.NONE;
    for (Shard shard : shards) {
      for (Slots.Range range : shard.slots().ranges()) {
        Arrays.fill(owners, range.first(), range.last() + 1, shard);
      }
      withoutMaster = topology.isLed(shard) ? withoutMaster : withoutMaster.plus(shard.slots());
    }
    failed = withoutMaster;
    isFullyServed = failed.isEmpty() && covered.equals(Slots.ALL);
    for (Node node : topology.nodes().values()) {
      if (topology.shardOf(node.id()).cluster().equals(myShard.cluster())) {
        nodes.put(node.id(), node);
      }
    }
  }

  public Topology topology() {
    return topology;
  }

  public Node me() {
    return me;
  }

  public Shard myShard() {
    return myShard;
  }

  public boolean isMaster() {
    return myShard.master().equals(me.id());
  }

  public List<Shard> shards() {
    return shards;
  }

  public Collection<Node> nodes() {
    return nodes.values();
  }

  /** Returns null for a node that is not in this cluster. */
  public @Nullable Node node(String id) {
    return nodes.get(id);
  }

  public @Nullable Shard ownerOf(int slot) {
    return owners[slot];
  }

  /** Returns the master of the shard with this id. */
  public Node masterOf(String shardId) {
    return topology.masterOf(requireNonNull(topology.shards().get(shardId)));
  }

  /** Returns the slots that have an owner. */
  public Slots covered() {
    return covered;
  }

  /** Returns the slots whose owner has no running master. */
  public Slots failed() {
    return failed;
  }

  /** Whether every slot has an owner with a running master. */
  public boolean isFullyServed() {
    return isFullyServed;
  }

  /** Whether a node has no lease, or is a master that has yet to be confirmed after a restart. */
  public boolean isFailed(Node node) {
    return topology.isMaster(node.id())
        ? !topology.isLed(topology.shardOf(node.id()))
        : !topology.isPresent(node.id());
  }

  /** Returns the highest epoch of the cluster's shards. */
  public long epoch() {
    return shards.stream().mapToLong(Shard::epoch).max().orElse(0);
  }
}
