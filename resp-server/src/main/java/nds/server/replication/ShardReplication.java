package nds.server.replication;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import nds.server.config.MasterAddress;

/**
 * Replication as cluster mode drives it. The server starts with no role: it leaves its stored
 * position in the stream alone and feeds nobody, so that it can still continue as a replica.
 */
public final class ShardReplication {
  /** The offset of data that belongs to no stream. */
  public static final long NO_OFFSET = -1;

  private final ReplicationStream stream;
  private final Replicas replicas;
  private final ReplicaLink link;

  ShardReplication(ReplicationStream stream, Replicas replicas, ReplicaLink link) {
    this.stream = stream;
    this.replicas = replicas;
    this.link = link;
    link.awaitsRole = true;
  }

  /**
   * Makes this server a master, unless it is moving in. Call it outside any transaction or batch.
   */
  public void lead(String nodeId) {
    link.nodeId = nodeId;
    if (!isMaster() && !isMovingIn()) {
      link.awaitsRole = false;
      link.masterId = "";
      link.stop();
    }
  }

  /** Follows a master, which must prove to be this node. Call it outside any transaction. */
  public void follow(String nodeId, String masterId, MasterAddress address) {
    link.nodeId = nodeId;
    if (!address.equals(link.master()) || !masterId.equals(link.masterId)) {
      link.awaitsRole = false;
      link.masterId = masterId;
      link.follow(address, null);
    }
  }

  public boolean isMaster() {
    return !link.awaitsRole && !link.isOn();
  }

  /** Whether NDS FOLLOW has made this shard's master a replica of a server outside the cluster. */
  public boolean isMovingIn() {
    return link.followsOutsider();
  }

  public long offset() {
    return stream.backlog() == null ? NO_OFFSET : stream.offset();
  }

  /** Returns the offset after the last write, which leaves out later pings. */
  public long lastWriteOffset() {
    return stream.lastWriteOffset();
  }

  /** Returns how long ago this replica last heard its master, which may be never. */
  public long silenceMillis() {
    return link.silenceMillis();
  }

  /** Whether this replica has skipped a command of its master, or has taken a client's write. */
  public boolean hasDiverged() {
    return link.divergence.isMarked();
  }

  /** Returns the ids of the nodes that are being sent the stream. */
  public Set<String> onlineReplicas() {
    return idsOf(online());
  }

  /** Returns the ids of those that also have every write from before they went online. */
  public Set<String> syncedReplicas() {
    return idsOf(online().filter(replica -> replica.hasReached(replica.onlineOffset)));
  }

  /** Returns the offset that a node has acknowledged, or {@link #NO_OFFSET}. */
  public long acknowledgedOffset(String nodeId) {
    return online()
        .filter(replica -> replica.nodeId.equals(nodeId) && replica.hasAcknowledged)
        .mapToLong(replica -> replica.acknowledgedOffset)
        .max()
        .orElse(NO_OFFSET);
  }

  /** Whether a node has the stream up to an offset on disk, or in memory if it keeps no freezer. */
  public boolean hasStored(String nodeId, long offset) {
    return online()
        .filter(replica -> replica.nodeId.equals(nodeId))
        .anyMatch(
            replica ->
                replica.flushes ? replica.flushedOffset >= offset : replica.hasReached(offset));
  }

  /** Asks the replicas to acknowledge, and with {@code flush} to do so again after a flush. */
  public void askForAcknowledgements(boolean flush) {
    if (flush) {
      replicas.askForFlush();
    } else {
      replicas.askForAcknowledgements();
    }
  }

  /** Adds an action that runs when a replica acknowledges or disconnects. */
  public void onAcknowledgement(Runnable action) {
    replicas.onAcknowledgement(action);
  }

  private Stream<Replica> online() {
    List<Replica> all = replicas.all();
    return all.stream().filter(replica -> replica.isOnline() && !replica.nodeId.isEmpty());
  }

  private static Set<String> idsOf(Stream<Replica> some) {
    Set<String> ids = new HashSet<>();
    some.forEach(replica -> ids.add(replica.nodeId));
    return ids;
  }
}
