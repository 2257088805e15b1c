package nds.server.admin;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.stream.Stream;
import nds.server.acl.Access;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.KeyWait;
import nds.server.command.Tip;
import nds.server.exec.Blocking;
import nds.server.exec.Pause;
import nds.server.session.ClientProfile;
import nds.server.session.ClientType;
import nds.server.session.Session;
import nds.server.session.Sessions;

/** CLIENT, apart from tracking. These handlers use no keys, so they never run twice. */
public final class ClientCommands {
  private static final String FLAGS = "noscript loading stale";
  private static final String ADMIN = "admin " + FLAGS;

  private final Sessions sessions;
  private final Blocking blocking;
  private final Pause pause;
  private final ClientListing listing;

  public ClientCommands(Sessions sessions, Blocking blocking, Pause pause, ClientListing listing) {
    this.sessions = sessions;
    this.blocking = blocking;
    this.pause = pause;
    this.listing = listing;
  }

  public void register(CommandTable table) {
    CommandTable.Group cmds = table.group("connection", "@connection");
    cmds.addContainer("client", "Shows and steers connections.", "keeps_caching");
    cmds.add("client|id", "Returns this connection's id.")
        .runs(call -> call.reply().integer(Session.of(call).id()), FLAGS);
    cmds.add("client|info", "Describes this connection.")
        .tips(Tip.NONDETERMINISTIC)
        .runs(
            call -> call.reply().verbatim("txt", listing.describe(Stream.of(Session.of(call)))),
            FLAGS);
    cmds.add(
            "client|list [TYPE NORMAL|MASTER|REPLICA|PUBSUB] [ID client-id [client-id ...]]",
            "Describes connections.")
        .tips(Tip.NONDETERMINISTIC)
        .runs(call -> call.reply().verbatim("txt", listing.describe(listed(call))), ADMIN);
    cmds.add(
            "client|kill [ip:port] [ID client-id] [TYPE NORMAL|MASTER|REPLICA|PUBSUB] [USER username]"
                + " [ADDR ip:port] [LADDR ip:port] [SKIPME YES|NO]",
            "Closes the connection from an address, or those that pass all the filters.")
        .arity(-3)
        .runs(this::kill, ADMIN);
    cmds.add("client|setname connection-name", "Names this connection.")
        .tips(Tip.ALL_NODES, Tip.ALL_SUCCEEDED)
        .runsAndRepliesOk(call -> setName(Session.of(call), call.arg(2)), FLAGS);
    cmds.add("client|getname", "Returns this connection's name.")
        .runs(ClientCommands::getName, FLAGS);
    cmds.add("client|setinfo LIB-NAME|LIB-VER value", "Says which library this connection uses.")
        .tips(Tip.ALL_NODES, Tip.ALL_SUCCEEDED)
        .runs(ClientCommands::setInfo, FLAGS);
    cmds.add("client|reply ON|OFF|SKIP", "Turns replies on or off, or drops the next.")
        .runs(ClientCommands::reply, FLAGS);
    cmds.add(
            "client|pause timeout [WRITE|ALL]",
            "Holds writes, or all commands, for some milliseconds.")
        .runs(this::pause, ADMIN);
    cmds.add("client|unpause", "Ends a pause.").runsAndRepliesOk(call -> pause.end(), ADMIN);
    cmds.add("client|unblock client-id [TIMEOUT|ERROR]", "Ends another client's wait for a key.")
        .runs(this::unblock, ADMIN);
    cmds.add(
            "client|no-evict ON|OFF", "Only sets a flag in CLIENT LIST: no client is ever evicted.")
        .runsAndRepliesOk(
            call -> Session.of(call).profile().noEvict = Arguments.choose(call.arg(2), "ON", "OFF"),
            ADMIN);
  }

  static void setName(Session session, byte[] name) {
    session.profile().name = label("Client names", name);
  }

  private static void getName(Call call) {
    String name = Session.of(call).profile().name;
    call.reply().bulkOrNull(name.isEmpty() ? null : Text.bytes(name));
  }

  private static void setInfo(Call call) {
    ClientProfile profile = Session.of(call).profile();
    String attribute = Text.quoted(call.arg(2));
    if (Text.is(call.arg(2), "LIB-NAME")) {
      profile.libraryName = label(attribute, call.arg(3));
    } else if (Text.is(call.arg(2), "LIB-VER")) {
      profile.libraryVersion = label(attribute, call.arg(3));
    } else {
      throw CommandError.of("Unrecognized option '" + attribute + "'");
    }
    call.reply().ok();
  }

  /** Checks a text that CLIENT LIST will show between spaces. */
  private static String label(String subject, byte[] text) {
    for (byte letter : text) {
      if (letter < '!' || letter > '~') {
        throw CommandError.of(subject + " cannot contain spaces, newlines or special characters.");
      }
    }
    return Text.of(text);
  }

