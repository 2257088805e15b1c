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
import nds.server.session.ClientType;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;

/** Refuses the requests that the server's role or state in replication does not allow. */
final class ReplicationChecks implements Check {
  private final Config config;
  private final CommandThread thread;
  private final Replicas replicas;
  private final ReplicaLink link;
  private final Failover failover;
  private final Drain drain;
  private final LocalExpiries localExpiries;

  ReplicationChecks(
      Config config,
      CommandThread thread,
      Replicas replicas,
      ReplicaLink link,
      Failover failover,
      Drain drain,
      LocalExpiries localExpiries) {
    this.config = config;
    this.thread = thread;
    this.replicas = replicas;
    this.link = link;
    this.failover = failover;
    this.drain = drain;
    this.localExpiries = localExpiries;
  }

  @Nullable CommandError writeRefusal(Session session) {
    if (session.actsForMaster()) {
      return null;
    }
    if (link.isOn()) {
      return config.get(ReplicationSettings.READ_ONLY)
          ? CommandError.withCode("READONLY", "You can't write against a read only replica.")
          : null;
    }
    return replicas.areTooFew()
        ? CommandError.withCode("NOREPLICAS", "Not enough good replicas to write.")
        : null;
  }

  @Override
  public @Nullable CommandError refusal(Request request) {
    Session session = request.session();
    Command command = request.command();

    if (request.origin() == Origin.EXEC || session.actsForMaster()) {
      return null;
    }
    CommandError draining = drain.refusal(session, command);
    if (draining != null) {
      return draining;
    }
    if (session.type() == ClientType.REPLICA
        && (command.has(Flag.READONLY) || command.mayReplicate(request.args()))) {
      return CommandError.of("Replica can't interact with the keyspace");
    }
    boolean writes = request.has(Flag.WRITE);
    if (session.profile().followsRedirects
        && link.isOn()
        && !failover.isRunning()
        && (writes || (request.has(Flag.READONLY) && !session.profile().readsFromReplica))) {
      return CommandError.withCode("REDIRECT", link.master().host() + ":" + link.master().port());
    }
    if (writes) {
      // A write that a failover holds is checked again when the failover is over.
      CommandError refusal =
          failover.isRunning() && request.origin() == Origin.CLIENT ? null : writeRefusal(session);
      if (refusal != null) {
        return refusal;
      }
    }
    if (link.isStale() && request.anyCommand(each -> !each.has(Flag.STALE))) {
      return request.origin() == Origin.INNER
          ? CommandError.of("Can not execute the command on a stale replica")
          : CommandError.withCode(
              "MASTERDOWN",
              "Link with MASTER is down and replica-serve-stale-data is set to 'no'.");
    }
    return writes && link.isOn() ? markAsWritten() : null;
  }

  /** Marks the replica as diverged, unless a busy script or a failover will stop the write. */
  private @Nullable CommandError markAsWritten() {
    try {
      if (!thread.isYielding() && !failover.isRunning()) {
        link.divergence.mark(Divergence.Cause.WRITTEN);
        localExpiries.observeWrites();
      }
      return null;
    } catch (StorageException e) {
      return CommandError.ofResource("IOERR", Text.asUtf8(String.valueOf(e.getMessage())));
    }
  }
}
