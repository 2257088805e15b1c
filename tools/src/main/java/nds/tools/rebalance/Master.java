package nds.tools.rebalance;

import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import nds.engine.text.HashSlot;
import nds.tools.client.ClusterNode;
import nds.tools.client.Server;

/** A master, as CLUSTER NODES shows it. */
record Master(String id, String host, int port, BitSet slots) {

  /**
   * Returns the masters in the order of their ids. It refuses a cluster that needs repair first.
   */
  static List<Master> knownTo(Server server) throws IOException {
    List<ClusterNode> nodes = new ArrayList<>(ClusterNode.knownTo(server));
    nodes.sort(Comparator.comparing(ClusterNode::id));
    List<Master> masters = new ArrayList<>();
    for (ClusterNode node : nodes) {
      if (node.isMaster()) {
        masters.add(requireSound(node));
      }
    }
    int covered = masters.stream().mapToInt(master -> master.slots.cardinality()).sum();
    if (covered != HashSlot.COUNT) {
      throw new IOException(
          (HashSlot.COUNT - covered) + " slots have no owner: run redis-cli --cluster fix");
    }
    return masters;
  }

  @Override
  public String toString() {
    return host + ":" + port;
  }

  private static Master requireSound(ClusterNode node) throws IOException {
    Master master = new Master(node.id(), node.host(), node.port(), node.slots());
    if (node.isFailing()) {
      throw new IOException(
          "the master " + master + " has failed: start it, or remove it with CLUSTER FORGET");
    }
    if (!node.openSlots().isEmpty()) {
      throw new IOException(
          master + " is moving a slot key by key: wait for that, or run nds cluster finish");
    }
    return master;
  }
}
