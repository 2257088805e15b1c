/**
 * Channels, their subscribers, and the keyspace notifications that are published on them. Nothing
 * here is stored: a subscription ends with its connection, or at RESET.
 */
@NullMarked
package nds.server.pubsub;

import org.jspecify.annotations.NullMarked;
