package nds.server.replication;

import static java.util.Objects.requireNonNull;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import nds.server.command.Call;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.command.KeyWait;
import nds.server.exec.Blocking;
import nds.server.session.Session;
import nds.server.session.WaitReason;

/** Implements WAIT. */
final class WaitCommand {
  private record WaitCondition(long offset, long replicas) {}

  private final Blocking blocking;
  private final Replicas replicas;
  private final Map<Session, WaitCondition> waiting = new LinkedHashMap<>();

  WaitCommand(Blocking blocking, Replicas replicas) {
    this.blocking = blocking;
    this.replicas = replicas;
    replicas.onAcknowledgement(this::release);
  }

  void forget(Session session) {
    waiting.remove(session);
  }

  void run(Call call) {
    if (replicas.serverIsReplica()) {
      throw CommandError.of(
          "WAIT cannot be used with replica instances. Please also note that since Redis 4.0 if a replica is"
              + " configured to be writable (which is not the default) writes to replicas are just local and are not propagated.");
    }
    Session session = Session.of(call);
    WaitCondition condition = new WaitCondition(session.replicatedOffset(), call.longAt(1));
    long timeoutMillis = KeyWait.timeoutFromMillis(call, call.arg(2));
    if (isMet(condition) || !call.mayBlock()) {
      call.reply().integer(replicas.countAt(condition.offset));
      return;
    }
    call.block(
        KeyWait.untilInterrupted(
            timeoutMillis,
            reply -> {
              waiting.remove(session);
              reply.integer(replicas.countAt(condition.offset));
            }));
    call.afterCommit(
        () -> {
          waiting.put(session, condition);
          replicas.askForAcknowledgements();
        });
  }

  private boolean isMet(WaitCondition condition) {
    return replicas.countAt(condition.offset) >= condition.replicas;
  }

  private void release() {
    for (Session session : List.copyOf(waiting.keySet())) {
      Command last = session.lastCommand();
      if (last == null
          || !last.name().equals("wait")
          || session.waitReason() != WaitReason.BLOCKED) {
        // An error has ended its wait.
        waiting.remove(session);
      } else if (isMet(requireNonNull(waiting.get(session)))) {
        blocking.interrupt(session, null);
      }
    }
  }
}
