package nds.server.exec;

import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.session.DetachedEndpoint;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;

/**
 * Runs commands for a script, a prefix command or a file, and hands back their replies. It is used
 * outside any engine command, so from {@link Call#afterCommit}. Nothing that it runs may wait.
 */
public final class InnerSession {
  private final Node node;
  private final Session client;

  public InnerSession(Node node) {
    this.node = node;
    client = new Session(node, 0, new DetachedEndpoint(), node.clients().replyBuffers());
  }

  /** For its database and protocol version. */
  public Session session() {
    return client;
  }

  /** From now on it has the caller's database and user, and RESP2. Null ends that. */
  public void actFor(@Nullable Session caller) {
    client.caller = caller == null ? client : caller;
    client.profile().user = caller == null ? null : caller.profile().user;
    client.select(caller == null ? node.engine().database(0) : caller.database());
    client.outbox().setProtocol(2);
  }

  /** What the gates and the state of the disk have against a command, or null. It is counted. */
  public @Nullable CommandError refusal(Command command, byte[][] args) {
    return node.dispatcher().admission.refusalInside(client, command, args, Check.Place.SCRIPT);
  }

  /** Runs a command whose arity has been checked. Returns its reply in RESP, errors too. */
  public byte[] run(Command command, byte[][] args) {
    node.dispatcher().restartStopwatch();
    node.dispatcher().runInside(client, command, args);
    return client.reply().takeBytes();
  }

  /** Like {@link #run(Command, byte[][])}, but drops a longer reply and returns null. */
  public byte @Nullable [] run(Command command, byte[][] args, long maxReplyBytes) {
    long mark = client.reply().mark();
    node.dispatcher().restartStopwatch();
    node.dispatcher().runInside(client, command, args);
    if (client.reply().pendingBytes() > maxReplyBytes) {
      client.reply().rewind(mark);
      return null;
    }
    return client.reply().takeBytes();
  }
}
