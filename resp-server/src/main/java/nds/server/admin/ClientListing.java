package nds.server.admin;

import java.util.stream.Stream;
import nds.server.command.Command;
import nds.server.exec.Node;
import nds.server.pubsub.PubSub;
import nds.server.pubsub.PubSub.Kind;
import nds.server.session.ClientType;
import nds.server.session.Endpoint;
import nds.server.session.MultiQueue;
import nds.server.session.Session;
import nds.server.session.User;
import nds.server.tracking.Tracker;
import nds.server.tracking.Tracking;
import nds.server.tracking.TrackingCommands;
import org.jspecify.annotations.Nullable;

/**
 * The lines of CLIENT LIST. A connection has no buffers of its own and no list of reply blocks, so
 * the fields for those (qbuf-free, rbs, rbp, oll) are 0. Arguments count in qbuf, not argv-mem.
 */
public final class ClientListing {
  private final Node node;
  private final PubSub pubSub;
  private final Tracking tracking;

  public ClientListing(Node node, PubSub pubSub, Tracking tracking) {
    this.node = node;
    this.pubSub = pubSub;
    this.tracking = tracking;
  }

  String describe(Stream<Session> clients) {
    StringBuilder text = new StringBuilder();
    clients.forEachOrdered(client -> addLine(client, text));
    return text.toString();
  }

  /** Without the end of the line. */
  public String line(Session client) {
    return describe(Stream.of(client)).stripTrailing();
  }

  private void addLine(Session client, StringBuilder text) {
    Endpoint connection = client.endpoint();
    MultiQueue transaction = client.multi();
    Tracker tracker = tracking.of(client);
    Command command = client.lastCommand();
    User user = client.profile().user;
    text.append("id=").append(client.id());
    add(text, "addr", connection.remoteAddress());
    add(text, "laddr", connection.localAddress());
    add(text, "fd", connection.fileDescriptor());
    add(text, "name", client.profile().name);
    add(text, "age", (node.tickMillis() - client.connectedMillis()) / 1000);
    add(text, "idle", (node.tickMillis() - client.lastActiveMillis()) / 1000);
    add(text, "flags", flags(client, tracker));
    add(text, "db", client.database().index());
    add(text, "sub", pubSub.topics(Kind.CHANNEL).namesOf(client).size());
    add(text, "psub", pubSub.topics(Kind.PATTERN).namesOf(client).size());
    add(text, "ssub", pubSub.topics(Kind.SHARD).namesOf(client).size());
    add(text, "multi", transaction == null ? -1 : transaction.queued().size());
    add(text, "qbuf", client.footprint().encodedInputBytes());
    text.append(" qbuf-free=0 argv-mem=0");
    add(text, "multi-mem", transaction == null ? 0 : transaction.bytes());
    text.append(" rbs=0 rbp=0");
    add(text, "obl", client.outbox().pendingBytes());
    text.append(" oll=0");
    add(text, "omem", client.footprint().outputBytes());
    add(
        text,
        "tot-mem",
        client.footprint().inputBytes()
            + client.footprint().outputBytes()
            + client.footprint().stateBytes());
    add(text, "events", connection.unsentBytes() > 0 ? "rw" : "r");
    add(text, "cmd", command == null ? "NULL" : command.name());
    add(text, "user", user == null ? "(superuser)" : user.name());
    add(text, "redir", TrackingCommands.redirectOf(tracker));
    add(text, "resp", client.reply().protocol());
    add(text, "lib-name", client.profile().libraryName);
    add(text, "lib-ver", client.profile().libraryVersion);
    text.append('\n');
  }

  private String flags(Session client, @Nullable Tracker tracker) {
    String flags =
        (client.profile().monitor ? "O" : "")
            + (client.type() == ClientType.REPLICA ? "S" : "")
            + (client.type() == ClientType.MASTER ? "M" : "")
            + (client.type() == ClientType.PUBSUB ? "P" : "")
            + (client.multi() != null ? "x" : "")
            + (client.isBlocked() ? "b" : "")
            + (tracker != null ? "t" : "")
            + (tracker != null && tracker.isRedirectBroken() ? "R" : "")
            + (tracker != null && tracker.options().broadcast() ? "B" : "")
            + (node.watches().isInvalidated(client) ? "d" : "")
            + (client.isClosing() ? "c" : "")
            + (client.endpoint().isUnixSocket() ? "U" : "")
            + (client.profile().noEvict ? "e" : "");
    return flags.isEmpty() ? "N" : flags;
  }

  private static void add(StringBuilder text, String field, Object value) {
    text.append(' ').append(field).append('=').append(value);
  }
}
