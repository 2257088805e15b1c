package nds.server.replication;

import nds.engine.StorageException;
import nds.server.base.CommandThread;
import nds.server.base.Text;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.command.Flag;
import nds.server.config.Config;
import nds.server.config.ReplicationSettings;
import nds.server.exec.Check;
import nds.server.exec.Origin;
import nds.server.exec.Request;
import nds.server.exec.Role;
import nds.server.session.ClientType;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;

/** What replication forbids clients to do. */
final class ReplicationChecks implements Role, Check {
  private final Config config;
  private final CommandThread thread;
  private final Replication replication;

  ReplicationChecks(CommandThread thread, Replication replication) {
    this.thread = thread;
    this.replication = replication;
    config = replication.config;
  }

  @Override
  public boolean isReplica() {
    return replication.link.isOn();
  }

  @Override
  public boolean isStale() {
    return isReplica()
        && !replication.link.isConnected()
        && !config.get(ReplicationSettings.SERVE_STALE_DATA);
  }

  @Override
  public @Nullable CommandError writeRefusal(Session session) {
    if (session.actsForMaster()) {
      return null;
    }
    if (isReplica()) {
      return config.get(ReplicationSettings.READ_ONLY)
          ? CommandError.withCode("READONLY", "You can't write against a read only replica.")
          : null;
    }
    return hasTooFewReplicas()
        ? CommandError.withCode("NOREPLICAS", "Not enough good replicas to write.")
        : null;
  }

  @Override
  public long backlogMemoryBytes() {
    Backlog backlog = replication.stream.backlog();
    return backlog == null ? 0 : backlog.memoryBytes();
  }

  @Override
  public long writeDelayMillis() {
    return replication.throttle.delayMillis();
  }

  @Override
  public boolean pollReplicasCaughtUp() {
    boolean caughtUp =
        replication.replicas.all().stream().filter(Replica::isOnline).allMatch(Replica::isUpToDate);
    if (!caughtUp) {
      replication.replicas.askForAcknowledgements();
    }
    return caughtUp;
  }

  /** Whether this server is a master that {@code min-replicas-to-write} keeps from writing. */
  boolean hasTooFewReplicas() {
    return !isReplica()
        && needsReplicas()
        && replication.replicas.countGood() < config.get(ReplicationSettings.MIN_REPLICAS);
  }

  boolean needsReplicas() {
    return config.get(ReplicationSettings.MIN_REPLICAS) > 0
        && config.get(ReplicationSettings.MAX_LAG) > 0;
  }

  @Override
  public @Nullable CommandError refusal(Request request) {
    Session session = request.session();
    Command command = request.command();

    if (request.origin() == Origin.EXEC || session.actsForMaster()) {
      return null;
    }
    if (replication.drain.isOn()) {
      CommandError draining = replication.drain.refusal(session, command);
      if (draining != null) {
        return draining;
      }
    }
    if (session.type() == ClientType.REPLICA
        && (command.has(Flag.READONLY) || command.mayReplicate(request.args()))) {
      return CommandError.of("Replica can't interact with the keyspace");
    }
    boolean writes = request.has(Flag.WRITE);
    if (writes) {
      // A write that a failover holds is judged when that is over.
      CommandError refusal =
          replication.failover.isRunning() && request.origin() == Origin.CLIENT
              ? null
              : writeRefusal(session);
      if (refusal != null) {
        return refusal;
      }
    }
    if (isStale() && request.anyCommand(each -> !each.has(Flag.STALE))) {
      return request.origin() == Origin.SCRIPT
          ? CommandError.of("Can not execute the command on a stale replica")
          : CommandError.withCode(
              "MASTERDOWN",
              "Link with MASTER is down and replica-serve-stale-data is set to 'no'.");
    }
    return writes && isReplica() ? markAsWritten() : null;
  }

  /** A write that a busy script or a failover keeps from running makes no difference. */
  private @Nullable CommandError markAsWritten() {
    try {
      if (!thread.isYielding() && !replication.failover.isRunning()) {
        replication.link.divergence.mark(Divergence.Cause.WRITTEN);
      }
      return null;
    } catch (StorageException e) {
      return CommandError.withCode("IOERR", Text.asUtf8(String.valueOf(e.getMessage())));
    }
  }
}
