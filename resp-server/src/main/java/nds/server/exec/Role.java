package nds.server.exec;

import nds.server.command.CommandError;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;

/** The effect of replication on clients. The defaults describe a master without replicas. */
public interface Role {
  Role STANDALONE = new Role() {};

  default boolean isReplica() {
    return false;
  }

  /** Whether it is a replica that has lost its master, and must not serve old data. */
  default boolean isStale() {
    return false;
  }

  /** Returns why the client may not write now, or null. */
  default @Nullable CommandError writeRefusal(Session session) {
    return null;
  }

  /** Returns whether all online replicas have every write. If not, it asks them for an ACK. */
  default boolean pollReplicasCaughtUp() {
    return true;
  }

  /** Returns how long a write has to wait before it runs. */
  default long writeDelayMillis() {
    return 0;
  }

  /** Returns the size of the part of the replication backlog that is in memory. */
  default long backlogMemoryBytes() {
    return 0;
  }
}
