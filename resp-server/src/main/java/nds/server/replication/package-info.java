/**
 * Masters and replicas.
 *
 * <p>{@link nds.server.replication.ReplicationStream} is the stream of writes and this server's
 * position in it. A master fills it from {@link nds.server.changelog.ChangeLog}, and a replica with
 * what it has applied. Either way it moves before a flush can see the change, so the offset in a
 * flush or a checkpoint is exactly that of its data.
 *
 * <p>{@link nds.server.replication.Replicas} is the sending side and {@link
 * nds.server.replication.ReplicaLink} the receiving one. All state belongs to the command thread.
 * Full syncs, the link to the master and the backlog's files have threads that may block.
 */
@NullMarked
package nds.server.replication;

import org.jspecify.annotations.NullMarked;
