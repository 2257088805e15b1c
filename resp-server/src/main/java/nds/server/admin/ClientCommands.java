package nds.server.admin;

import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.stream.Stream;
import nds.engine.text.Numbers;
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
            "client|list " + ClientFilter.SYNTAX,
            "Describes the connections that pass all the filters.")
        .tips(Tip.NONDETERMINISTIC)
        .runs(call -> call.reply().verbatim("txt", listing.describe(listed(call))), ADMIN);
    cmds.add(
            "client|kill [ip:port] " + ClientFilter.SYNTAX,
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
    cmds.add(
            "client|no-touch ON|OFF",
            "Keeps this connection's reads from counting as uses of keys.")
        .runsAndRepliesOk(
            call -> Session.of(call).profile().noTouch = Arguments.choose(call.arg(2), "ON", "OFF"),
            FLAGS);
    cmds.add(
            "client|capa capability [capability ...]",
            "With REDIRECT, has a replica send this connection to its master.")
        .runsAndRepliesOk(ClientCommands::addCapabilities, FLAGS + " allow_busy");
    cmds.add(
            "client|import-source ON|OFF",
            "Accepts only OFF, since the server is never in import mode.")
        .runsAndRepliesOk(ClientCommands::requireNoImport, FLAGS);
    cmds.add("client|unpause", "Ends a pause.").runsAndRepliesOk(call -> pause.end(), ADMIN);
    cmds.add("client|unblock client-id [TIMEOUT|ERROR]", "Ends another client's wait for a key.")
        .runs(this::unblock, ADMIN);
    cmds.add("client|no-evict ON|OFF", "Exempts this connection from maxmemory-clients.")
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

  /** A plain list of ids is answered in its own order, and without a look at other clients. */
  private Stream<Session> listed(Call call) {
    List<byte[]> ids = Arrays.asList(call.args()).subList(Math.min(3, call.count()), call.count());
    if (!ids.isEmpty() && Text.is(call.arg(2), "ID") && ids.stream().allMatch(Numbers::isLong)) {
      return ids.stream()
          .map(id -> sessions.withId(Numbers.parseLong(id)))
          .filter(Objects::nonNull);
    }
    return sessions.all().stream().filter(ClientFilter.ofList(call, listing));
  }

  /** Unknown capabilities are ignored, so that a newer client can name them. */
  private static void addCapabilities(Call call) {
    for (int at = 2; at < call.count(); at++) {
      Session.of(call).profile().followsRedirects |= Text.is(call.arg(at), "REDIRECT");
    }
  }

  private static void requireNoImport(Call call) {
    if (!Text.is(call.arg(2), "OFF")) {
      throw CommandError.of("Server is not in import mode");
    }
  }

  private void kill(Call call) {
    boolean byAddress = call.count() == 3;
    Predicate<Session> filter =
        byAddress ? isFrom(call.arg(2)) : ClientFilter.ofKill(call, listing);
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
