package nds.server.replication;

import nds.server.exec.Node;
import nds.server.persistence.RdbSaver;

/** The parts of one server's replication, joined to each other. */
final class Parts {
  final Node node;
  final ReplicationStats stats = new ReplicationStats();
  final ReplicationStream history;
  final Replicas replicas;
  final FullSyncs fullSyncs;
  final ReplicaLink following;
  final Failover failover;
  final Drain drain;
  final Throttle throttle;

  Parts(Node node, RdbSaver saver) {
    this.node = node;
    history = new ReplicationStream(node);
    replicas = new Replicas(node, history, stats);
    fullSyncs = new FullSyncs(node, history, replicas, saver, stats);
    following = new ReplicaLink(node, history, replicas, stats);
    failover = new Failover(node, history, replicas, following);
    drain = new Drain(node, replicas);
    throttle = new Throttle(node, history, replicas, stats);
  }
}
