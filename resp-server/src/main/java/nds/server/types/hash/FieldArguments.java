package nds.server.types.hash;

import java.util.List;
import java.util.Locale;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;

/**
 * The arguments of a command that names its fields with {@code FIELDS numfields}. Options may come
 * before or after them.
 */
final class FieldArguments {
  /** The latest expiry that Redis accepts for a field. */
  private static final long MAX_EXPIRY_MILLIS = (1L << 46) - 1;

  /** The ways to give an expiry. */
  enum Unit {
    EX(1000, true),
    PX(1, true),
    EXAT(1000, false),
    PXAT(1, false);

    final long millis;
    final boolean fromNow;

    Unit(long millis, boolean fromNow) {
      this.millis = millis;
      this.fromNow = fromNow;
    }
  }

  /** The fields, each followed by its value for HSETEX. */
  List<byte[]> items = List.of();

  /** -1 if none is given. */
  long expiresAtMillis = -1;

  /** Whether HGETEX has PERSIST, or HSETEX has KEEPTTL. */
  boolean hasTtlWord;

  /** NX, XX, GT or LT, or empty. For HSETEX it concerns the key. */
  String condition = "";

  /** FNX or FXX, or empty. */
  String fieldCondition = "";

  private final Call call;

  private FieldArguments(Call call) {
    this.call = call;
  }

  /** Reads {@code FIELDS numfields field ...} where a command has no options. */
  static List<byte[]> onlyFields(Call call) {
    if (!Text.is(call.arg(2), "FIELDS")) {
      throw CommandError.of("Mandatory argument FIELDS is missing or not at the right position");
    }
    if (Arguments.toLong(
            call.arg(3), 1, Long.MAX_VALUE, "Number of fields must be a positive integer")
        != call.count() - 4) {
      throw CommandError.of("The `numfields` parameter must match the number of arguments");
    }
    return call.listFrom(4);
  }

  /** Reads the arguments of HEXPIRE and its relatives. */
  static FieldArguments ofExpire(Call call, Unit unit) {
    FieldArguments parsed = new FieldArguments(call);
    parsed.readExpiry(2, unit);
    boolean conflicts = false;
    for (int at = 3; at < call.count(); at++) {
      String word = parsed.wordAt(at);
      switch (word) {
        case "FIELDS" -> {
          parsed.requireNoFieldsYet();
          if (at + 2 >= call.count()) {
            throw CommandError.of("FIELDS requires at least numfields and one field argument");
          }
          at = parsed.readItems(at, 1, "Parameter `numFields` should be greater than 0");
        }
        case "NX", "XX", "GT", "LT" -> {
          conflicts |= !parsed.condition.isEmpty() && !parsed.condition.equals(word);
          parsed.condition = word;
        }
        default -> throw parsed.unknown(at);
      }
    }
    parsed.requireFields();
    if (conflicts) {
      throw CommandError.of("Multiple condition flags specified");
    }
    return parsed;
  }

  /** Reads the arguments of HSETEX, or else of HGETEX. */
  static FieldArguments ofGetOrSet(Call call, boolean sets) {
    FieldArguments parsed = new FieldArguments(call);
    String ttlWord = sets ? "KEEPTTL" : "PERSIST";
    for (int at = 2; at < call.count(); at++) {
      String word = parsed.wordAt(at);
      if (word.equals("FIELDS")) {
        parsed.requireNoFieldsYet();
        if (at + 1 == call.count()) {
          throw CommandError.wrongArity(call.command());
        }
        at = parsed.readItems(at, sets ? 2 : 1, "invalid number of fields");
      } else if (word.equals(ttlWord) || List.of("EX", "PX", "EXAT", "PXAT").contains(word)) {
        if (parsed.hasTtlWord || parsed.hasExpiry()) {
          throw CommandError.of(
              "Only one of EX, PX, EXAT, PXAT or " + ttlWord + " arguments can be specified");
        }
        parsed.hasTtlWord = word.equals(ttlWord);
        if (!parsed.hasTtlWord) {
          parsed.readExpiry(++at, Unit.valueOf(word));
        }
      } else if (sets && (word.equals("FNX") || word.equals("FXX"))) {
        if (!parsed.fieldCondition.isEmpty()) {
          throw CommandError.of("Only one of FXX or FNX arguments can be specified");
        }
        parsed.fieldCondition = word;
      } else if (sets && (word.equals("NX") || word.equals("XX"))) {
        if (!parsed.condition.isEmpty() && !parsed.condition.equals(word)) {
          throw CommandError.syntax();
        }
        parsed.condition = word;
      } else {
        throw parsed.unknown(at);
      }
    }
    parsed.requireFields();
    return parsed;
  }

  boolean hasExpiry() {
    return expiresAtMillis >= 0;
  }

  /**
   * Whether the expiry deletes the fields at once. A replica keeps them until its master deletes
   * them.
   */
  boolean expiresAtOnce() {
    return hasExpiry() && expiresAtMillis <= call.nowMillis() && !call.isReplay();
  }

  private void readExpiry(int at, Unit unit) {
    if (at == call.count()) {
      throw CommandError.of("missing expire time");
    }
    long amount = call.longAt(at);
    if (amount < 0) {
      throw CommandError.of("invalid expire time, must be >= 0");
    }
    long baseMillis = unit.fromNow ? call.nowMillis() : 0;
    // A Valkey master accepts later times than Redis does.
    long maxMillis = call.isReplay() ? Long.MAX_VALUE : MAX_EXPIRY_MILLIS;
    if (amount > (maxMillis - baseMillis) / unit.millis) {
      throw CommandError.of("invalid expire time in '" + call.command().name() + "' command");
    }
    // The time 0 would mean that there is no expiry.
    expiresAtMillis = Math.max(1, baseMillis + amount * unit.millis);
  }

  /** Returns the index of the last item. */
  private int readItems(int keywordAt, int itemsPerField, String badCount) {
    long count = Arguments.toLong(call.arg(keywordAt + 1), 1, Integer.MAX_VALUE, badCount);
    List<byte[]> rest = call.listFrom(keywordAt + 2);
    if (count * itemsPerField > rest.size()) {
      throw CommandError.of("wrong number of arguments");
    }
    items = rest.subList(0, (int) count * itemsPerField);
    return keywordAt + 1 + items.size();
  }

  private void requireNoFieldsYet() {
    if (!items.isEmpty()) {
      throw CommandError.of("FIELDS keyword specified multiple times");
    }
  }

  private void requireFields() {
    if (items.isEmpty()) {
      throw CommandError.of("missing FIELDS argument");
    }
  }

  private String wordAt(int at) {
    return Text.of(call.arg(at)).toUpperCase(Locale.ROOT);
  }

  private CommandError unknown(int at) {
    return CommandError.of("unknown argument: " + Text.quoted(call.arg(at)));
  }
}
