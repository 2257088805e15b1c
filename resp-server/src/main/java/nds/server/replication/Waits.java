package nds.server.replication;

import static java.util.Objects.requireNonNull;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import nds.server.command.Call;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.command.KeyWait;
import nds.server.exec.Node;
import nds.server.session.Session;

/** WAIT. */
final class Waits {
  private record Wish(long offset, long replicas) {}

  private final Node node;
  private final Replicas replicas;
  private final Map<Session, Wish> waiting = new LinkedHashMap<>();

  Waits(Node node, Replicas replicas) {
    this.node = node;
    this.replicas = replicas;
    replicas.onAcknowledgement(this::release);
    node.clients().onCloseOrReset(waiting::remove);
  }

  void run(Call call) {
    if (node.role().isReplica()) {
      throw CommandError.of(
          "WAIT cannot be used with replica instances. Please also note that since Redis 4.0 if a replica is"
              + " configured to be writable (which is not the default) writes to replicas are just local and are not propagated.");
    }
    Session client = call.client();
    Wish wish = new Wish(client.replicatedOffset(), call.longAt(1));
    long timeoutMillis = KeyWait.timeoutFromMillis(call, call.arg(2));
    if (isMet(wish) || !call.mayBlock()) {
      call.reply().integer(replicas.countAt(wish.offset));
      return;
    }
    call.block(
        KeyWait.untilInterrupted(
            timeoutMillis,
            reply -> {
              waiting.remove(client);
              reply.integer(replicas.countAt(wish.offset));
            }));
    call.afterCommit(
        () -> {
          waiting.put(client, wish);
          replicas.askForAcknowledgements();
        });
  }

  private boolean isMet(Wish wish) {
    return replicas.countAt(wish.offset) >= wish.replicas;
  }

  private void release() {
    for (Session client : List.copyOf(waiting.keySet())) {
      Command last = client.lastCommand();
      if (last == null || !last.name().equals("wait") || !node.blocking().isBlocked(client)) {
        // An error has ended its wait.
        waiting.remove(client);
      } else if (isMet(requireNonNull(waiting.get(client)))) {
        node.blocking().interrupt(client, null);
      }
    }
  }
}
