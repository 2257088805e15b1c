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

  enum Lifetime {
    UNSAID,
    KEEPTTL,
    PERSIST,
    EX,
    PX,
    EXAT,
    PXAT
  }

  private static final int FIRST_SET_OPTION = 3;
  private static final Lifetime[] TIMED = {Lifetime.EX, Lifetime.PX, Lifetime.EXAT, Lifetime.PXAT};

  SetCondition condition = SetCondition.ALWAYS;
  Lifetime lifetime = Lifetime.UNSAID;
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
        options.takeLifetime(arguments, Lifetime.KEEPTTL);
      }
    }
    return options;
  }

  static SetOptions ofGetEx(Arguments arguments) {
    SetOptions options = new SetOptions();
    while (arguments.hasNext()) {
      options.takeLifetime(arguments, Lifetime.PERSIST);
    }
    return options;
  }

  static SetOptions lasting(Lifetime unit, byte[] time) {
    SetOptions options = new SetOptions();
    options.lifetime = unit;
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
    long unitMillis = lifetime == Lifetime.EX || lifetime == Lifetime.EXAT ? 1000 : 1;
    return ExpiryCommands.toMillis(
        call, amount, unitMillis, lifetime == Lifetime.EX || lifetime == Lifetime.PX);
  }

  private void takeLifetime(Arguments arguments, Lifetime untimed) {
    if (arguments.take(untimed.name())) {
      choose(untimed);
      return;
    }
    for (Lifetime timed : TIMED) {
      if (arguments.take(timed.name())) {
        choose(timed);
        time = arguments.next();
        return;
      }
    }
    throw CommandError.syntax();
  }

  private void choose(SetCondition chosen) {
    if (condition != SetCondition.ALWAYS && condition != chosen) {
      throw CommandError.syntax();
    }
    condition = chosen;
  }

  private void choose(Lifetime chosen) {
    if (lifetime != Lifetime.UNSAID && lifetime != chosen) {
      throw CommandError.syntax();
    }
    lifetime = chosen;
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
