package nds.server.types.stream;

import static java.util.Objects.requireNonNull;
import static nds.server.command.KeySpec.key;

import nds.engine.types.StreamConsumer;
import nds.engine.types.StreamGroup;
import nds.engine.types.StreamId;
import nds.engine.types.StreamValue;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;

/** XGROUP, whose arguments begin with a subcommand, a key and a group. */
final class StreamGroupCommands {
  private static final int KEY = 2;
  private static final int GROUP = 3;
  private static final int ID = 4;
  private static final int CONSUMER = 4;
  private static final int OPTIONS = 5;

  private StreamGroupCommands() {}

  static void register(CommandTable.Group cmds) {
    cmds.addContainer("xgroup", "Manages the consumer groups of a stream.");
    cmds.add(
            "xgroup|create key group id|$ [MKSTREAM] [ENTRIESREAD entries-read]",
            "Creates a consumer group.")
        .runs(StreamGroupCommands::create, "write denyoom", key(KEY, "RW insert"));
    cmds.add(
            "xgroup|setid key group id|$ [ENTRIESREAD entries-read]",
            "Sets the id after which a group delivers.")
        .runs(StreamGroupCommands::setId, "write", key(KEY, "RW update"));
    cmds.add("xgroup|destroy key group", "Removes a group with its consumers and pending entries.")
        .runs(StreamGroupCommands::destroy, "write", key(KEY, "RW delete"));
    cmds.add("xgroup|createconsumer key group consumer", "Adds a consumer to a group.")
        .runs(StreamGroupCommands::createConsumer, "write denyoom", key(KEY, "RW insert"));
    cmds.add(
            "xgroup|delconsumer key group consumer", "Removes a consumer with its pending entries.")
        .runs(StreamGroupCommands::deleteConsumer, "write", key(KEY, "RW delete"));
  }

  /** Returns the consumer of this name, creating it if necessary, and marks it as seen now. */
  static StreamConsumer touchConsumer(Call call, byte[] key, StreamGroup group, byte[] name) {
    StreamConsumer consumer = group.consumer(name);
    if (consumer != null) {
      consumer.setSeenAtMillis(call.nowMillis());
      return consumer;
    }
    call.setCountsAsChange(true);
    call.notifyEvent('t', "xgroup-createconsumer", key);
    call.replicateAs("XGROUP", Text.bytes("CREATECONSUMER"), key, group.name(), name);
    return requireNonNull(group.createConsumer(name, call.nowMillis()));
  }

  /** The group that XGROUP or XINFO names. */
  static StreamGroup namedGroup(Call call, StreamValue stream) {
    StreamGroup group = stream.group(call.arg(GROUP));
    if (group == null) {
      throw StreamReplies.noSuchGroup(call.arg(KEY), call.arg(GROUP));
    }
    return group;
  }

  private static void create(Call call) {
    boolean mayCreateStream = false;
    long entriesRead = StreamGroup.UNKNOWN;
    for (Arguments options = call.argumentsFrom(OPTIONS); options.hasNext(); ) {
      if (options.take("mkstream")) {
        mayCreateStream = true;
      } else {
        entriesRead = entriesRead(call, options);
      }
    }
    StreamValue stream = mayCreateStream ? StreamValue.at(call.db(), call.arg(KEY)) : stream(call);
    call.requireSubcommandAtMost(OPTIONS + 3);
    StreamId id = isAtEnd(call) ? stream.lastId() : StreamArguments.id(call.arg(ID));
    if (stream.createGroup(call.arg(GROUP), id, atMostAdded(entriesRead, stream)) == null) {
      throw CommandError.ofData("BUSYGROUP", "Consumer Group name already exists");
    }
    call.notifyEvent('t', "xgroup-create", call.arg(KEY));
    call.reply().ok();
  }

  private static void setId(Call call) {
    long entriesRead = StreamGroup.UNKNOWN;
    for (Arguments options = call.argumentsFrom(OPTIONS); options.hasNext(); ) {
      entriesRead = entriesRead(call, options);
    }
    StreamValue stream = stream(call);
    StreamGroup group = namedGroup(call, stream);
    call.requireSubcommandAtMost(OPTIONS + 2);
    StreamId id = isAtEnd(call) ? stream.lastId() : StreamArguments.position(call.arg(ID));
    group.setPosition(id, atMostAdded(entriesRead, stream));
    call.notifyEvent('t', "xgroup-setid", call.arg(KEY));
    call.reply().ok();
  }

  private static void destroy(Call call) {
    StreamGroup group = stream(call).group(call.arg(GROUP));
    if (group != null) {
      group.destroy();
      call.notifyEvent('t', "xgroup-destroy", call.arg(KEY));
      // The engine reports no change to groups, but this one ends the wait of its readers.
      call.signalKeyAsReady(call.arg(KEY));
    }
    call.reply().integer(group == null ? 0 : 1);
  }

  private static void createConsumer(Call call) {
    StreamGroup group = namedGroup(call, stream(call));
    boolean isNew = group.consumer(call.arg(CONSUMER)) == null;
    if (isNew) {
      touchConsumer(call, call.arg(KEY), group, call.arg(CONSUMER));
    }
    call.reply().integer(isNew ? 1 : 0);
  }

  private static void deleteConsumer(Call call) {
    StreamConsumer consumer = namedGroup(call, stream(call)).consumer(call.arg(CONSUMER));
    long pending = 0;
    if (consumer != null) {
      pending = consumer.delete();
      call.notifyEvent('t', "xgroup-delconsumer", call.arg(KEY));
    }
    call.reply().integer(pending);
  }

  private static StreamValue stream(Call call) {
    StreamValue stream = StreamValue.at(call.db(), call.arg(KEY));
    if (!stream.exists()) {
      throw CommandError.ofData(
          "The XGROUP subcommand requires the key to exist. Note that for CREATE you may want to"
              + " use the MKSTREAM option to create an empty stream automatically.");
    }
    return stream;
  }

  private static long entriesRead(Call call, Arguments options) {
    if (!options.take("entriesread", 1)) {
      throw CommandError.subcommandSyntax(call);
    }
    long entriesRead = options.nextLong();
    if (entriesRead < StreamGroup.UNKNOWN) {
      throw CommandError.of("value for ENTRIESREAD must be positive or -1");
    }
    return entriesRead;
  }

  private static long atMostAdded(long entriesRead, StreamValue stream) {
    return stream.entriesAdded() < 0 ? entriesRead : Math.min(entriesRead, stream.entriesAdded());
  }

  private static boolean isAtEnd(Call call) {
    return StreamArguments.isSymbol(call.arg(ID), '$');
  }
}
