package nds.server.legacy;

import static nds.engine.types.ListValue.End.LEFT;
import static nds.server.command.KeySpec.key;

import java.util.Arrays;
import java.util.Locale;
import nds.engine.KeyInfo;
import nds.engine.ValueType;
import nds.engine.text.Glob;
import nds.engine.text.Numbers;
import nds.engine.types.ListValue;
import nds.engine.types.SetValue;
import nds.engine.types.StringValue;
import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.resp.ReplyWriter;
import org.jspecify.annotations.Nullable;

/** Commands on whole values and on numbers. */
final class ValueCommands {
  private ValueCommands() {}

  static void declare(Declarations commands) {
    declareForValues(commands.group("string", "@string"));
    declareForKeys(commands.group("generic", "@keyspace"));
    commands
        .group("generic", "@keyspace @dangerous")
        .add(
            "matchkeys pattern", "Lists all keys that match.", 2, "readonly", ValueCommands::match);
  }

  private static void declareForValues(Declarations values) {
    int withValue = values.thenValue(2);
    var counter = key(1, "RW access update");
    values.add(
        "get key",
        "Returns a string, list or set.",
        2,
        "readonly",
        ValueCommands::get,
        key(1, "RO access"));
    values.add(
        "set key value",
        "Sets a key, and tells whether it existed.",
        withValue,
        "write denyoom",
        call -> store(call, true, true),
        key(1, "OW update"));
    values.add(
        "setifnew key value",
        "Sets a key that does not exist.",
        withValue,
        "write denyoom fast",
        call -> store(call, true, false),
        key(1, "OW insert"));
    values.add(
        "update key value",
        "Sets a key that exists.",
        withValue,
        "write denyoom fast",
        call -> store(call, false, true),
        key(1, "OW update"));
    values.add(
        "incr key increment",
        "Adds to a number that exists.",
        3,
        "write denyoom fast",
        ValueCommands::increment,
        counter);
    values.add(
        "incrset key increment initial",
        "Adds to a number, which starts at a given value.",
        4,
        "write denyoom fast",
        ValueCommands::incrementOrStart,
        counter);
  }

  private static void declareForKeys(Declarations keys) {
    var destination = key(2, "OW update");
    keys.add(
        "exists key",
        "Tells whether a key exists.",
        2,
        "readonly fast",
        call -> replyFlag(call, call.db().exists(call.key())),
        key(1, "RO"));
    keys.add(
        "delete key",
        "Deletes a key.",
        2,
        "write",
        call -> replyFlag(call, Writes.delete(call)),
        key(1, "RM delete"));
    keys.add(
        "gettype key",
        "Returns the type of a key's value, or nx.",
        2,
        "readonly fast",
        ValueCommands::type,
        key(1, "RO"));
    keys.add(
        "move source destination",
        "Renames a key, in place of any other.",
        3,
        "write",
        ValueCommands::move,
        key(1, "RW access delete"),
        destination);
    keys.add(
        "copy source destination",
        "Copies a key, in place of any other.",
        3,
        "write denyoom",
        ValueCommands::copy,
        key(1, "RO access"),
        destination);
  }

  static void replyFlag(Call call, boolean flag) {
    call.reply().integer(flag ? 1 : 0);
  }

  /** Null if there is no such key. */
  static @Nullable ValueType typeOf(Call call) {
    KeyInfo info = call.db().describe(call.key());
    return info == null ? null : info.type();
  }

  private static void get(Call call) {
    ValueType type = typeOf(call);
    ReplyWriter reply = call.reply();
    if (type == null) {
      throw CommandError.noSuchKey();
    } else if (type == ValueType.LIST) {
      ListValue list = ListValue.at(call.db(), call.key());
      FramedWriter.collection(reply, false, sink -> list.copyTo(LEFT, 0, list.size(), sink));
    } else if (type == ValueType.SET) {
      FramedWriter.collection(reply, true, SetValue.at(call.db(), call.key())::forEach);
    } else {
      StringValue string = StringValue.at(call.db(), call.key());
      reply.beginBulk(string.length());
      string.copyTo(0, string.length(), reply::bulkPart);
      reply.endBulk();
    }
  }

  private static void store(Call call, boolean ifNew, boolean ifPresent) {
    boolean isSet = Shapes.marksSet(call.arg(2));
    boolean isCollection = isSet || Shapes.marksList(call.arg(2));
    if (!isCollection && call.count() > 3) {
      throw CommandError.wrongArity(call.command());
    }
    boolean existed = call.db().exists(call.key());
    boolean allowed = existed ? ifPresent : ifNew;
    if (allowed && isCollection) {
      Writes.storeCollection(call, isSet, Writes.argumentsFrom(call, 3).iterator());
    } else if (allowed) {
      Writes.storeString(call, call.arg(2));
    }
    replyFlag(call, (ifNew && ifPresent) ? existed : allowed);
  }

  private static void increment(Call call) {
    long amount = call.longAt(2);
    StringValue value = StringValue.at(call.db(), call.key());
    if (!value.exists()) {
      throw CommandError.noSuchKey();
    }
    call.reply().integer(value.increment(amount));
    call.notifyEvent('$', "incrby", call.key());
    Writes.replicate(call, "INCRBY", call.key(), call.arg(2));
  }

  private static void incrementOrStart(Call call) {
    long initial = call.longAt(3);
    if (!call.db().exists(call.key())) {
      Writes.storeString(call, Numbers.format(initial));
    }
    increment(call);
  }

  private static void type(Call call) {
    ValueType type = typeOf(call);
    call.reply().simple(type == null ? "nx" : type.name().toLowerCase(Locale.ROOT));
  }

  private static void match(Call call) {
    call.replyFrom(
        call.db().keys(Glob.of(call.arg(1))),
        keys ->
            FramedWriter.collection(
                call.reply(), false, sink -> keys.forEach(key -> sink.accept(key, 0, key.length))));
  }

  private static void move(Call call) {
    if (hasWorkToDo(call)) {
      call.db().move(call.key(), call.db(), call.arg(2));
      call.notifyEvent('g', "rename_from", call.key());
      call.notifyEvent('g', "rename_to", call.arg(2));
      Writes.replicate(call, "RENAME", call.key(), call.arg(2));
    }
    call.reply().integer(1);
  }

  private static void copy(Call call) {
    if (hasWorkToDo(call)) {
      call.db().copy(call.key(), call.db(), call.arg(2));
      call.notifyEvent('g', "copy_to", call.arg(2));
      Writes.replicate(call, "COPY", call.key(), call.arg(2), Text.bytes("REPLACE"));
    }
    call.reply().integer(1);
  }

  /** A missing source is an error, and one that is its own destination is already there. */
  private static boolean hasWorkToDo(Call call) {
    if (!call.db().exists(call.key())) {
      throw CommandError.noSuchKey();
    }
    return !Arrays.equals(call.key(), call.arg(2));
  }
}
