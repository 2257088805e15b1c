package nds.server.types.key;

import static nds.engine.Database.NO_EXPIRY;
import static nds.server.command.KeySpec.key;

import java.util.EnumSet;
import java.util.Set;
import nds.engine.KeyInfo;
import nds.engine.KeySummary;
import nds.engine.text.Numbers;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.Tip;

/** Commands that set and read expiries. */
public final class ExpiryCommands {
  private static final long SECONDS = 1000;
  private static final long MILLIS = 1;
  private static final boolean FROM_NOW = true;
  private static final boolean UNIX_TIME = false;

  private enum ExpireOption {
    NX,
    XX,
    GT,
    LT
  }

  private ExpiryCommands() {}

  public static void register(CommandTable table) {
    CommandTable.Group cmds = table.group("generic", "@keyspace");
    cmds.add("expire key seconds [NX|XX|GT|LT]", "Makes a key expire after a time.")
        .runs(call -> expire(call, SECONDS, FROM_NOW), "write fast", key(1, "RW update"));
    cmds.add("pexpire key milliseconds [NX|XX|GT|LT]", "Makes a key expire after a time.")
        .runs(call -> expire(call, MILLIS, FROM_NOW), "write fast", key(1, "RW update"));
    cmds.add("expireat key unix-time-seconds [NX|XX|GT|LT]", "Makes a key expire at a time.")
        .runs(call -> expire(call, SECONDS, UNIX_TIME), "write fast", key(1, "RW update"));
    cmds.add("pexpireat key unix-time-milliseconds [NX|XX|GT|LT]", "Makes a key expire at a time.")
        .runs(call -> expire(call, MILLIS, UNIX_TIME), "write fast", key(1, "RW update"));
    cmds.add("persist key", "Removes a key's expiry.")
        .runs(
            call -> call.reply().integer(removeExpiry(call) ? 1 : 0),
            "write fast repeatable",
            key(1, "RW update"));
    cmds.add("ttl key", "Returns the seconds until a key expires.")
        .tips(Tip.NONDETERMINISTIC)
        .runs(
            call -> report(call, SECONDS, FROM_NOW),
            "readonly fast skips_values",
            key(1, "RO access"));
    cmds.add("pttl key", "Returns the milliseconds until a key expires.")
        .tips(Tip.NONDETERMINISTIC)
        .runs(
            call -> report(call, MILLIS, FROM_NOW),
            "readonly fast skips_values",
            key(1, "RO access"));
    cmds.add("expiretime key", "Returns when a key expires, in seconds.")
        .runs(
            call -> report(call, SECONDS, UNIX_TIME),
            "readonly fast repeatable skips_values",
            key(1, "RO access"));
    cmds.add("pexpiretime key", "Returns when a key expires, in milliseconds.")
        .runs(
            call -> report(call, MILLIS, UNIX_TIME),
            "readonly fast repeatable skips_values",
            key(1, "RO access"));
  }

  public static long toMillis(Call call, long amount, long unitMillis, boolean fromNow) {
    try {
      return Math.addExact(Math.multiplyExact(amount, unitMillis), fromNow ? call.nowMillis() : 0);
    } catch (ArithmeticException e) {
      throw invalidTime(call);
    }
  }

  public static CommandError invalidTime(Call call) {
    return CommandError.ofData("invalid expire time in '" + call.command().name() + "' command");
  }

  /** Sets the expiry of the call's key, which must exist. A time in the past deletes the key. */
  public static void expireAt(Call call, long expiresAtMillis) {
    if (hasPassed(call, expiresAtMillis)) {
      deleteKey(call);
    } else {
      call.db().setExpiry(call.key(), expiresAtMillis);
      call.replicateAs("PEXPIREAT", call.key(), Numbers.format(expiresAtMillis));
      call.notifyEvent('g', "expire", call.key());
    }
  }

  /** No time has passed for a replay, since its master or its file also holds the deletion. */
  public static boolean hasPassed(Call call, long expiresAtMillis) {
    return expiresAtMillis <= (call.isReplay() ? NO_EXPIRY : call.nowMillis());
  }

  /** Deletes the call's key if it exists. Subscribers and replicas see a DEL. */
  public static void deleteKey(Call call) {
    if (call.db().delete(call.key())) {
      call.replicateAs("DEL", call.key());
      call.notifyEvent('g', "del", call.key());
    }
  }

  public static boolean removeExpiry(Call call) {
    KeyInfo info = call.db().describe(call.key());
    if (info == null || info.expiresAtMillis() == NO_EXPIRY) {
      return false;
    }
    call.db().setExpiry(call.key(), NO_EXPIRY);
    call.replicateAs("PERSIST", call.key());
    call.notifyEvent('g', "persist", call.key());
    return true;
  }

  private static void expire(Call call, long unitMillis, boolean fromNow) {
    Set<ExpireOption> options = optionsOf(call.argumentsFrom(3));
    long expiresAtMillis = toMillis(call, call.longAt(2), unitMillis, fromNow);
    KeyInfo info = call.db().describe(call.key());
    boolean allowed = info != null && allows(options, info.expiresAtMillis(), expiresAtMillis);
    if (allowed) {
      expireAt(call, expiresAtMillis);
    }
    call.reply().integer(allowed ? 1 : 0);
  }

  private static Set<ExpireOption> optionsOf(Arguments arguments) {
    Set<ExpireOption> options = EnumSet.noneOf(ExpireOption.class);
    arguments.takeAll(ExpireOption.values(), options);
    if (arguments.hasNext()) {
      throw CommandError.of(
          "Unsupported option " + Text.quoted(arguments.next(), Integer.MAX_VALUE));
    }
    if (options.contains(ExpireOption.NX) && options.size() > 1) {
      throw CommandError.of("NX and XX, GT or LT options at the same time are not compatible");
    }
    if (options.contains(ExpireOption.GT) && options.contains(ExpireOption.LT)) {
      throw CommandError.of("GT and LT options at the same time are not compatible");
    }
    return options;
  }

  /** For GT and LT, a key without an expiry counts as expiring later than any other. */
  private static boolean allows(Set<ExpireOption> options, long currentMillis, long wantedMillis) {
    boolean expires = currentMillis != NO_EXPIRY;
    return !options.contains(expires ? ExpireOption.NX : ExpireOption.XX)
        && (!options.contains(ExpireOption.GT) || (expires && wantedMillis > currentMillis))
        && (!options.contains(ExpireOption.LT) || !expires || wantedMillis < currentMillis);
  }

  private static void report(Call call, long unitMillis, boolean fromNow) {
    KeySummary info = call.db().summary(call.key());
    if (info == null || info.expiresAtMillis() == NO_EXPIRY) {
      call.reply().integer(info == null ? -2 : -1);
    } else {
      long millis = info.expiresAtMillis() - (fromNow ? call.nowMillis() : 0);
      call.reply().integer(Long.divideUnsigned(millis + unitMillis / 2, unitMillis));
    }
  }
}
