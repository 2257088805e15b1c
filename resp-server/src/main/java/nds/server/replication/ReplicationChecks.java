package nds.server.replication;

import nds.engine.StorageException;
import nds.server.base.Text;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.command.Flag;
import nds.server.config.Config;
import nds.server.config.ReplicationSettings;
import nds.server.exec.Check;
import nds.server.exec.Role;
import nds.server.session.ClientType;
import nds.server.session.MultiQueue;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;

/** What replication forbids clients to do. */
final class ReplicationChecks implements Role, Check {
  private final Config config;
  private final Parts parts;

  ReplicationChecks(Parts parts) {
    this.parts = parts;
    config = parts.node.config();
  }

  @Override
  public boolean isReplica() {
    return parts.following.isOn();
  }

  @Override
  public boolean isStale() {
    return isReplica()
        && !parts.following.isConnected()
        && !config.get(ReplicationSettings.SERVE_STALE_DATA);
  }

  @Override
  public @Nullable CommandError writeRefusal(Session client) {
    if (client.caller().type() == ClientType.MASTER) {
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
    Backlog backlog = parts.history.backlog();
    return backlog == null ? 0 : backlog.memoryBytes();
  }

  @Override
  public long writeDelayMillis() {
    return parts.throttle.delayMillis();
  }

  @Override
  public boolean askIfReplicasAreLevel() {
    boolean level =
        parts.replicas.all().stream().filter(Replica::isOnline).allMatch(Replica::isUpToDate);
    if (!level) {
      parts.replicas.askForAcknowledgements();
    }
    return level;
  }

  /** Whether this server is a master that {@code min-replicas-to-write} keeps from writing. */
  boolean hasTooFewReplicas() {
    return !isReplica()
        && needsReplicas()
        && parts.replicas.countGood() < config.get(ReplicationSettings.MIN_REPLICAS);
  }

  boolean needsReplicas() {
    return config.get(ReplicationSettings.MIN_REPLICAS) > 0
        && config.get(ReplicationSettings.MAX_LAG) > 0;
  }

  @Override
  public @Nullable CommandError refusal(
      Session client, Command command, byte[][] args, Place place) {
    if (place == Place.TRANSACTION || client.caller().type() == ClientType.MASTER) {
      return null;
    }
    if (parts.drain.isOn()) {
      CommandError draining = parts.drain.refusal(client, command);
      if (draining != null) {
        return draining;
      }
    }
    if (client.type() == ClientType.REPLICA
        && (command.has(Flag.READONLY) || command.mayReplicate(args))) {
      return CommandError.of("Replica can't interact with the keyspace");
    }
    MultiQueue toRun = client.transactionRunBy(command);
    boolean writes = command.has(Flag.WRITE) || (toRun != null && toRun.has(Flag.WRITE));
    if (writes) {
      // A write that a failover holds is judged when that is over.
      CommandError refusal =
          parts.failover.isRunning() && place == Place.TOP_LEVEL ? null : writeRefusal(client);
      if (refusal != null) {
        return refusal;
      }
    }
    if (isStale()
        && (!command.has(Flag.STALE)
            || (toRun != null
                && !toRun.queued().stream()
                    .allMatch(queued -> queued.command().has(Flag.STALE))))) {
      return place == Place.SCRIPT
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
      if (!parts.node.busy().isOn() && !parts.failover.isRunning()) {
        parts.following.divergence.mark(Divergence.Cause.WRITTEN);
      }
      return null;
    } catch (StorageException e) {
      return CommandError.withCode("IOERR", Text.asUtf8(String.valueOf(e.getMessage())));
    }
  }
}
