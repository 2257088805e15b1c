package nds.server.types.string;

import java.util.Arrays;
import nds.engine.Database;
import nds.engine.types.StringValue;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.types.key.ExpiryCommands;
import org.jspecify.annotations.Nullable;

/**
 * The options of SET, MSETEX and GETEX. As in Redis, one may be repeated, and the last time counts.
 */
final class SetOptions {
  enum SetCondition {
    ALWAYS,
    NX,
    XX
  }

  enum Expiry {
    NOT_GIVEN,
    KEEPTTL,
    PERSIST,
    EX,
    PX,
    EXAT,
    PXAT
  }

  private static final int FIRST_SET_OPTION = 3;
  static final Expiry[] TIMED = {Expiry.EX, Expiry.PX, Expiry.EXAT, Expiry.PXAT};

  SetCondition condition = SetCondition.ALWAYS;
  Expiry expiry = Expiry.NOT_GIVEN;
  @Nullable Comparison comparison;
  boolean get;
  private byte @Nullable [] time;

  static SetOptions ofSet(Arguments arguments) {
    SetOptions options = new SetOptions();
    while (arguments.hasNext()) {
      if (arguments.take("GET")) {
        options.get = true;
      } else if (!options.takeCondition(arguments) && !options.takeComparison(arguments)) {
        options.takeExpiry(arguments, Expiry.KEEPTTL);
      }
    }
    return options;
  }

  static SetOptions ofMsetEx(Arguments arguments) {
    SetOptions options = new SetOptions();
    while (arguments.hasNext()) {
      if (!options.takeCondition(arguments)) {
        options.takeExpiry(arguments, Expiry.KEEPTTL);
      }
    }
    return options;
  }

  static SetOptions ofGetEx(Arguments arguments) {
    SetOptions options = new SetOptions();
    while (arguments.hasNext()) {
      options.takeExpiry(arguments, Expiry.PERSIST);
    }
    return options;
  }

  static SetOptions expiring(Expiry unit, byte[] time) {
    SetOptions options = new SetOptions();
    options.expiry = unit;
    options.time = time;
    return options;
  }

  /** {@link Database#NO_EXPIRY} if no time was given. */
  long expiresAtMillis(Call call) {
    if (time == null) {
      return Database.NO_EXPIRY;
    }
    long amount = Arguments.toLong(time);
    if (amount <= 0) {
      throw ExpiryCommands.invalidTime(call);
    }
    long unitMillis = expiry == Expiry.EX || expiry == Expiry.EXAT ? 1000 : 1;
    return ExpiryCommands.toMillis(
        call, amount, unitMillis, expiry == Expiry.EX || expiry == Expiry.PX);
  }

  /** Whether NX, XX and a comparison let the key be written. */
  boolean allow(Call call, byte[] key) {
    return (comparison == null || comparison.holdsFor(StringValue.at(call.db(), key)))
        && (condition == SetCondition.ALWAYS
            || call.db().exists(key) == (condition == SetCondition.XX));
  }

  private boolean takeCondition(Arguments arguments) {
    if (arguments.take("NX")) {
      choose(SetCondition.NX);
    } else if (arguments.take("XX")) {
      choose(SetCondition.XX);
    } else {
      return false;
    }
    return true;
  }

  /** As in Redis, NX or XX may follow a comparison, but may not come before one. */
  private boolean takeComparison(Arguments arguments) {
    Comparison.Kind kind = arguments.takeOneOf(Comparison.Kind.values());
    if (kind == null) {
      return false;
    }
    if (condition != SetCondition.ALWAYS || (comparison != null && comparison.kind() != kind)) {
      throw CommandError.syntax();
    }
    comparison = new Comparison(kind, arguments.next());
    return true;
  }

  private void takeExpiry(Arguments arguments, Expiry untimed) {
    if (arguments.take(untimed.name())) {
      choose(untimed);
    } else {
      choose(arguments.nextOneOf(TIMED));
      time = arguments.next();
    }
  }

  private void choose(SetCondition chosen) {
    if (condition != SetCondition.ALWAYS && condition != chosen) {
      throw CommandError.syntax();
    }
    condition = chosen;
  }

  private void choose(Expiry chosen) {
    if (expiry != Expiry.NOT_GIVEN && expiry != chosen) {
      throw CommandError.syntax();
    }
    expiry = chosen;
  }

  /** Tests a SET request, even a malformed one, for the absence of GET. */
  static boolean lacksGet(byte[][] args) {
    return !hasOption(args, "GET");
  }

  /** Tests a SET request, even a malformed one, for the absence of GET and of a comparison. */
  static boolean ignoresOldValue(byte[][] args) {
    return lacksGet(args) && lacksAll(args, Comparison.Kind.values());
  }

  /** Tests a SET request, even a malformed one, for having no option but a time. */
  static boolean isUnconditional(byte[][] args) {
    if (args.length != FIRST_SET_OPTION + 2) {
      return args.length == FIRST_SET_OPTION;
    }
    for (Expiry unit : TIMED) {
      if (Text.is(args[FIRST_SET_OPTION], unit.name())) {
        return true;
      }
    }
    return false;
  }

  /** Tests a SET request, even a malformed one, for the absence of a time and of a comparison. */
  static boolean isRepeatable(byte[][] args) {
    return lacksAll(args, TIMED) && lacksAll(args, Comparison.Kind.values());
  }

  private static boolean lacksAll(byte[][] args, Enum<?>[] options) {
    return Arrays.stream(options).noneMatch(option -> hasOption(args, option.name()));
  }

  private static boolean hasOption(byte[][] args, String option) {
    for (int i = FIRST_SET_OPTION; i < args.length; i++) {
      if (Text.is(args[i], option)) {
        return true;
      }
    }
    return false;
  }
}
