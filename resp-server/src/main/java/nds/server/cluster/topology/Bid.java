package nds.server.cluster.topology;

/**
 * What a node has to offer to a shard that lacks a running master.
 *
 * @param offset its replication offset, or -1 if its data belongs to no stream
 */
public record Bid(long offset, Standing standing) {
  public enum Standing {
    /** The node has heard from the master lately, or is the master and has restarted. */
    RECENT,

    /** The node cannot tell how old its data is. */
    STALE,

    /** The node does not take over, and only spares the others the wait. */
    ABSTAINS
  }
}
