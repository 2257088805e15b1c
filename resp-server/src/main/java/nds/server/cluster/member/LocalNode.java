package nds.server.cluster.member;

import java.util.Set;
import java.util.concurrent.CompletableFuture;
import nds.server.cluster.topology.Address;
import nds.server.cluster.topology.Bid;
import nds.server.cluster.topology.Node;

/** What a {@link Member} needs from its server. */
public interface LocalNode {
  Address address();

  long nodeTimeoutMillis();

  /** Returns what this node has to offer, as a master that has restarted or as a replica. */
  Bid bid(boolean asMaster);

  /** Returns the ids of the nodes whose data is now a prefix of this master's. */
  Set<String> syncedReplicas();

  /** Has a replica run {@link Member#promise}. The future completes normally only if it agrees. */
  CompletableFuture<?> askForPromise(Node replica, String masterId);

  /** The member has a new view, or has begun or ceased to be the master. */
  void viewChanged();
}
