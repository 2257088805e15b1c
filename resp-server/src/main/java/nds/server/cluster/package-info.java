/**
 * Cluster mode: Redis Cluster for clients and for {@code redis-cli --cluster}, with etcd in place
 * of gossip and elections. None of it is loaded without {@code cluster-enabled yes}.
 *
 * <p>{@link nds.server.cluster.Cluster} wires the parts. {@link nds.server.cluster.SlotRouter}
 * answers each request from the current view, and {@link nds.server.cluster.SlotMap} is the only
 * way to change the topology. The package {@code member} has the argument for why a slot never has
 * two masters. All state belongs to the command thread.
 */
@NullMarked
package nds.server.cluster;

import org.jspecify.annotations.NullMarked;
