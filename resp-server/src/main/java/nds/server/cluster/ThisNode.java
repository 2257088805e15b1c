package nds.server.cluster;

import java.util.Set;
import java.util.concurrent.CompletableFuture;
import nds.engine.Engine;
import nds.server.cluster.member.LocalNode;
import nds.server.cluster.peer.Lane;
import nds.server.cluster.peer.Peers;
import nds.server.cluster.topology.Address;
import nds.server.cluster.topology.Bid;
import nds.server.cluster.topology.Node;
import nds.server.cluster.topology.Registry;
import nds.server.config.ClusterSettings;
import nds.server.config.Config;
import nds.server.config.ReplicationSettings;
import nds.server.replication.ShardReplication;

/** Tells the {@link Member} about this server. */
final class ThisNode implements LocalNode {
  /** An answer that comes later would leave little of the promise. */
  private static final long PROMISE_TIMEOUT_MILLIS = 1000;

  private final Config config;
  private final Engine engine;
  private final Registry registry;
  private final ShardReplication replication;
  private final Peers peers;
  private final Runnable viewChanged;

  ThisNode(
      Config config,
      Engine engine,
      Registry registry,
      ShardReplication replication,
      Peers peers,
      Runnable viewChanged) {
    this.config = config;
    this.engine = engine;
    this.registry = registry;
    this.replication = replication;
    this.peers = peers;
    this.viewChanged = viewChanged;
  }

  @Override
  public Address address() {
    return Addresses.own(config, registry.localIp());
  }

  @Override
  public long nodeTimeoutMillis() {
    return config.get(ClusterSettings.NODE_TIMEOUT);
  }

  @Override
  public Bid bid(boolean asMaster) {
    long offset = replication.offset();
    if (asMaster) {
      // A master that has lost its data must rank below any replica that has some.
      return new Bid(
          engine.stats().keys() == 0 ? Math.max(0, offset) : offset, Bid.Standing.RECENT);
    }
    if (offset < 0 || replication.hasDiverged() || config.get(ClusterSettings.NO_FAILOVER)) {
      return new Bid(offset, Bid.Standing.ABSTAINS);
    }
    int factor = config.get(ClusterSettings.VALIDITY_FACTOR);
    double limitMillis =
        config.get(ReplicationSettings.PING_PERIOD) * 1000.0
            + (factor + 1.0) * (double) nodeTimeoutMillis();
    long silenceMillis = replication.silenceMillis();
    boolean isRecent =
        factor == 0 || (silenceMillis != Long.MAX_VALUE && (double) silenceMillis <= limitMillis);
    return new Bid(offset, isRecent ? Bid.Standing.RECENT : Bid.Standing.STALE);
  }

  @Override
  public Set<String> syncedReplicas() {
    return replication.syncedReplicas();
  }

  @Override
  public CompletableFuture<?> askForPromise(Node replica, String masterId) {
    return peers.call(
        replica, Lane.PROMISES, PROMISE_TIMEOUT_MILLIS, PeerCommands.PROMISE, masterId);
  }

  @Override
  public void viewChanged() {
    viewChanged.run();
  }
}
