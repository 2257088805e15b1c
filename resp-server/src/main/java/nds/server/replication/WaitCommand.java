package nds.server.replication;

import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.KeyWait;
import nds.server.exec.Blocking;
import nds.server.session.Session;

/** Implements WAIT. */
final class WaitCommand {
  private final Replicas replicas;

  WaitCommand(Blocking blocking, Replicas replicas) {
    this.replicas = replicas;
    replicas.onAcknowledgement(() -> blocking.unblockIf(this::isMet));
  }

  void run(Call call) {
    if (replicas.serverIsReplica()) {
      throw CommandError.of(
          "WAIT cannot be used with replica instances. Please also note that since Redis 4.0 if a replica is"
              + " configured to be writable (which is not the default) writes to replicas are just local and are not propagated.");
    }
    boolean met = isMet(call);
    long timeoutMillis = KeyWait.timeoutFromMillis(call, call.arg(2));
    if (met || !call.mayBlock()) {
      call.reply().integer(countCaughtUp(call));
    } else {
      call.block(
          KeyWait.untilInterrupted(timeoutMillis, reply -> reply.integer(countCaughtUp(call))));
      call.afterCommit(replicas::askForAcknowledgements);
    }
  }

  private boolean isMet(Call call) {
    return countCaughtUp(call) >= call.longAt(1);
  }

  private long countCaughtUp(Call call) {
    return replicas.countAt(Session.of(call).replicatedOffset());
  }
}
