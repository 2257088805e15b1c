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
        .add("matchkeys pattern", "Lists all keys that match.")
        .runs(ValueCommands::match, "readonly");
  }

  private static void declareForValues(Declarations values) {
    String stores = "write denyoom stores_collection";
    values
        .add("get key", "Returns a string, list or set.")
        .runs(ValueCommands::get, "readonly may_reply_set", key(1, "RO access"));
    values
        .addWithValue("set key value", "Sets a key, and tells whether it existed.")
        .runs(call -> store(call, true, true), stores, key(1, "OW update"));
    values
        .addWithValue("setifnew key value", "Sets a key that does not exist.")
        .runs(call -> store(call, true, false), stores + " fast", key(1, "OW insert"));
    values
        .addWithValue("update key value", "Sets a key that exists.")
        .runs(call -> store(call, false, true), stores + " fast", key(1, "OW update"));
    values
        .add("incr key increment", "Adds to a number that exists.")
        .runs(ValueCommands::increment, "write denyoom fast", key(1, "RW access update"));
    values
        .add("incrset key increment initial", "Adds to a number, which starts at a given value.")
        .runs(ValueCommands::incrementOrStart, "write denyoom fast", key(1, "RW access update"));
  }

  private static void declareForKeys(Declarations cmds) {
    cmds.add("exists key", "Tells whether a key exists.")
        .runs(call -> replyFlag(call, call.db().exists(call.key())), "readonly fast", key(1, "RO"));
    cmds.add("delete key", "Deletes a key.")
        .runs(call -> replyFlag(call, LegacyWrites.delete(call)), "write", key(1, "RM delete"));
    cmds.add("gettype key", "Returns the type of a key's value, or nx.")
        .runs(ValueCommands::type, "readonly fast", key(1, "RO"));
    cmds.add("move source destination", "Renames a key, in place of any other.")
        .runs(ValueCommands::move, "write", key(1, "RW access delete"), key(2, "OW update"));
    cmds.add("copy source destination", "Copies a key, in place of any other.")
        .runs(ValueCommands::copy, "write denyoom", key(1, "RO access"), key(2, "OW update"));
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
      reply.bulk(string.length(), sink -> string.copyTo(0, string.length(), sink));
    }
  }

  private static void store(Call call, boolean ifNew, boolean ifPresent) {
    boolean isSet = CollectionMarkers.marksSet(call.arg(2));
    boolean isCollection = isSet || CollectionMarkers.marksList(call.arg(2));
    if (!isCollection && call.count() > 3) {
      throw CommandError.wrongArity(call.command());
    }
    boolean existed = call.db().exists(call.key());
    boolean allowed = existed ? ifPresent : ifNew;
    if (allowed && isCollection) {
      LegacyWrites.storeCollection(call, isSet, call.listFrom(3).iterator());
    } else if (allowed) {
      LegacyWrites.storeString(call, call.arg(2));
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
    call.replicateAs("INCRBY", call.key(), call.arg(2));
  }

  private static void incrementOrStart(Call call) {
    long initial = call.longAt(3);
    if (!call.db().exists(call.key())) {
      LegacyWrites.storeString(call, Numbers.format(initial));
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
      call.replicateAs("RENAME", call.key(), call.arg(2));
    }
    call.reply().integer(1);
  }

  private static void copy(Call call) {
    if (hasWorkToDo(call)) {
      call.db().copy(call.key(), call.db(), call.arg(2));
      call.notifyEvent('g', "copy_to", call.arg(2));
      call.replicateAs("COPY", call.key(), call.arg(2), Text.bytes("REPLACE"));
    }
    call.reply().integer(1);
  }

  /** Throws if the source is missing, and returns false if it is also the destination. */
  private static boolean hasWorkToDo(Call call) {
    if (!call.db().exists(call.key())) {
      throw CommandError.noSuchKey();
    }
    return !Arrays.equals(call.key(), call.arg(2));
  }
}
