package nds.server.cluster.topology;

import org.jspecify.annotations.Nullable;

/**
 * Shows that a node is running. It vanishes when its lease expires.
 *
 * @param bid set while the node offers to become its shard's master
 */
public record Presence(String node, long lease, @Nullable Bid bid) {
  public Presence withBid(@Nullable Bid newBid) {
    return new Presence(node, lease, newBid);
  }
}
