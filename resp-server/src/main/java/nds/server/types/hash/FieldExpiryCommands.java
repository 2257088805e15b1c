package nds.server.types.hash;

import static nds.engine.Database.NO_EXPIRY;
import static nds.server.command.KeySpec.key;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Stream;
import nds.engine.types.HashValue;
import nds.engine.types.ValueParts;
import nds.server.command.Call;
import nds.server.command.CommandTable;
import nds.server.command.Declaration;
import nds.server.command.Tip;
import nds.server.types.hash.FieldArguments.Unit;
import nds.snapshot.resp.RespEncoder;

/** The commands that set, read and remove the expiries of a hash's fields, and HGETDEL. */
final class FieldExpiryCommands {
  private static final String FIELDS = " FIELDS numfields field [field ...]";
  private static final String EXPIRY =
      "EX seconds|PX milliseconds|EXAT unix-time-seconds|PXAT unix-time-milliseconds";

  // The replies for one field.
  private static final int NO_SUCH_FIELD = -2;
  private static final int HAS_NO_EXPIRY = -1;
  private static final int CONDITION_FAILED = 0;
  private static final int CHANGED = 1;
  private static final int DELETED = 2;

  private FieldExpiryCommands() {}

  static void register(CommandTable.Group cmds) {
    addExpire(cmds, "hexpire key seconds", "Makes fields expire after some seconds.", Unit.EX);
    addExpire(
        cmds, "hpexpire key milliseconds", "Makes fields expire after some milliseconds.", Unit.PX);
    addExpire(
        cmds,
        "hexpireat key unix-time-seconds",
        "Makes fields expire at a Unix time in seconds.",
        Unit.EXAT);
    addExpire(
        cmds,
        "hpexpireat key unix-time-milliseconds",
        "Makes fields expire at a Unix time in milliseconds.",
        Unit.PXAT);
    addReport(cmds, "httl", "Returns the seconds that fields have left.", Unit.EX);
    addReport(cmds, "hpttl", "Returns the milliseconds that fields have left.", Unit.PX);
    addReport(cmds, "hexpiretime", "Returns when fields expire, in Unix seconds.", Unit.EXAT);
    addReport(cmds, "hpexpiretime", "Returns when fields expire, in Unix milliseconds.", Unit.PXAT);
    cmds.add("hpersist key" + FIELDS, "Removes the expiries of fields.")
        .runs(FieldExpiryCommands::persist, "write fast", key(1, "RW update"));
    cmds.add("hgetdel key" + FIELDS, "Returns the values of fields, and removes the fields.")
        .runs(FieldExpiryCommands::getAndDelete, "write fast", key(1, "RW access delete"));
    cmds.add(
            "hgetex key [" + EXPIRY + "|PERSIST]" + FIELDS,
            "Returns the values of fields, and changes their expiries.")
        .runs(FieldExpiryCommands::getAndExpire, "write fast", key(1, "RW access update"));
    cmds.add(
            "hsetex key [NX|XX] [FNX|FXX] ["
                + EXPIRY
                + "|KEEPTTL] FIELDS numfields field value [field value ...]",
            "Sets fields and their expiries.")
        .runs(FieldExpiryCommands::setAndExpire, "write denyoom fast", key(1, "RW update"));
  }

  /** Sends replicas a command with the key, the options, and then {@code FIELDS count items}. */
  static void replicate(Call call, String name, String options, int count, List<byte[]> items) {
    List<byte[]> words = new ArrayList<>(List.of(call.key()));
    words.addAll(List.of(RespEncoder.words((options + " FIELDS " + count).strip().split(" "))));
    words.addAll(items);
    call.replicateAs(name, words.toArray(byte[][]::new));
  }

  private static void addExpire(CommandTable.Group cmds, String syntax, String summary, Unit unit) {
    cmds.add(syntax + " [NX|XX|GT|LT]" + FIELDS, summary)
        .runs(call -> expire(call, unit), "write fast", key(1, "RW update"));
  }

