package nds.server.cluster.member;

import nds.server.cluster.topology.Slots;

/**
 * What a node remembers across restarts.
 *
 * @param identity that of the registry which it has joined, or empty
 * @param epoch the highest that it has seen there
 * @param slots those that it brings along when it first joins a registry
 */
public record SavedNode(String id, String identity, long epoch, Slots slots) {}
