package nds.server.acl;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.EnumMap;
import java.util.Iterator;
import java.util.Map;
import java.util.function.Function;
import nds.server.acl.Denial.Reason;
import nds.server.base.Clock;
import nds.server.base.Text;
import nds.server.command.Command;
import nds.server.command.Flag;
import nds.server.config.AccessSettings;
import nds.server.config.Config;
import nds.server.resp.ReplyWriter;
import nds.server.session.Session;
import nds.server.stats.StatsSink;
import org.jspecify.annotations.Nullable;

/** ACL LOG: the latest refusals, newest first, with repeats counted in one entry. */
final class AclLog {
  private static final int REPEAT_DEPTH = 10;
  private static final long REPEAT_WINDOW_MILLIS = 60_000;

  /** Without this limit, a client with no permissions could still fill the heap. */
  private static final int MAX_TEXT_BYTES = 4096;

  private record Event(Reason reason, String context, String object, String user) {}

  private record Entry(
      Event event, long id, long count, long firstMillis, long lastMillis, String clientInfo) {}

  private final Config config;
  private final Clock clock;
  private final Function<Session, String> clientInfo;
  private final Deque<Entry> entries = new ArrayDeque<>();
  private final Map<Reason, Long> totals = new EnumMap<>(Reason.class);
  private long nextId;

  AclLog(Config config, Clock clock, Function<Session, String> clientInfo) {
    this.config = config;
    this.clock = clock;
    this.clientInfo = clientInfo;
  }

  /** Returns the log's context for a refusal inside a running command, such as AUTH. */
  static String contextOf(Session session) {
    if (!session.caller().equals(session)) {
      return "lua";
    }
    Command running = session.lastCommand();
    boolean inExec = running != null && running.has(Flag.RUNS_QUEUE);
    return inExec || session.multi() != null ? "multi" : "toplevel";
  }

  void add(Session session, Reason reason, String context, byte[] object, String user) {
    Event event = new Event(reason, context, cut(object), cut(Text.bytes(user)));
    long nowMillis = clock.millis();
    totals.merge(reason, 1L, Long::sum);
    Entry earlier = takeEarlier(event, nowMillis);
    String info = cut(Text.bytes(clientInfo.apply(session.caller())));
    entries.addFirst(
        earlier == null
            ? new Entry(event, nextId++, 1, nowMillis, nowMillis, info)
            : new Entry(
                event, earlier.id, earlier.count + 1, earlier.firstMillis, nowMillis, info));
    while (entries.size() > config.get(AccessSettings.ACLLOG_MAX_LEN)) {
      entries.removeLast();
    }
  }

  void describe(StatsSink fields) {
    for (Reason reason : Reason.values()) {
      String name =
          reason == Reason.COMMAND ? "cmd" : reason == Reason.DATABASE ? "db" : reason.word();
      fields.add("acl_access_denied_" + name, totals.getOrDefault(reason, 0L));
    }
  }

  void resetStats() {
    totals.clear();
  }

  void clear() {
    entries.clear();
  }

  void write(ReplyWriter reply, long wanted) {
    long count = Math.max(0, Math.min(wanted, entries.size()));
    long nowMillis = clock.millis();
    reply.array(count);
    entries.stream().limit(count).forEachOrdered(entry -> write(reply, entry, nowMillis));
  }

  /** Removes and returns a recent entry of the same event, if there is one. */
  private @Nullable Entry takeEarlier(Event event, long nowMillis) {
    Iterator<Entry> newestFirst = entries.iterator();
    for (int depth = 0; depth < REPEAT_DEPTH && newestFirst.hasNext(); depth++) {
      Entry entry = newestFirst.next();
      if (entry.event.equals(event) && nowMillis - entry.lastMillis <= REPEAT_WINDOW_MILLIS) {
        newestFirst.remove();
        return entry;
      }
    }
    return null;
  }

  private static void write(ReplyWriter reply, Entry entry, long nowMillis) {
    reply.map(10);
    reply.field("count").integer(entry.count);
    reply.field("reason").bulk(entry.event.reason.word());
    reply.field("context").bulk(entry.event.context);
    reply.field("object").bulk(entry.event.object);
    reply.field("username").bulk(entry.event.user);
    reply.field("age-seconds").doubleValue((nowMillis - entry.lastMillis) / 1000.0);
    reply.field("client-info").bulk(entry.clientInfo);
    reply.field("entry-id").integer(entry.id);
    reply.field("timestamp-created").integer(entry.firstMillis);
    reply.field("timestamp-last-updated").integer(entry.lastMillis);
  }

  private static String cut(byte[] text) {
    return Text.of(Arrays.copyOf(text, Math.min(text.length, MAX_TEXT_BYTES)));
  }
}
