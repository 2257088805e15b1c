package nds.server.observe;

import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import nds.server.base.Clock;
import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.Flag;
import nds.server.config.ConfigText;
import nds.server.exec.Request;
import nds.server.session.ClientType;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;

/** MONITOR and HIDECONNECTION. */
final class Monitors {
  private static final int TRUNCATED_BYTES = 1024;
  private static final String FLAGS = "admin noscript loading stale";

  /** Each monitor, with the longest line that it takes. */
  private final Map<Session, Integer> maxBytesByClient = new LinkedHashMap<>();

  private final Clock clock;

  Monitors(Clock clock) {
    this.clock = clock;
  }

  void register(CommandTable table) {
    CommandTable.Group cmds = table.group("server", "");
    cmds.add("monitor [TRUNCATED]", "Streams the commands that the server runs.")
        .runs(this::add, FLAGS);
    cmds.add("hideconnection", "Keeps this connection's commands out of MONITOR.")
        .runsAndRepliesOk(call -> Session.of(call).profile().hidden = true, FLAGS);
  }

  boolean exist() {
    return !maxBytesByClient.isEmpty();
  }

  void show(Call call) {
    if (call.command().has(Flag.ADMIN) || Session.of(call).caller().profile().hidden) {
      return;
    }
    MonitorLine line = new MonitorLine(call, clock.instant());
    // The loop uses a copy, because a push disconnects a monitor that has fallen too far behind.
    for (Map.Entry<Session, Integer> monitor : List.copyOf(maxBytesByClient.entrySet())) {
      int maxBytes = monitor.getValue();
      monitor.getKey().outbox().push(out -> out.simple(line.text(maxBytes)));
    }
  }

  private void add(Call call) {
    boolean truncated = call.count() == 2 && Text.is(call.arg(1), "TRUNCATED");
    if (call.count() > 1 && !truncated) {
      throw CommandError.wrongArity(call.command());
    }
    if (!call.mayBlock()) {
      throw CommandError.of("MONITOR isn't allowed for DENY BLOCKING client");
    }
    Session session = Session.of(call);
    // As in Redis, a replica or an existing monitor gets no reply.
    if (!session.profile().monitor && session.type() != ClientType.REPLICA) {
      session.profile().monitor = true;
      maxBytesByClient.put(session, truncated ? TRUNCATED_BYTES : Integer.MAX_VALUE);
      call.reply().ok();
    }
  }

  void forget(Session session) {
    maxBytesByClient.remove(session);
    session.profile().monitor = false;
    session.profile().hidden = false;
  }

  static @Nullable CommandError refusal(Request request) {
    Command command = request.command();
    return request.session().profile().monitor
            && (command.has(Flag.READONLY) || command.mayReplicate(request.args()))
        ? CommandError.of("Replica can't interact with the keyspace")
        : null;
  }

  /** A command's line. It is built when it is sent, so a huge line can only fail the monitor. */
  private static final class MonitorLine {
    private final Call call;
    private final String start;
    private String text = "";
    private int textMaxBytes;

    MonitorLine(Call call, Instant now) {
      this.call = call;

      String micros = Integer.toString(1_000_000 + now.getNano() / 1000).substring(1);
      start = now.getEpochSecond() + "." + micros + " [" + call.db().index() + " " + source() + "]";
    }

    String text(int maxBytes) {
      if (maxBytes != textMaxBytes) {
        StringBuilder line = new StringBuilder(start);
        for (int at = 0; at < call.count() && line.length() < maxBytes; at++) {
          line.append(' ')
              .append(ConfigText.quoted(Session.of(call).commands().redacted(call, at), maxBytes));
        }
        text = line.substring(0, Math.min(line.length(), maxBytes));
        textMaxBytes = maxBytes;
      }
      return text;
    }

    private String source() {
      Session session = Session.of(call);
      if (session.caller() != session) {
        return "lua";
      }
      // The address of a client on a Unix socket is the socket's path and ":0".
      String address = session.remoteAddress();
      return session.connection().endpoint().isUnixSocket()
          ? "unix:" + address.replaceFirst(":0$", "")
          : address;
    }
  }
}
