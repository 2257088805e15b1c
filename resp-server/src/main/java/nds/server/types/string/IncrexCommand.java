package nds.server.types.string;

import static nds.engine.Database.NO_EXPIRY;
import static nds.server.command.KeySpec.key;

import nds.engine.text.LongDouble;
import nds.engine.text.Numbers;
import nds.engine.types.StringValue;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.types.key.ExpiryCommands;
import nds.server.types.string.SetOptions.Expiry;
import org.jspecify.annotations.Nullable;

/** INCREX: adds to a number within bounds, and sets its expiry. Each option may come only once. */
final class IncrexCommand {
  private static final String NOT_AN_INTEGER = " is not an integer or out of range";

  private final Call call;

  private @Nullable Long byInteger;
  private @Nullable LongDouble byFloat;
  private byte @Nullable [] lowerBound;
  private byte @Nullable [] upperBound;
  private boolean saturates;
  private boolean persists;
  private @Nullable SetOptions expiring;

  /** The ENX option: a key that has an expiry keeps it. */
  private boolean keepsOwnExpiry;

  private IncrexCommand(Call call) {
    this.call = call;
  }

  static void register(CommandTable.Group cmds) {
    cmds.add(
            "increx key [BYFLOAT float|BYINT integer] [SATURATE] [LBOUND lowerbound] [UBOUND upperbound] ["
                + StringCommands.EXPIRY_OPTIONS
                + "|PERSIST] [ENX]",
            "Adds to a number within bounds, and changes its expiry.")
        .runs(
            call -> new IncrexCommand(call).run(),
            "write denyoom fast",
            key(1, "RW access update"));
  }

  private void run() {
    for (Arguments options = call.argumentsFrom(2); options.hasNext(); ) {
      if (!takeAmountOrBound(options)) {
        takeExpiryOption(options);
      }
    }
    if (byFloat != null) {
      addFloat(byFloat);
    } else {
      addInteger(byInteger == null ? 1 : byInteger);
    }
  }

  private boolean takeAmountOrBound(Arguments options) {
    boolean hasAmount = byInteger != null || byFloat != null;
    if (!hasAmount && options.take("BYINT", 1)) {
      byInteger = Arguments.toLong(options.next(), "Increment" + NOT_AN_INTEGER);
    } else if (!hasAmount && options.take("BYFLOAT", 1)) {
      byFloat = toFloat(options.next(), "Increment");
      if (!byFloat.isFinite()) {
        throw CommandError.of("BYFLOAT increment cannot be Infinity");
      }
    } else if (lowerBound == null && options.take("LBOUND", 1)) {
      lowerBound = options.next();
    } else if (upperBound == null && options.take("UBOUND", 1)) {
      upperBound = options.next();
    } else if (!saturates && options.take("SATURATE")) {
      saturates = true;
    } else {
      return false;
    }
    return true;
  }

  private void takeExpiryOption(Arguments options) {
    if (persists) {
      throw CommandError.syntax();
    } else if (!keepsOwnExpiry && options.take("ENX")) {
      keepsOwnExpiry = true;
    } else if (expiring != null) {
      throw CommandError.syntax();
    } else if (!keepsOwnExpiry && options.take("PERSIST")) {
      persists = true;
    } else {
      Expiry unit = options.nextOneOf(SetOptions.TIMED);
      expiring = SetOptions.expiring(unit, options.next());
    }
  }

  private void addInteger(long amount) {
    long lowest =
        lowerBound == null
            ? Long.MIN_VALUE
            : Arguments.toLong(lowerBound, "LBOUND" + NOT_AN_INTEGER);
    long highest =
        upperBound == null
            ? Long.MAX_VALUE
            : Arguments.toLong(upperBound, "UBOUND" + NOT_AN_INTEGER);
    requireOrderedBounds(lowest <= highest);
    long expiresAtMillis = expiresAtMillis();

    long old = StringValue.at(call.db(), call.key()).asLong();
    long sum = old + amount;
    boolean overflows = amount > 0 ? sum < old : sum > old;
    long bounded =
        overflows ? (amount > 0 ? highest : lowest) : Math.max(lowest, Math.min(sum, highest));
    boolean applies = saturates || (!overflows && bounded == sum);
    long result = applies ? bounded : old;
    long applied;
    try {
      applied = Math.subtractExact(result, old);
    } catch (ArithmeticException e) {
      throw CommandError.ofData("applied increment would overflow");
    }
    if (applies) {
      store(Numbers.format(result), "incrby", expiresAtMillis);
    }
    call.reply().array(2);
    call.reply().integer(result);
    call.reply().integer(applied);
  }

  private void addFloat(LongDouble amount) {
    LongDouble lowest =
        lowerBound == null ? LongDouble.MAX_VALUE.negated() : toFloat(lowerBound, "LBOUND");
    LongDouble highest = upperBound == null ? LongDouble.MAX_VALUE : toFloat(upperBound, "UBOUND");
    requireOrderedBounds(lowest.compareTo(highest) <= 0);
    long expiresAtMillis = expiresAtMillis();

    LongDouble old = StringValue.at(call.db(), call.key()).asLongDouble();
    if (!old.isFinite()) {
      throw CommandError.ofData("value cannot be Infinity");
    }
    LongDouble sum = old.plus(amount);
    LongDouble bounded =
        sum.compareTo(highest) > 0 ? highest : sum.compareTo(lowest) < 0 ? lowest : sum;
    boolean applies = saturates || (sum.isFinite() && bounded.compareTo(sum) == 0);
    LongDouble result = applies ? bounded : old;
    LongDouble applied = result.plus(old.negated());
    if (!applied.isFinite()) {
      throw CommandError.ofData("applied increment would be Infinity");
    }
    byte[] digits = result.format();
    if (applies) {
      store(digits, "incrbyfloat", expiresAtMillis);
    }
    call.reply().array(2);
    call.reply().doubleDigits(digits);
    call.reply().doubleDigits(applied.format());
  }

  private long expiresAtMillis() {
    if (expiring == null && keepsOwnExpiry) {
      throw CommandError.of("ENX flag requires an expiration");
    }
    return expiring == null ? NO_EXPIRY : expiring.expiresAtMillis(call);
  }

  private void store(byte[] number, String event, long expiresAtMillis) {
    byte[] key = call.key();
    long oldExpiry = StringCommands.expiryOf(call, key);
    boolean setsExpiry = expiring != null && !(keepsOwnExpiry && oldExpiry != NO_EXPIRY);
    if (setsExpiry && ExpiryCommands.hasPassed(call, expiresAtMillis)) {
      ExpiryCommands.deleteKey(call);
      return;
    }
    boolean keepsTtl = !setsExpiry && !persists;
    StringValue.set(call.db(), key, number, keepsTtl ? oldExpiry : expiresAtMillis);
    StringCommands.replicateSet(call, key, number, keepsTtl, expiresAtMillis);
    call.notifyEvent('$', event, key);
    if (setsExpiry) {
      call.notifyEvent('g', "expire", key);
    } else if (persists && oldExpiry != NO_EXPIRY) {
      call.notifyEvent('g', "persist", key);
    }
  }

  private static void requireOrderedBounds(boolean areOrdered) {
    if (!areOrdered) {
      throw CommandError.of("LBOUND can't be greater than UBOUND");
    }
  }

  private static LongDouble toFloat(byte[] text, String name) {
    try {
      return LongDouble.parse(text);
    } catch (NumberFormatException e) {
      throw CommandError.of(name + " is not a valid float");
    }
  }
}
