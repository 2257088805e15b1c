package nds.server.tracking;

import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.resp.ReplyWriter;
import nds.server.session.Session;
import nds.server.tracking.TrackingOptions.Mode;
import org.jspecify.annotations.Nullable;

/** CLIENT's subcommands for client-side caching. */
public final class TrackingCommands {
  private static final String FLAGS = "noscript loading stale";
  private static final String WHILE_ON =
      " before disabling tracking for this client, and then re-enabling it with a different mode.";

  private final Tracking tracking;

  TrackingCommands(Tracking tracking) {
    this.tracking = tracking;
  }

  void register(CommandTable table) {
    CommandTable.Group cmds = table.group("connection", "@connection");
    cmds.add(
            "client|tracking ON|OFF [REDIRECT client-id] [PREFIX prefix [PREFIX prefix ...]] [BCAST]"
                + " [OPTIN] [OPTOUT] [NOLOOP]",
            "Asks to be told when cached keys change.")
        .runs(this::track, FLAGS);
    cmds.add("client|caching YES|NO", "Says whether the next command's keys are tracked.")
        .runs(this::caching, FLAGS);
    cmds.add("client|getredir", "Returns the id of the client that gets this one's invalidations.")
        .runs(call -> call.reply().integer(redirectOf(tracking.of(Session.of(call)))), FLAGS);
    cmds.add("client|trackinginfo", "Describes this connection's tracking.")
        .runs(this::describe, FLAGS);
  }

  private void track(Call call) {
    TrackingOptions options = parseOptions(call);
    if (Arguments.choose(call.arg(2), "ON", "OFF")) {
      Tracker current = tracking.of(Session.of(call));
      checkModes(options, current == null ? options : current.options());
      checkPrefixes(options.prefixes(), current == null ? List.of() : current.prefixes());
      tracking.turnOn(Session.of(call), options);
    } else {
      tracking.turnOff(Session.of(call));
    }
    call.reply().ok();
  }

  private TrackingOptions parseOptions(Call call) {
    long redirect = 0;
    Set<Mode> modes = EnumSet.noneOf(Mode.class);
    List<String> prefixes = new ArrayList<>();
    for (Arguments arguments = call.argumentsFrom(3); arguments.hasNext(); ) {
      if (arguments.take("REDIRECT", 1)) {
        if (redirect != 0) {
          throw CommandError.of("A client can only redirect to a single other client");
        }
        redirect = arguments.nextLong();
        if (!tracking.hasClient(redirect)) {
          throw CommandError.of("The client ID you want redirect to does not exist");
        }
      } else if (arguments.take("PREFIX", 1)) {
        prefixes.add(Text.of(arguments.next()));
      } else {
        modes.add(arguments.nextOneOf(Mode.values()));
      }
    }
    return new TrackingOptions(redirect, modes, prefixes);
  }

  private static void checkModes(TrackingOptions wanted, TrackingOptions current) {
    if (!wanted.has(Mode.BCAST) && !wanted.prefixes().isEmpty()) {
      throw CommandError.of("PREFIX option requires BCAST mode to be enabled");
    }
    if (wanted.has(Mode.BCAST) != current.has(Mode.BCAST)) {
      throw CommandError.of("You can't switch BCAST mode on/off" + WHILE_ON);
    }
    if (wanted.has(Mode.BCAST) && (wanted.has(Mode.OPTIN) || wanted.has(Mode.OPTOUT))) {
      throw CommandError.of("OPTIN and OPTOUT are not compatible with BCAST");
    }
    if (wanted.has(Mode.OPTIN) && wanted.has(Mode.OPTOUT)) {
      throw CommandError.of("You can't specify both OPTIN mode and OPTOUT mode");
    }
    if ((wanted.has(Mode.OPTIN) && current.has(Mode.OPTOUT))
        || (wanted.has(Mode.OPTOUT) && current.has(Mode.OPTIN))) {
      throw CommandError.of("You can't switch OPTIN/OPTOUT mode" + WHILE_ON);
    }
  }

  private static void checkPrefixes(List<String> wanted, List<String> existing) {
    Set<String> suspects = overlapping(Stream.concat(wanted.stream(), existing.stream()));
    for (int i = 0; i < wanted.size(); i++) {
      if (suspects.contains(wanted.get(i))) {
        requireApart(wanted.get(i), existing, "an existing");
        requireApart(wanted.get(i), wanted.subList(i + 1, wanted.size()), "another provided");
      }
    }
  }

  /** Finds overlaps in one pass, since a prefix sorts just before all that start with it. */
  private static Set<String> overlapping(Stream<String> prefixes) {
    Set<String> found = new HashSet<>();
    String leader = null;
    for (String prefix : prefixes.sorted().toList()) {
      if (leader != null && prefix.startsWith(leader)) {
        found.add(leader);
        found.add(prefix);
      } else {
        leader = prefix;
      }
    }
    return found;
  }

  private static void requireApart(String prefix, List<String> others, String whichOthers) {
    for (String other : others) {
      if (prefix.startsWith(other) || other.startsWith(prefix)) {
        throw CommandError.of(
            "Prefix '%s' overlaps with %s prefix '%s'. ".formatted(prefix, whichOthers, other)
                + "Prefixes for a single client must not overlap.");
      }
    }
  }

  private void caching(Call call) {
    Tracker tracker = tracking.of(Session.of(call));
    if (tracker == null) {
      throw CommandError.of(
          "CLIENT CACHING can be called only when the client is in tracking mode with OPTIN or"
              + " OPTOUT mode enabled");
    }
    boolean yes = Arguments.choose(call.arg(2), "YES", "NO");
    Mode needed = yes ? Mode.OPTIN : Mode.OPTOUT;
    if (!tracker.options().has(needed)) {
      throw CommandError.of(
          "CLIENT CACHING %s is only valid when tracking is enabled in %s mode."
              .formatted(yes ? "YES" : "NO", needed));
    }
    tracker.setCaching();
    call.reply().ok();
  }

  private void describe(Call call) {
    Tracker tracker = tracking.of(Session.of(call));
    List<String> flags = tracker == null ? List.of("off") : tracker.flags();
    List<String> prefixes = tracker == null ? List.of() : tracker.prefixes();
    ReplyWriter reply = call.reply();
    reply.map(3);
    reply.field("flags").set(flags, reply::bulk);
    reply.field("redirect").integer(redirectOf(tracker));
    reply.field("prefixes").array(prefixes, reply::bulk);
  }

  /** Returns -1 with tracking off, and 0 without redirection. */
  public static long redirectOf(@Nullable Tracker tracker) {
    return tracker == null ? -1 : tracker.options().redirect();
  }
}
