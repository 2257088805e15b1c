package nds.server.types.string;

import static java.util.Objects.requireNonNull;
import static nds.engine.Database.NO_EXPIRY;
import static nds.server.command.KeySpec.countedPairs;
import static nds.server.command.KeySpec.key;
import static nds.server.command.KeySpec.keys;

import nds.engine.Database;
import nds.engine.KeySummary;
import nds.engine.ValueType;
import nds.engine.WrongTypeException;
import nds.engine.text.Numbers;
import nds.engine.types.StringValue;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.FetchPlan;
import nds.server.command.Flag;
import nds.server.command.KeySpec;
import nds.server.command.Overwrite;
import nds.server.command.Tip;
import nds.server.resp.ReplyWriter;
import nds.server.types.EndPlans;
import nds.server.types.key.ExpiryCommands;
import nds.server.types.string.SetOptions.Expiry;

/** Commands on strings. */
public final class StringCommands {
  private static final int MAX_EMBEDDED_BYTES = 44;

  static final String EXPIRY_OPTIONS =
      "EX seconds|PX milliseconds|EXAT unix-time-seconds|PXAT unix-time-milliseconds";

  private StringCommands() {}

  public static void register(CommandTable table) {
    table.addType(ValueType.STRING, "string", StringCommands::encoding);
    CommandTable.Group cmds = table.group("string", "@string");
    cmds.add("get key", "Returns a string.")
        .fetches(FetchPlan.WHOLE)
        .runs(StringCommands::get, "readonly fast repeatable", key(1, "RO access"));
    cmds.add("mget key [key ...]", "Returns several strings.")
        .tips(Tip.MULTI_SHARD)
        .fetches(FetchPlan.WHOLE)
        .runs(StringCommands::mget, "readonly fast repeatable", keys(1, -1, 1, "RO access"));
    cmds.add("getrange key start end", "Returns part of a string.")
        .fetches(StringPlans::range)
        .runs(StringCommands::getRange, "readonly repeatable", key(1, "RO access"));
    cmds.add("substr key start end", "The old name of GETRANGE.")
        .fetches(StringPlans::range)
        .runs(StringCommands::getRange, "readonly repeatable", key(1, "RO access"));
    cmds.add("strlen key", "Returns a string's length.")
        .runs(StringCommands::strlen, "readonly fast repeatable", key(1, "RO"));
    cmds.add("digest key", "Returns a string's XXH3 hash.")
        .fetches(FetchPlan.WHOLE)
        .runs(StringCommands::digest, "readonly fast", key(1, "RO access"));
    cmds.add(
            "getex key [" + EXPIRY_OPTIONS + "|PERSIST]",
            "Returns a string and changes its expiry.")
        .fetches(FetchPlan.WHOLE)
        .runs(StringCommands::getEx, "write fast reads_first_key", key(1, "RW access update"));
    cmds.add("getdel key", "Returns a string and deletes it.")
        .fetches(FetchPlan.WHOLE)
        .runs(
            StringCommands::getDel,
            "write fast repeatable reads_first_key",
            key(1, "RW access delete"));
    cmds.add("getset key value", "Stores a string and returns the one before.")
        .fetches(FetchPlan.WHOLE)
        .runs(
            StringCommands::getSet,
            "write denyoom fast repeatable reads_first_key",
            key(1, "RW access update"));
    cmds.add(
            "set key value [NX|XX|"
                + Comparison.SYNTAX
                + "] [GET] ["
                + EXPIRY_OPTIONS
                + "|KEEPTTL]",
            "Stores a string, in place of any value.")
        .flagWhen(Flag.REPEATABLE, SetOptions::isRepeatable)
        .flagWhen(Flag.READS_FIRST_KEY, args -> !SetOptions.lacksGet(args))
        .flagWhen(Flag.OVERWRITES, SetOptions::isUnconditional)
        .flagWhen(Flag.SKIPS_VALUES, SetOptions::ignoresOldValue)
        .keyFlagsWhen("RW update", SetOptions::lacksGet)
        .keyFlagsWhen("OW update", SetOptions::ignoresOldValue)
        .fetches(StringPlans::set)
        .runs(StringCommands::set, "write denyoom", key(1, "RW access update variable_flags"));
    cmds.add("setnx key value", "Stores a string if the key is free.")
        .runs(
            StringCommands::setIfAllFree,
            "write denyoom fast repeatable skips_values",
            key(1, "OW insert"));
    cmds.add("setex key seconds value", "Stores a string that expires.")
        .runs(
            call -> setExpiring(call, Expiry.EX), "write denyoom overwrites", key(1, "OW update"));
    cmds.add("psetex key milliseconds value", "Stores a string that expires.")
        .runs(
            call -> setExpiring(call, Expiry.PX), "write denyoom overwrites", key(1, "OW update"));
    cmds.add("mset key value [key value ...]", "Stores several strings.")
        .tips(Tip.MULTI_SHARD, Tip.ALL_SUCCEEDED)
        .runs(
            StringCommands::mset,
            "write denyoom repeatable overwrites",
            keys(1, -1, 2, "OW update"));
    cmds.add(
            "msetnx key value [key value ...]",
            "Stores several strings if all their keys are free.")
        .runs(
            StringCommands::setIfAllFree,
            "write denyoom repeatable skips_values",
            keys(1, -1, 2, "OW insert"));
    cmds.add(
            "msetex numkeys key value [key value ...] [NX|XX] [" + EXPIRY_OPTIONS + "|KEEPTTL]",
            "Stores several strings with one expiry.")
        .tips(Tip.MULTI_SHARD, Tip.ALL_SUCCEEDED)
        .runs(StringCommands::msetEx, "write denyoom skips_values", countedPairs(1, "OW update"));
    cmds.add("append key value", "Adds to the end of a string.")
        .fetches(EndPlans.LAST)
        .runs(StringCommands::append, "write denyoom fast repeatable", key(1, "RW insert"));
    cmds.add("setrange key offset value", "Overwrites part of a string.")
        .fetches(StringPlans::overwrittenRange)
        .runs(StringCommands::setRange, "write denyoom repeatable", key(1, "RW update"));

    KeySpec counter = key(1, "RW access update");
    cmds.add("incr key", "Adds one to an integer.")
        .runs(call -> increment(call, 1), "write denyoom fast repeatable", counter);
    cmds.add("decr key", "Takes one from an integer.")
        .runs(call -> increment(call, -1), "write denyoom fast repeatable", counter);
    cmds.add("incrby key increment", "Adds to an integer.")
        .runs(call -> increment(call, call.longAt(2)), "write denyoom fast repeatable", counter);
    cmds.add("decrby key decrement", "Takes from an integer.")
        .runs(StringCommands::decrBy, "write denyoom fast repeatable", counter);
    cmds.add("incrbyfloat key increment", "Adds to a decimal number.")
        .runs(StringCommands::incrByFloat, "write denyoom fast", key(1, "RW access update"));
    IncrexCommand.register(cmds);
    ConditionalDeletes.register(cmds);
  }

