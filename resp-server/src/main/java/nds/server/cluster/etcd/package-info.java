/**
 * The registry in etcd, through the JSON gateway of etcd's API version 3.
 *
 * <p>Each node, shard and presence is one key, so a change sends watchers only what it touches.
 * Every transaction also compares and rewrites the key "header". So all changes have one order, and
 * each is made to the very topology from which it was computed. Only the expiry of a lease happens
 * outside that order, and it only ever removes a presence.
 */
@NullMarked
package nds.server.cluster.etcd;

import org.jspecify.annotations.NullMarked;
