package nds.server.cluster.topology;

import static java.util.Objects.requireNonNull;

import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * All that a registry holds. Each method that changes something returns a new topology, in which a
 * slot still has at most one owner in each cluster, and each shard's master is one of its nodes.
 *
 * @param sequence orders the topologies that one process has got from its registry
 */
public record Topology(
    long sequence,
    Header header,
    Map<String, Node> nodes,
    Map<String, Shard> shards,
    Map<String, Presence> presences) {
  public static final Topology EMPTY = new Topology(0, Header.EMPTY, Map.of(), Map.of(), Map.of());

  /** Returns 40 random hex digits. */
  public static String newId() {
    byte[] bytes = new byte[20];
    new SecureRandom().nextBytes(bytes);
    return HexFormat.of().formatHex(bytes);
  }

  public @Nullable Node node(String id) {
    return nodes.get(id);
  }

  /** Returns the shard of a node that is registered. */
  public Shard shardOf(String nodeId) {
    return requireNonNull(shards.get(requireNonNull(nodes.get(nodeId), nodeId).shard()));
  }

  public Node masterOf(Shard shard) {
    return requireNonNull(nodes.get(shard.master()));
  }

  public List<Node> replicasOf(Shard shard) {
    return nodes.values().stream()
        .filter(node -> node.shard().equals(shard.id()) && !node.id().equals(shard.master()))
        .toList();
  }

  /** Returns the shards of this shard's cluster, including itself. */
  public List<Shard> clusterOf(Shard shard) {
    return shards.values().stream().filter(each -> each.cluster().equals(shard.cluster())).toList();
  }

  /** Returns the slots that have an owner in this shard's cluster. */
  public Slots coveredAround(Shard shard) {
    return clusterOf(shard).stream().map(Shard::slots).reduce(Slots.NONE, Slots::plus);
  }

  public boolean isMaster(String nodeId) {
    return nodes.containsKey(nodeId) && shardOf(nodeId).master().equals(nodeId);
  }

  public boolean isPresent(String nodeId) {
    return presences.containsKey(nodeId);
  }

  public @Nullable Bid bidOf(String nodeId) {
    Presence presence = presences.get(nodeId);
    return presence == null ? null : presence.bid();
  }

  /** Whether the shard's master has a lease, and does not await the shard's choice of a master. */
  public boolean isLed(Shard shard) {
    return isPresent(shard.master()) && bidOf(shard.master()) == null;
  }

  public Topology withSequence(long newSequence) {
    return new Topology(newSequence, header, nodes, shards, presences);
  }

  public Topology with(Header newHeader) {
    return new Topology(sequence, newHeader, nodes, shards, presences);
  }

  public Topology with(Node node) {
    return new Topology(sequence, header, put(nodes, node.id(), node), shards, presences);
  }

  public Topology with(Shard shard) {
    Header raised =
        new Header(Math.max(header.epoch(), shard.epoch()), header.identity(), header.secret());
    return new Topology(sequence, raised, nodes, put(shards, shard.id(), shard), presences);
  }

  public Topology with(Presence presence) {
    return new Topology(sequence, header, nodes, shards, put(presences, presence.node(), presence));
  }

  public Topology withoutPresence(String nodeId) {
    return new Topology(sequence, header, nodes, shards, put(presences, nodeId, null));
  }

  /** Adds a node as a cluster of its own. */
  public Topology withLoneNode(String id, Address address, Slots slots) {
    Shard shard = Shard.create(newId(), id).withSlots(slots);
    return with(shard).with(new Node(id, shard.id(), address));
  }

  /** Removes a node. If it is a master, each of its replicas becomes a master without slots. */
  public Topology withoutNode(String id) {
    if (!nodes.containsKey(id)) {
      return this;
    }
    Shard shard = shardOf(id);
    Topology result = this;
    for (Node replica : isMaster(id) ? replicasOf(shard) : List.<Node>of()) {
      Shard own = Shard.create(shard.cluster(), replica.id());
      result = result.with(own).with(replica.inShard(own.id()));
    }
    result = result.leaveShard(id).withoutPresence(id);
    return new Topology(
        sequence, result.header, put(result.nodes, id, null), result.shards, result.presences);
  }

  /** Makes a node a replica in another shard. If it was a master, its replicas come along. */
  public Topology withReplica(String id, Shard target) {
    List<Node> moving = new ArrayList<>(isMaster(id) ? replicasOf(shardOf(id)) : List.of());
    moving.add(requireNonNull(node(id)));
    Topology result = leaveShard(id);
    for (Node node : moving) {
      result = result.with(node.inShard(target.id()));
    }
    return result;
  }

  /** Makes a node its shard's master, in a new epoch, and withdraws its bid. */
  public Topology withMaster(String id, Set<String> eligible) {
    Topology result =
        with(shardOf(id).withMaster(id).withEligible(eligible).withEpoch(header.epoch() + 1));
    Presence presence = presences.get(id);
    return presence == null ? result : result.with(presence.withBid(null));
  }

  /** Gives slots to a shard, and takes them from any other of its cluster. */
  public Topology assign(Slots slots, Shard target) {
    Slots gained = slots.minus(target.slots());
    Shard owner = target.withSlots(target.slots().plus(gained));
    boolean hadOwner = coveredAround(target).intersects(gained);
    return unassign(gained, target).with(hadOwner ? owner.withEpoch(header.epoch() + 1) : owner);
  }

  /** Leaves slots without an owner in this shard's cluster. */
  public Topology unassign(Slots slots, Shard inCluster) {
    Topology result = this;
    for (Shard shard : clusterOf(inCluster)) {
      if (shard.slots().intersects(slots)) {
        result = result.with(shard.withSlots(shard.slots().minus(slots)));
      }
    }
    return result;
  }

  /** Removes the shard's references to a node, and the whole shard if the node is its master. */
  private Topology leaveShard(String id) {
    Shard shard = shardOf(id);
    if (!isMaster(id)) {
      Set<String> eligible = new TreeSet<>(shard.eligible());
      eligible.remove(id);
      return with(shard.withEligible(eligible));
    }
    Map<String, Shard> others = new TreeMap<>(shards);
    others.remove(shard.id());
    others.replaceAll((key, each) -> each.withoutMoves(move -> move.getValue().equals(shard.id())));
    return new Topology(sequence, header, nodes, Collections.unmodifiableMap(others), presences);
  }

  private static <V> Map<String, V> put(Map<String, V> map, String key, @Nullable V value) {
    Map<String, V> changed = new TreeMap<>(map);
    if (value == null) {
      changed.remove(key);
    } else {
      changed.put(key, value);
    }
    return Collections.unmodifiableMap(changed);
  }
}