  private static void checkLength(Call call, long offset, long added) {
    if (offset > call.maxStringBytes() - added) {
      throw CommandError.of("string exceeds maximum allowed size (proto-max-bulk-len)");
    }
  }

  private static void get(Call call) {
    replyValue(call, call.key());
  }

  private static void mget(Call call) {
    call.reply().array(call.count() - 1);
    for (int i = 1; i < call.count(); i++) {
      try {
        replyValue(call, call.arg(i));
      } catch (WrongTypeException e) {
        call.reply().nullBulk();
      }
    }
  }

  private static void getRange(Call call) {
    long start = call.longAt(2);
    long end = call.longAt(3);
    StringValue value = StringValue.at(call.db(), call.key());
    long length = value.length();
    long from = Math.max(start < 0 ? start + length : start, 0);
    long last = Math.min(Math.max(end < 0 ? end + length : end, 0), length - 1);
    boolean reversed = start < 0 && end < 0 && start > end;
    replyRange(call.reply(), value, from, reversed || from > last ? 0 : last - from + 1);
  }

  private static void strlen(Call call) {
    call.reply().integer(StringValue.at(call.db(), call.key()).length());
  }

  private static void digest(Call call) {
    StringValue value = StringValue.at(call.db(), call.key());
    if (value.exists()) {
      call.reply().bulk(Digest.of(value));
    } else {
      call.reply().nullBulk();
    }
  }

