package nds.server.admin;

import java.util.stream.Stream;
import nds.server.base.Clock;
import nds.server.command.Command;
import nds.server.exec.Watches;
import nds.server.pubsub.PubSub;
import nds.server.pubsub.PubSub.Kind;
import nds.server.session.ClientTraffic;
import nds.server.session.ClientType;
import nds.server.session.Endpoint;
import nds.server.session.MultiQueue;
import nds.server.session.Session;
import nds.server.session.User;
import nds.server.tracking.Tracker;
import nds.server.tracking.Tracking;
import nds.server.tracking.TrackingCommands;
import nds.server.tracking.TrackingOptions.Mode;

/**
 * The lines of CLIENT LIST. A connection has no buffers of its own and no list of reply blocks, so
 * the fields for those (qbuf-free, rbs, rbp, oll) are 0. Arguments count in qbuf, not argv-mem.
 */
public final class ClientListing {
  private final Clock clock;
  private final Watches watches;
  private final PubSub pubSub;
  private final Tracking tracking;

  public ClientListing(Clock clock, Watches watches, PubSub pubSub, Tracking tracking) {
    this.clock = clock;
    this.watches = watches;
    this.pubSub = pubSub;
    this.tracking = tracking;
  }

  String describe(Stream<Session> sessions) {
    StringBuilder text = new StringBuilder();
    sessions.forEachOrdered(session -> addLine(session, text));
    return text.toString();
  }

  /** Returns one session's line, without the line break. */
  public String line(Session session) {
    return describe(Stream.of(session)).stripTrailing();
  }

  private void addLine(Session session, StringBuilder text) {
    Endpoint endpoint = session.connection().endpoint();
    MultiQueue multi = session.multi();
    var memory = session.connection().footprint();
    Tracker tracker = tracking.of(session);
    Command command = session.lastCommand();
    User user = session.profile().user;
    text.append("id=").append(session.id());
    add(text, "addr", endpoint.remoteAddress());
    add(text, "laddr", endpoint.localAddress());
    add(text, "fd", endpoint.fileDescriptor());
    add(text, "name", session.profile().name);
    add(text, "age", ageSeconds(session));
    add(text, "idle", idleSeconds(session));
    add(text, "flags", flags(session));
    add(text, "db", session.database().index());
    add(text, "sub", pubSub.topics(Kind.CHANNEL).namesOf(session).size());
    add(text, "psub", pubSub.topics(Kind.PATTERN).namesOf(session).size());
    add(text, "ssub", pubSub.topics(Kind.SHARD).namesOf(session).size());
    add(text, "multi", multi == null ? -1 : multi.queued().size());
    add(text, "watch", watches.countOf(session));
    add(text, "qbuf", memory.encodedInputBytes());
    text.append(" qbuf-free=0 argv-mem=0");
    add(text, "multi-mem", multi == null ? 0 : multi.bytes());
    text.append(" rbs=0 rbp=0");
    add(text, "obl", session.outbox().pendingBytes());
    text.append(" oll=0");
    add(text, "omem", memory.outputBytes());
    text.append(" omem-shared=0");
    add(text, "omem-unshared", memory.outputBytes());
    add(text, "tot-mem", memory.inputBytes() + memory.outputBytes() + memory.stateBytes());
    add(text, "events", endpoint.unsentBytes() > 0 ? "rw" : "r");
    add(text, "cmd", command == null ? "NULL" : command.name());
    add(text, "user", user == null ? "(superuser)" : user.name());
    add(text, "redir", TrackingCommands.redirectOf(tracker));
    add(text, "resp", session.reply().protocol());
    add(text, "lib-name", session.profile().libraryName);
    add(text, "lib-ver", session.profile().libraryVersion);
    add(text, "io-thread", endpoint.ioThread());
    ClientTraffic traffic = session.traffic();
    add(text, "tot-net-in", traffic.inputBytes);
    add(text, "tot-net-out", traffic.outputBytes);
    add(text, "tot-cmds", traffic.commands);
    add(text, "read-events", traffic.reads);
    add(text, "avg-pipeline-len-sum", traffic.requests);
    add(text, "avg-pipeline-len-cnt", traffic.pipelines);
    text.append(session.profile().followsRedirects ? " capa=r\n" : "\n");
  }

  long ageSeconds(Session session) {
    return (clock.tickMillis() - session.connection().connectedMillis()) / 1000;
  }

  long idleSeconds(Session session) {
    return (clock.tickMillis() - session.connection().lastActiveMillis()) / 1000;
  }

  String flags(Session session) {
    Tracker tracker = tracking.of(session);
    String flags =
        (session.profile().monitor ? "O" : "")
            + (session.type() == ClientType.REPLICA ? "S" : "")
            + (session.type() == ClientType.MASTER ? "M" : "")
            + (session.type() == ClientType.PUBSUB ? "P" : "")
            + (session.multi() != null ? "x" : "")
            + (session.isBlocked() ? "b" : "")
            + (tracker != null ? "t" : "")
            + (tracker != null && tracker.isRedirectBroken() ? "R" : "")
            + (tracker != null && tracker.options().has(Mode.BCAST) ? "B" : "")
            + (watches.isInvalidated(session) ? "d" : "")
            + (session.connection().isClosing() ? "c" : "")
            + (session.connection().endpoint().isUnixSocket() ? "U" : "")
            + (session.profile().readsFromReplica ? "r" : "")
            + (session.profile().noEvict ? "e" : "")
            + (session.profile().noTouch ? "T" : "");
    return flags.isEmpty() ? "N" : flags;
  }

  private static void add(StringBuilder text, String field, Object value) {
    text.append(' ').append(field).append('=').append(value);
  }
}