  private static void addReport(CommandTable.Group cmds, String name, String summary, Unit unit) {
    Declaration declaration =
        cmds.add(name + " key" + FIELDS, summary).fetchesEach(ValueParts::fieldExpiry);
    if (unit.fromNow) {
      declaration.tips(Tip.NONDETERMINISTIC);
    }
    declaration.runs(call -> report(call, unit), "readonly fast", key(1, "RO access"));
  }

  private static void expire(Call call, Unit unit) {
    HashValue hash = HashCommands.hashOf(call);
    FieldArguments arguments = FieldArguments.ofExpire(call, unit);
    hash.removeExpired(arguments.items);
    List<byte[]> changed = new ArrayList<>();
    call.reply().array(arguments.items.size());
    for (byte[] field : arguments.items) {
      if (!hash.contains(field)) {
        call.reply().integer(NO_SUCH_FIELD);
      } else if (!allows(arguments, hash.expiryOf(field))) {
        call.reply().integer(CONDITION_FAILED);
      } else {
        applyExpiry(hash, field, arguments);
        changed.add(field);
        call.reply().integer(arguments.expiresAtOnce() ? DELETED : CHANGED);
      }
    }
    publishExpiry(call, hash, changed, arguments);
  }

  private static void report(Call call, Unit unit) {
    HashValue hash = HashCommands.hashOf(call);
    List<byte[]> fields = FieldArguments.onlyFields(call);
    call.reply().array(fields.size());
    for (byte[] field : fields) {
      long expiresAtMillis = hash.expiryOf(field);
      if (expiresAtMillis == NO_EXPIRY) {
        call.reply().integer(hash.contains(field) ? HAS_NO_EXPIRY : NO_SUCH_FIELD);
      } else {
        long millis = expiresAtMillis - (unit.fromNow ? call.nowMillis() : 0);
        call.reply().integer(-Math.floorDiv(-millis, unit.millis));
      }
    }
  }

  private static void persist(Call call) {
    HashValue hash = HashCommands.hashOf(call);
    List<byte[]> fields = FieldArguments.onlyFields(call);
    hash.removeExpired(fields);
    List<byte[]> changed = new ArrayList<>();
    call.reply().array(fields.size());
    for (byte[] field : fields) {
      if (removeExpiry(hash, field)) {
        changed.add(field);
        call.reply().integer(CHANGED);
      } else {
        call.reply().integer(hash.contains(field) ? HAS_NO_EXPIRY : NO_SUCH_FIELD);
      }
    }
    publishPersisted(call, changed);
  }

  private static void getAndDelete(Call call) {
    HashValue hash = HashCommands.hashOf(call);
    List<byte[]> fields = FieldArguments.onlyFields(call);
    publishDeleted(call, hash, getAndChange(call, hash, fields, hash::remove));
  }

  private static void getAndExpire(Call call) {
    HashValue hash = HashCommands.hashOf(call);
    FieldArguments arguments = FieldArguments.ofGetOrSet(call, /* sets= */ false);
    if (arguments.hasExpiry()) {
      List<byte[]> changed =
          getAndChange(call, hash, arguments.items, field -> applyExpiry(hash, field, arguments));
      publishExpiry(call, hash, changed, arguments);
    } else {
      publishPersisted(
          call,
          getAndChange(
              call,
              hash,
              arguments.items,
              field -> arguments.hasTtlWord && removeExpiry(hash, field)));
    }
  }

