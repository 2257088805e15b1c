/**
 * The state that a cluster's nodes agree on, as immutable values.
 *
 * <p>A {@link nds.server.cluster.topology.Topology} holds the nodes, the shards with their slots,
 * and each running node's presence. A {@link nds.server.cluster.topology.Registry} stores it, and
 * applies each change as one transaction. A registry may hold several clusters: a new node is a
 * cluster of its own until CLUSTER MEET joins it to another.
 */
@NullMarked
package nds.server.cluster.topology;

import org.jspecify.annotations.NullMarked;
