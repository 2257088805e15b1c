package nds.server.exec;

import nds.server.command.CommandError;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;

/** What the server's place in replication means for its clients. By default, nothing. */
public interface Role {
  Role STANDALONE = new Role() {};

  default boolean isReplica() {
    return false;
  }

  /** Whether it is a replica that has lost its master, and must not serve old data. */
  default boolean isStale() {
    return false;
  }

  /** Why the client may not write now, or null. */
  default @Nullable CommandError writeRefusal(Session session) {
    return null;
  }

  /** Whether every replica that is online has every write. If not, they are asked again. */
  default boolean pollReplicasCaughtUp() {
    return true;
  }

  /** How long a write has to wait before it runs. */
  default long writeDelayMillis() {
    return 0;
  }

  /** The part of the replication backlog that is in memory. */
  default long backlogMemoryBytes() {
    return 0;
  }
}
