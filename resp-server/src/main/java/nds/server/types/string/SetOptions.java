package nds.server.types.string;

import java.util.Arrays;
import nds.engine.Database;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.types.key.ExpiryCommands;
import org.jspecify.annotations.Nullable;

/** The options of SET and GETEX. As in Redis, one may be repeated, and the last time counts. */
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
  private static final Expiry[] TIMED = {Expiry.EX, Expiry.PX, Expiry.EXAT, Expiry.PXAT};

  SetCondition condition = SetCondition.ALWAYS;
  Expiry expiry = Expiry.NOT_GIVEN;
  boolean get;
  private byte @Nullable [] time;

  static SetOptions ofSet(Arguments arguments) {
    SetOptions options = new SetOptions();
    while (arguments.hasNext()) {
      if (arguments.take("NX")) {
        options.choose(SetCondition.NX);
      } else if (arguments.take("XX")) {
        options.choose(SetCondition.XX);
      } else if (arguments.take("GET")) {
        options.get = true;
      } else {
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

  /** Tests a SET request, even a malformed one, for the absence of EX, PX, EXAT and PXAT. */
  static boolean namesNoExpiry(byte[][] args) {
    return Arrays.stream(TIMED).noneMatch(timed -> hasOption(args, timed.name()));
  }

  private static boolean hasOption(byte[][] args, String option) {
    return Arrays.stream(args).skip(FIRST_SET_OPTION).anyMatch(word -> Text.is(word, option));
  }
}