  private static void getEx(Call call) {
    SetOptions options = SetOptions.ofGetEx(call.argumentsFrom(2));
    if (!replyValue(call, call.key())) {
      return;
    }
    long expiresAtMillis = options.expiresAtMillis(call);
    if (expiresAtMillis != NO_EXPIRY) {
      ExpiryCommands.expireAt(call, expiresAtMillis);
    } else if (options.expiry == Expiry.PERSIST) {
      ExpiryCommands.removeExpiry(call);
    }
  }

  private static void getDel(Call call) {
    if (replyValue(call, call.key())) {
      call.db().delete(call.key());
      call.notifyEvent('g', "del", call.key());
    }
  }

  private static void getSet(Call call) {
    replyValue(call, call.key());
    store(call, call.key(), call.arg(2), NO_EXPIRY);
  }

  private static void set(Call call) {
    if (call.count() == 3) {
      store(call, call.key(), call.arg(2), NO_EXPIRY);
      call.reply().ok();
    } else {
      set(call, call.arg(2), SetOptions.ofSet(call.argumentsFrom(3)));
    }
  }

  private static void setExpiring(Call call, Expiry unit) {
    set(call, call.arg(3), SetOptions.expiring(unit, call.arg(2)));
  }

  private static void set(Call call, byte[] value, SetOptions options) {
    long expiresAtMillis = options.expiresAtMillis(call);
    if (options.get) {
      replyValue(call, call.key());
    }
    boolean allowed = options.allow(call, call.key());
    if (allowed) {
      boolean keepsTtl = options.expiry == Expiry.KEEPTTL;
      store(call, call.key(), value, keepsTtl ? expiryOf(call, call.key()) : expiresAtMillis);
      if (expiresAtMillis != NO_EXPIRY) {
        call.notifyEvent('g', "expire", call.key());
      }
      if (expiresAtMillis != NO_EXPIRY || options.comparison != null) {
        replicateSet(call, call.key(), value, keepsTtl, expiresAtMillis);
      }
    }
    if (!options.get && allowed) {
      call.reply().ok();
    } else if (!options.get) {
      call.reply().nullBulk();
    }
  }

  private static void mset(Call call) {
    requirePairs(call);
    storePairs(call);
    call.reply().ok();
  }

  private static void msetEx(Call call) {
    long pairs = Arguments.toLong(call.arg(1), 1, Integer.MAX_VALUE, "invalid numkeys value");
    if (pairs > (call.count() - 2) / 2) {
      throw CommandError.of("wrong number of key-value pairs");
    }
    int end = 2 + 2 * (int) pairs;
    SetOptions options = SetOptions.ofMsetEx(call.argumentsFrom(end));
    long expiresAtMillis = options.expiresAtMillis(call);
    for (int i = 2; i < end; i += 2) {
      if (!options.allow(call, call.arg(i))) {
        call.reply().integer(0);
        return;
      }
    }
    boolean keepsTtl = options.expiry == Expiry.KEEPTTL;
    for (int i = 2; i < end; i += 2) {
      byte[] key = call.arg(i);
      overwrite(call, key, call.arg(i + 1), keepsTtl ? expiryOf(call, key) : expiresAtMillis);
      if (expiresAtMillis != NO_EXPIRY) {
        call.notifyEvent('g', "expire", key);
      }
      call.notifyEvent('$', "set", key);
      replicateSet(call, key, call.arg(i + 1), keepsTtl, expiresAtMillis);
    }
    call.reply().integer(1);
  }

  private static void setIfAllFree(Call call) {
    requirePairs(call);
    for (int i = 1; i < call.count(); i += 2) {
      if (call.db().exists(call.arg(i))) {
        call.reply().integer(0);
        return;
      }
    }
    storePairs(call);
    call.reply().integer(1);
  }

