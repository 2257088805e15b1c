package nds.server.admin;

import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import nds.engine.text.Numbers;
import nds.server.acl.Access;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.config.Settings;
import nds.server.session.ClientType;
import nds.server.session.Session;

/** The filters of CLIENT LIST and CLIENT KILL. If a filter is given twice, the last one counts. */
final class ClientFilter {
  /** The syntax of the filters, most of which also have a form that starts with "NOT-". */
  static final String SYNTAX = syntax();

  private static final String NEGATION = "NOT-";
  private static final String KNOWN_FLAGS = "OSMPxbtRBdcuAUreTIiEN";

  private final Call call;
  private final ClientListing listing;
  private final Arguments arguments;

  /** Whether the command is KILL, which by default spares its sender. */
  private final boolean kills;

  private ClientFilter(Call call, ClientListing listing, boolean kills) {
    this.call = call;
    this.listing = listing;
    this.kills = kills;
    arguments = call.argumentsFrom(2);
  }

  static Predicate<Session> ofList(Call call, ClientListing listing) {
    return new ClientFilter(call, listing, false).parse();
  }

  static Predicate<Session> ofKill(Call call, ClientListing listing) {
    return new ClientFilter(call, listing, true).parse();
  }

  private static String syntax() {
    StringBuilder text = new StringBuilder("[SKIPME YES|NO] [MAXAGE maxage] [IDLE idle]");
    for (String filter :
        List.of(
            "TYPE NORMAL|MASTER|REPLICA|PUBSUB",
            "ID client-id [client-id ...]",
            "USER username",
            "ADDR ip:port",
            "LADDR ip:port",
            "NAME name",
            "FLAGS flags",
            "LIB-NAME lib-name",
            "LIB-VER lib-ver",
            "DB db",
            "CAPA capa",
            "IP ip")) {
      text.append(" [").append(filter).append("] [NOT-").append(filter).append(']');
    }
    return text.toString();
  }

  private Predicate<Session> parse() {
    Map<String, Predicate<Session>> filters = new HashMap<>();
    boolean skipMe = kills;
    while (arguments.hasNext()) {
      String name = Text.of(arguments.next()).toUpperCase(Locale.ROOT);
      if (!arguments.hasNext()) {
        throw !kills && filters.containsKey("ID")
            ? CommandError.of("Invalid client ID")
            : CommandError.syntax();
      }
      byte[] value = arguments.next();
      switch (name) {
        case "SKIPME" -> skipMe = Arguments.choose(value, "YES", "NO");
        case "MAXAGE" -> {
          long seconds = seconds("maxage", value);
          filters.put(name, session -> listing.ageSeconds(session) >= seconds);
        }
        case "IDLE" -> {
          long seconds = seconds("idle", value);
          filters.put(name, session -> listing.idleSeconds(session) >= seconds);
        }
        default ->
            filters.put(
                name,
                name.startsWith(NEGATION)
                    ? negatable(name.substring(NEGATION.length()), name, value).negate()
                    : negatable(name, name, value));
      }
    }
    Predicate<Session> all = filters.values().stream().reduce(session -> true, Predicate::and);
    return skipMe ? all.and(session -> !session.equals(Session.of(call).caller())) : all;
  }

  /** {@code spelling} is the filter's name with any "NOT-", for errors. */
  private Predicate<Session> negatable(String name, String spelling, byte[] value) {
    String text = Text.of(value);
    String place = name.equals(spelling) ? "provided" : spelling;
    return switch (name) {
      case "ID" -> hasId(value);
      case "TYPE" -> has(Session::type, ClientType.parse(value));
      case "USER" -> isUser(value);
      case "ADDR" -> has(Session::remoteAddress, text);
      case "LADDR" -> has(session -> session.connection().endpoint().localAddress(), text);
      case "NAME" -> has(session -> session.profile().name, text);
      case "LIB-NAME" -> has(session -> session.profile().libraryName, text);
      case "LIB-VER" -> has(session -> session.profile().libraryVersion, text);
      case "IP" -> has(session -> session.remoteAddress().replaceAll(":\\d+$|[\\[\\]]", ""), text);
      case "DB" -> has(session -> session.database().index(), database(spelling, value));
      case "FLAGS" -> hasLetters(listing::flags, value, KNOWN_FLAGS, "flags found in the " + place);
      case "CAPA" ->
          hasLetters(
              session -> session.profile().followsRedirects ? "r" : "",
              value,
              "r",
              "capa found in the " + place);
      default -> throw CommandError.syntax();
    };
  }

  private static <T> Predicate<Session> has(Function<Session, T> property, T wanted) {
    return session -> property.apply(session).equals(wanted);
  }

  private static Predicate<Session> hasLetters(
      Function<Session, String> property, byte[] wanted, String known, String subject) {
    int[] letters = Text.of(wanted).chars().distinct().toArray();
    if (Arrays.stream(letters).anyMatch(letter -> known.indexOf(letter) < 0)) {
      throw CommandError.of("Unknown " + subject + " filter: " + Text.quoted(wanted));
    }
    return session ->
        Arrays.stream(letters).allMatch(letter -> property.apply(session).indexOf(letter) >= 0);
  }

  /** Also takes the numbers that follow the first. */
  private Predicate<Session> hasId(byte[] first) {
    Set<Long> ids = new HashSet<>(Set.of(id(first)));
    while (arguments.hasNext() && Numbers.isLong(call.arg(call.count() - arguments.remaining()))) {
      ids.add(id(arguments.next()));
    }
    return session -> ids.contains(session.id());
  }

  private long id(byte[] text) {
    return kills
        ? Arguments.toLong(text, 1, Long.MAX_VALUE, "client-id should be greater than 0")
        : Arguments.toLong(text, "Invalid client ID");
  }

  private Predicate<Session> isUser(byte[] name) {
    String wanted = Text.of(name);
    if (Access.isUnknownUser(Session.of(call), wanted)) {
      throw CommandError.of("No such user '" + Text.quoted(name) + "'");
    }
    return session ->
        session.profile().user != null && session.profile().user.name().equals(wanted);
  }

  private int database(String filter, byte[] text) {
    long index = Arguments.toLong(text, filter + " is not an integer or out of range");
    int last = call.setting(Settings.DATABASES) - 1;
    if (index < 0 || index > last) {
      throw CommandError.of(filter + " number should be between 0 and " + last);
    }
    return (int) index;
  }

  private static long seconds(String filter, byte[] text) {
    long seconds = Arguments.toLong(text, filter + " is not an integer or out of range");
    if (seconds <= 0) {
      throw CommandError.of(filter + " should be greater than 0");
    }
    return seconds;
  }
}
