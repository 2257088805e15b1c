package nds.server.replication;

import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.command.Flag;
import nds.server.exec.Pause;
import nds.server.session.ClientType;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;

/** DRAIN: keeps clients out until every replica has every write. */
final class Drain {

  private final Pause pause;
  private final Replicas replicas;
  private boolean draining;

  Drain(Pause pause, Replicas replicas) {
    this.pause = pause;
    this.replicas = replicas;
  }

  boolean isOn() {
    return draining;
  }

  @Nullable CommandError refusal(Session session, Command command) {
    return draining && session.type() != ClientType.MASTER && !command.has(Flag.WHILE_DRAINING)
        ? CommandError.withCode(
            "DRAINING", "Replicas are catching up: only INFO, PING and DRAIN are accepted.")
        : null;
  }

  void run(Call call) {
    Arguments options = call.argumentsFrom(1);
    boolean cancels = options.take("CANCEL");
    options.requireEnd();
    draining = !cancels && !replicas.areUpToDate();
    pause.set(Pause.Reason.DRAIN, draining);
    if (draining) {
      replicas.askForAcknowledgements();
    }
    call.reply().simple(cancels ? "OK" : draining ? "DRAINING" : "DRAINED");
  }
}