  private Stream<Session> listed(Call call) {

    Arguments arguments = call.argumentsFrom(2);
    if (arguments.remaining() == 2 && arguments.take("TYPE")) {
      ClientType type = ClientType.parse(arguments.next());
      return sessions.all().stream().filter(session -> session.type() == type);
    }
    if (arguments.take("ID", 1)) {
      List<Long> ids = new ArrayList<>();
      while (arguments.hasNext()) {
        ids.add(Arguments.toLong(arguments.next(), "Invalid client ID"));
      }
      return ids.stream().map(sessions::withId).filter(Objects::nonNull);
    }
    arguments.requireEnd();
    return sessions.all().stream();
  }

  private void kill(Call call) {
    boolean byAddress = call.count() == 3;
    Predicate<Session> filter = byAddress ? isFrom(call.arg(2)) : parseKillFilters(call);
    List<Session> victims = sessions.all().stream().filter(filter).toList();
    if (!byAddress) {
      call.reply().integer(victims.size());
    } else if (victims.isEmpty()) {
      throw CommandError.of("No such client");
    } else {
      call.reply().ok();
    }
    victims.forEach(victim -> victim.connection().closeAtRequestOf(Session.of(call)));
  }

  /** If a filter is given twice, the last one counts. */
  private static Predicate<Session> parseKillFilters(Call call) {
    Map<String, Predicate<Session>> filters = new HashMap<>();
    boolean skipMe = true;
    for (Arguments arguments = call.argumentsFrom(2); arguments.hasNext(); ) {
      if (arguments.take("ID", 1)) {
        long id = arguments.nextLong(1, Long.MAX_VALUE, "client-id should be greater than 0");
        filters.put("ID", session -> session.id() == id);
      } else if (arguments.take("TYPE", 1)) {
        ClientType type = ClientType.parse(arguments.next());
        filters.put("TYPE", session -> session.type() == type);
      } else if (arguments.take("ADDR", 1)) {
        filters.put("ADDR", isFrom(arguments.next()));
      } else if (arguments.take("LADDR", 1)) {
        String address = Text.of(arguments.next());
        filters.put(
            "LADDR", session -> session.connection().endpoint().localAddress().equals(address));
      } else if (arguments.take("USER", 1)) {
        filters.put("USER", isUser(call, arguments.next()));
      } else if (arguments.take("SKIPME", 1)) {
        skipMe = Arguments.choose(arguments.next(), "YES", "NO");
      } else {
        throw CommandError.syntax();
      }
    }
    Predicate<Session> all = filters.values().stream().reduce(session -> true, Predicate::and);
    return skipMe ? all.and(session -> !session.equals(Session.of(call).caller())) : all;
  }

  private static Predicate<Session> isUser(Call call, byte[] name) {
    String wanted = Text.of(name);
    if (Access.isUnknownUser(Session.of(call), wanted)) {
      throw CommandError.of("No such user '" + Text.quoted(name) + "'");
    }
    return session ->
        session.profile().user != null && session.profile().user.name().equals(wanted);
  }

  private static Predicate<Session> isFrom(byte[] address) {
    String wanted = Text.of(address);
    return session -> session.remoteAddress().equals(wanted);
  }

  private static void reply(Call call) {
    if (Text.is(call.arg(2), "SKIP")) {
      Session.of(call).outbox().skipNextReply();
    } else if (Arguments.choose(call.arg(2), "ON", "OFF")) {
      Session.of(call).outbox().turnRepliesOn();
      call.reply().ok();
    } else {
      Session.of(call).outbox().turnRepliesOff();
    }
  }

  private void pause(Call call) {
    boolean onlyWrites = hasOption(call, "WRITE", "ALL", "CLIENT PAUSE mode must be WRITE or ALL");
    pause.begin(KeyWait.timeoutFromMillis(call, call.arg(2)), !onlyWrites);
    call.reply().ok();
  }

  private void unblock(Call call) {
    CommandError error =
        hasOption(call, "ERROR", "TIMEOUT", "CLIENT UNBLOCK reason should be TIMEOUT or ERROR")
            ? CommandError.withCode("UNBLOCKED", "client unblocked via CLIENT UNBLOCK")
            : null;
    Session target = sessions.withId(call.longAt(2));
    Command waiting = target == null ? null : target.lastCommand();
    boolean unblocked = target != null && blocking.interrupt(target, error);
    if (unblocked && error != null && waiting != null) {
      waiting.stats().failedCalls++;
    }
    call.reply().integer(unblocked ? 1 : 0);
  }

  /** Returns whether the optional last word is {@code option}. Its default is {@code usual}. */
  private static boolean hasOption(Call call, String option, String usual, String complaint) {
    call.requireSubcommandAtMost(4);
    boolean given = call.count() == 4 && !Text.is(call.arg(3), usual);
    if (given && !Text.is(call.arg(3), option)) {
      throw CommandError.of(complaint);
    }
    return given;
  }
}
