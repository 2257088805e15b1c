package nds.server.cluster.member;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import nds.server.cluster.topology.Bid;
import nds.server.cluster.topology.Shard;
import nds.server.cluster.topology.Topology;

/** Decides from the bids in a topology which node takes over a shard that is not led. */
final class Bidding {
  /** How long a replica waits for a missing bid, and for each better bidder to act. */
  static final long PATIENCE_MILLIS = 1000;

  private Bidding() {}

  /**
   * @param waitedMillis the time since this node's bid was made
   * @param nodeTimeoutMillis a restarted master's patience, since its replicas may be restarting
   *     too
   */
  static boolean wins(Topology topology, String id, long waitedMillis, long nodeTimeoutMillis) {
    Shard shard = topology.shardOf(id);
    int rank = topology.isLed(shard) ? -1 : ranking(topology, shard).indexOf(id);
    if (rank < 0) {
      return false;
    }
    boolean isMaster = id.equals(shard.master());
    boolean allHaveBid =
        shard.eligible().stream()
            .filter(replica -> isMaster || topology.isPresent(replica))
            .allMatch(replica -> topology.bidOf(replica) != null);
    // A replica that has just registered holds its bid back, for the sake of an earlier promise.
    long patience =
        isMaster
            ? Math.max(
                nodeTimeoutMillis, NANOSECONDS.toMillis(Fence.PROMISE_NANOS) + PATIENCE_MILLIS)
            : PATIENCE_MILLIS;
    return (rank == 0 && allHaveBid) || waitedMillis - rank * PATIENCE_MILLIS >= patience;
  }

  /**
   * Returns the bidders, best first. Stale replicas count only beside a recent bid with an offset,
   * since one that ranks higher than that cannot be too old.
   */
  private static List<String> ranking(Topology topology, Shard shard) {
    Map<String, Bid> bids = new LinkedHashMap<>();
    for (String id : Stream.concat(Stream.of(shard.master()), shard.eligible().stream()).toList()) {
      Bid bid = topology.bidOf(id);
      if (bid != null && bid.standing() != Bid.Standing.ABSTAINS) {
        bids.put(id, bid);
      }
    }
    if (bids.values().stream()
        .noneMatch(bid -> bid.standing() == Bid.Standing.RECENT && bid.offset() >= 0)) {
      bids.values().removeIf(bid -> bid.standing() == Bid.Standing.STALE);
    }
    // The sort is stable, so a tie goes to the master, and then to the lowest id.
    return bids.entrySet().stream()
        .sorted(Comparator.comparingLong(entry -> -entry.getValue().offset()))
        .map(Map.Entry::getKey)
        .toList();
  }
}