  private static void setAndExpire(Call call) {
    FieldArguments arguments = FieldArguments.ofGetOrSet(call, /* sets= */ true);
    List<byte[]> fields = HashCommands.everyOther(arguments.items);
    HashValue hash = HashCommands.hashFor(call, fields);
    if (!maySet(hash, fields, arguments)) {
      call.reply().integer(0);
      return;
    }
    for (int i = 0; i < fields.size(); i++) {
      hash.putKeepingExpiry(fields.get(i), arguments.items.get(2 * i + 1));
    }
    call.notifySubkeys('h', "hset", call.key(), fields);
    if (arguments.expiresAtOnce()) {
      // Storing the hash first announces a new key, as Redis does.
      hash.release();
      HashValue stored = HashCommands.hashOf(call);
      publishDeleted(call, stored, fields.stream().filter(stored::remove).toList());
    } else if (arguments.hasExpiry()) {
      fields.forEach(field -> hash.setExpiry(field, arguments.expiresAtMillis));
      call.notifySubkeys('h', "hexpire", call.key(), fields);
      replicate(
          call, "HSETEX", "PXAT " + arguments.expiresAtMillis, fields.size(), arguments.items);
    } else if (arguments.hasTtlWord) {
      replicate(call, "HSETEX", "KEEPTTL", fields.size(), arguments.items);
    } else {
      fields.forEach(field -> removeExpiry(hash, field));
      replicatePlain(call, "HSET", arguments.items);
    }
    call.reply().integer(1);
  }

  private static boolean maySet(HashValue hash, List<byte[]> fields, FieldArguments arguments) {
    if (!arguments.condition.isEmpty() && arguments.condition.equals("XX") != (hash.size() > 0)) {
      return false;
    }
    boolean mustExist = arguments.fieldCondition.equals("FXX");
    return arguments.fieldCondition.isEmpty()
        || fields.stream().allMatch(field -> hash.contains(field) == mustExist);
  }

  /** A field without an expiry counts as one that expires last. */
  private static boolean allows(FieldArguments arguments, long currentMillis) {
    return switch (arguments.condition) {
      case "NX" -> currentMillis == NO_EXPIRY;
      case "XX" -> currentMillis != NO_EXPIRY;
      case "GT" -> currentMillis != NO_EXPIRY && arguments.expiresAtMillis > currentMillis;
      case "LT" -> currentMillis == NO_EXPIRY || arguments.expiresAtMillis < currentMillis;
      default -> true;
    };
  }

  /** Replies with the fields' values, and returns the fields that the action changed. */
  private static List<byte[]> getAndChange(
      Call call, HashValue hash, List<byte[]> fields, Predicate<byte[]> action) {
    hash.removeExpired(fields);
    List<byte[]> changed = new ArrayList<>();
    call.reply().array(fields.size());
    for (byte[] field : fields) {
      call.reply().bulkOrNull(hash.get(field));
      if (action.test(field)) {
        changed.add(field);
      }
    }
    return changed;
  }

  /** Returns whether the field existed. */
  private static boolean applyExpiry(HashValue hash, byte[] field, FieldArguments arguments) {
    return arguments.expiresAtOnce()
        ? hash.remove(field)
        : hash.setExpiry(field, arguments.expiresAtMillis);
  }

  /** Returns whether the field had an expiry. */
  private static boolean removeExpiry(HashValue hash, byte[] field) {
    return hash.expiryOf(field) != NO_EXPIRY && hash.setExpiry(field, NO_EXPIRY);
  }

  private static void publishExpiry(
      Call call, HashValue hash, List<byte[]> fields, FieldArguments arguments) {
    if (arguments.expiresAtOnce()) {
      publishDeleted(call, hash, fields);
    } else if (!fields.isEmpty()) {
      call.notifySubkeys('h', "hexpire", call.key(), fields);
      replicate(
          call, "HPEXPIREAT", Long.toString(arguments.expiresAtMillis), fields.size(), fields);
    }
  }

  private static void publishPersisted(Call call, List<byte[]> fields) {
    if (!fields.isEmpty()) {
      call.notifySubkeys('h', "hpersist", call.key(), fields);
      replicate(call, "HPERSIST", "", fields.size(), fields);
    }
  }

  private static void publishDeleted(Call call, HashValue hash, List<byte[]> fields) {
    if (!fields.isEmpty()) {
      HashCommands.notifyDeleted(call, hash, fields);
      replicatePlain(call, "HDEL", fields);
    }
  }

  private static void replicatePlain(Call call, String name, List<byte[]> items) {
    call.replicateAs(
        name, Stream.concat(Stream.<byte[]>of(call.key()), items.stream()).toArray(byte[][]::new));
  }
}