  private static void append(Call call) {
    StringValue value = StringValue.at(call.db(), call.key());
    checkLength(call, value.length(), call.arg(2).length);
    call.reply().integer(value.append(call.arg(2)));
    call.notifyEvent('$', "append", call.key());
  }

  private static void setRange(Call call) {
    long offset = call.longAt(2);
    if (offset < 0) {
      throw CommandError.of("offset is out of range");
    }
    StringValue value = StringValue.at(call.db(), call.key());
    if (call.arg(3).length == 0) {
      call.reply().integer(value.length());
      return;
    }
    checkLength(call, offset, call.arg(3).length);
    call.reply().integer(value.write(offset, call.arg(3)));
    call.notifyEvent('$', "setrange", call.key());
  }

  private static void decrBy(Call call) {
    long amount = call.longAt(2);
    if (amount == Long.MIN_VALUE) {
      throw CommandError.ofData("decrement would overflow");
    }
    increment(call, -amount);
  }

  private static void increment(Call call, long amount) {
    call.reply().integer(StringValue.at(call.db(), call.key()).increment(amount));
    call.notifyEvent('$', "incrby", call.key());
  }

  private static void incrByFloat(Call call) {
    StringValue value = StringValue.at(call.db(), call.key());
    byte[] sum = value.increment(Arguments.toLongDouble(call.arg(2)));
    replicateSet(call, call.key(), sum, /* keepsTtl= */ true, NO_EXPIRY);
    call.reply().bulk(sum);
    call.notifyEvent('$', "incrbyfloat", call.key());
  }

  private static void requirePairs(Call call) {
    if (call.count() % 2 == 0) {
      throw CommandError.wrongArity(call.command());
    }
  }

  private static void storePairs(Call call) {
    for (int i = 1; i < call.count(); i += 2) {
      store(call, call.arg(i), call.arg(i + 1), NO_EXPIRY);
    }
  }

  private static void store(Call call, byte[] key, byte[] value, long expiresAtMillis) {
    overwrite(call, key, value, expiresAtMillis);
    call.notifyEvent('$', "set", key);
  }

  private static void overwrite(Call call, byte[] key, byte[] value, long expiresAtMillis) {
    Overwrite overwrite = Overwrite.before(call, call.db(), key);
    StringValue.set(call.db(), key, value, expiresAtMillis);
    overwrite.notifyEvents(ValueType.STRING);
  }

  /** Returns {@link Database#NO_EXPIRY} also for a missing key. */
  static long expiryOf(Call call, byte[] key) {
    KeySummary info = call.db().summary(key);
    return info == null ? NO_EXPIRY : info.expiresAtMillis();
  }

  /** Sends replicas a SET that has no condition and no relative time, which any release reads. */
  static void replicateSet(
      Call call, byte[] key, byte[] value, boolean keepsTtl, long expiresAtMillis) {
    if (keepsTtl) {
      call.replicateAs("SET", key, value, Text.bytes("KEEPTTL"));
    } else if (expiresAtMillis == NO_EXPIRY) {
      call.replicateAs("SET", key, value);
    } else {
      call.replicateAs("SET", key, value, Text.bytes("PXAT"), Numbers.format(expiresAtMillis));
    }
  }

  /** Returns whether the key exists. */
  private static boolean replyValue(Call call, byte[] key) {
    StringValue value = StringValue.copyOrOpen(call.db(), key, call.reply().bulkSink());
    if (value == null) {
      return true;
    }
    long length = value.length();
    if (length == 0 && !value.exists()) {
      call.reply().nullBulk();
      return false;
    }
    replyRange(call.reply(), value, 0, length);
    return true;
  }

  private static void replyRange(ReplyWriter reply, StringValue value, long offset, long length) {
    reply.bulk(length, sink -> value.copyTo(offset, length, sink));
  }

  private static String encoding(Database database, byte[] key) {
    StringValue string = StringValue.at(database, key);
    if (string.length() > MAX_EMBEDDED_BYTES) {
      return "raw";
    }
    return Numbers.isLong(requireNonNull(string.get())) ? "int" : "embstr";
  }
}
