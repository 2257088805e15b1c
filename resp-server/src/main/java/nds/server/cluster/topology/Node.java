package nds.server.cluster.topology;

/** A server, running or not. It is its shard's master or one of its replicas. */
public record Node(String id, String shard, Address address) {
  public Node inShard(String newShard) {
    return new Node(id, newShard, address);
  }

  @Override
  public String toString() {
    return id + " (" + address + ")";
  }
}
