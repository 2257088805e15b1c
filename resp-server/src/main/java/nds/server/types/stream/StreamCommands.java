package nds.server.types.stream;

import static nds.server.command.KeySpec.key;

import java.util.ArrayList;
import java.util.List;
import nds.engine.ValueType;
import nds.engine.types.StreamEntry;
import nds.engine.types.StreamId;
import nds.engine.types.StreamSlice;
import nds.engine.types.StreamValue;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.Tip;
import nds.server.config.Settings;

/** Commands on a stream's entries. It registers the other stream commands too. */
public final class StreamCommands {
  private StreamCommands() {}

  public static void register(CommandTable table) {
    table.addType(ValueType.STREAM, "stream", (database, key) -> "stream");
    CommandTable.Group cmds = table.group("stream", "@stream");
    cmds.add(
            "xadd key [NOMKSTREAM] "
                + References.SYNTAX
                + " "
                + IdempotentAdd.SYNTAX
                + " ["
                + StreamTrimming.SYNTAX
                + "] *|id field value [field value ...]",
            "Appends an entry to a stream.")
        .tips(Tip.NONDETERMINISTIC)
        .fetches(StreamPlans::add)
        .runs(StreamCommands::add, "write denyoom fast", key(1, "RW update"));
    cmds.add("xrange key start end [COUNT count]", "Returns a stream's entries between two ids.")
        .fetches(StreamPlans::range)
        .runs(call -> range(call, false), "readonly repeatable", key(1, "RO access"));
    cmds.add(
            "xrevrange key end start [COUNT count]",
            "Returns a stream's entries between two ids, newest first.")
        .fetches(StreamPlans::reversedRange)
        .runs(call -> range(call, true), "readonly repeatable", key(1, "RO access"));
    cmds.add("xlen key", "Counts a stream's entries.")
        .runs(
            call -> call.reply().integer(StreamValue.at(call.db(), call.key()).size()),
            "readonly fast repeatable",
            key(1, "RO"));
    cmds.add("xdel key id [id ...]", "Removes entries from a stream.")
        .fetches(StreamPlans::entries)
        .runs(StreamCommands::delete, "write fast repeatable", key(1, "RW delete"));
    cmds.add(
            "xtrim key " + StreamTrimming.SYNTAX + " " + References.SYNTAX,
            "Removes a stream's oldest entries.")
        .tips(Tip.NONDETERMINISTIC)
        .fetches(StreamPlans::trim)
        .runs(StreamCommands::trim, "write", key(1, "RW delete"));
    cmds.add(
            "xsetid key last-id [ENTRIESADDED entries-added] [MAXDELETEDID max-deleted-id]",
            "Sets what a stream remembers of its past.")
        .runs(StreamCommands::setId, "write denyoom fast", key(1, "RW update"));
    StreamDeletion.register(cmds);
    IdempotentAdd.register(cmds);
    StreamRead.register(cmds);
    StreamGroupCommands.register(cmds);
    StreamPendingCommands.register(cmds);
    StreamInfoCommands.register(cmds);
  }

  /** The stream at a key that has to exist. */
  static StreamValue existing(Call call, byte[] key) {
    StreamValue stream = StreamValue.at(call.db(), key);
    if (!stream.exists()) {
      throw CommandError.noSuchKey();
    }
    return stream;
  }

  private static void add(Call call) {
    Arguments arguments = call.argumentsFrom(2);
    StreamTrimming trimming = new StreamTrimming();
    boolean mayCreate = true;
    IdempotentAdd idempotent = null;
    while (true) {
      IdempotentAdd taken = IdempotentAdd.take(arguments, idempotent != null);
      if (taken != null) {
        idempotent = taken;
      } else if (arguments.take("nomkstream")) {
        mayCreate = false;
      } else if (!trimming.take(arguments)) {
        break;
      }
    }
    NewId newId = arguments.hasNext() ? NewId.parse(arguments.next()) : NewId.AUTOMATIC;
    if (idempotent != null && newId.hasMillis && !call.isReplay()) {
      throw CommandError.of("syntax error, IDMP/IDMPAUTO can be used only with auto-generated IDs");
    }
    trimming.check(call, false);
    if (arguments.remaining() == 0 || arguments.remaining() % 2 != 0) {
      throw CommandError.wrongArity(call.command());
    }
    if (newId.hasSequence && newId.given.equals(StreamId.MIN)) {
      throw CommandError.ofData("The ID specified in XADD must be greater than 0-0");
    }
    StreamValue stream = StreamValue.at(call.db(), call.key());
    if (!mayCreate && !stream.exists()) {
      call.reply().nullBulk();
      return;
    }
    List<byte[]> content = call.listFrom(arguments.position());
    if (idempotent != null
        && idempotent.answerIfDuplicate(call, stream, content, newId.hasMillis)) {
      return;
    }
    StreamId id = newId.following(stream.lastId(), call.nowMillis());
    long maxBatchEntries = call.setting(Settings.STREAM_NODE_MAX_ENTRIES);
    trimming.applyAhead(stream, maxBatchEntries);
    stream.add(id, content, maxBatchEntries);
    call.notifyEvent('t', "xadd", call.key());
    boolean trimmed = trimming.apply(call, stream, maxBatchEntries) > 0;
    List<byte[]> exact = new ArrayList<>(List.of(call.arg(0), call.key()));
    if (trimmed && idempotent == null) {
      exact.addAll(trimming.exactly(stream));
    }
    exact.add(id.format());
    exact.addAll(content);
    call.replicateAs(exact.toArray(byte[][]::new));
    if (idempotent != null) {
      idempotent.remember(call, stream, id);
      // XIDMPRECORD needs the entry, which the trim may remove.
      if (trimmed) {
        trimming.replicateAs(Text.bytes("XTRIM"), call, stream);
      }
    } else {
      stream.idempotence().removeSomeExpired(call.nowMillis());
    }
    StreamReplies.id(call.reply(), id);
  }

  private static void range(Call call, boolean newestFirst) {
    StreamId start = StreamArguments.start(call.arg(newestFirst ? 3 : 2));
    StreamId end = StreamArguments.end(call.arg(newestFirst ? 2 : 3));
    long count = Long.MAX_VALUE;
    Arguments arguments = call.argumentsFrom(4);
    while (arguments.take("count", 1)) {
      count = arguments.nextLong();
    }
    arguments.requireEnd();
    StreamValue stream = StreamValue.at(call.db(), call.key());
    if (!stream.exists()) {
      call.reply().array(0);
    } else if (count <= 0) {
      call.reply().nullArray();
    } else {
      StreamSlice<StreamEntry> entries = stream.entries(start, end);
      StreamReplies.entries(
          call.reply(), (newestFirst ? entries.reversed() : entries).limit(count));
    }
  }

  private static void delete(Call call) {
    StreamValue stream = StreamValue.at(call.db(), call.key());
    long deleted = 0;
    if (stream.exists()) {
      for (StreamId id : StreamArguments.idsFrom(call, 2)) {
        deleted += stream.delete(id) ? 1 : 0;
      }
    }
    if (deleted > 0) {
      call.notifyEvent('t', "xdel", call.key());
    }
    call.reply().integer(deleted);
  }

  private static void trim(Call call) {
    Arguments arguments = call.argumentsFrom(2);
    StreamTrimming trimming = new StreamTrimming();
    while (trimming.take(arguments)) {}
    arguments.requireEnd();
    trimming.check(call, true);
    StreamValue stream = StreamValue.at(call.db(), call.key());
    long removed = trimming.apply(call, stream, call.setting(Settings.STREAM_NODE_MAX_ENTRIES));
    if (removed > 0) {
      trimming.replicateAs(call.arg(0), call, stream);
    }
    call.reply().integer(removed);
  }

  private static void setId(Call call) {
    StreamId lastId = StreamArguments.id(call.arg(2));
    long entriesAdded = -1;
    StreamId maxDeletedId = StreamId.MIN;
    for (Arguments arguments = call.argumentsFrom(3); arguments.hasNext(); ) {
      if (arguments.take("entriesadded", 1)) {
        entriesAdded = arguments.nextLong();
        if (entriesAdded < 0) {
          throw CommandError.of("entries_added must be positive");
        }
      } else if (arguments.take("maxdeletedid", 1)) {
        maxDeletedId = StreamArguments.id(arguments.next());
        if (maxDeletedId.isAfter(lastId)) {
          throw CommandError.ofData(
              "The ID specified in XSETID is smaller than the provided max_deleted_entry_id");
        }
      } else {
        throw CommandError.syntax();
      }
    }
    StreamValue stream = existing(call, call.key());
    // Redis 7.0 accepts such an id, so its replication stream or its AOF may hold one.
    if (stream.maxDeletedId().isAfter(lastId) && !call.isReplay()) {
      throw CommandError.ofData(
          "The ID specified in XSETID is smaller than current max_deleted_entry_id");
    }
    stream.setHistory(
        lastId,
        entriesAdded < 0 ? stream.entriesAdded() : entriesAdded,
        maxDeletedId.equals(StreamId.MIN) ? stream.maxDeletedId() : maxDeletedId);
    call.notifyEvent('t', "xsetid", call.key());
    call.reply().ok();
  }

  /** The id that XADD is given, in which "*" stands for all of it or for its sequence. */
  private record NewId(StreamId given, boolean hasMillis, boolean hasSequence) {
    static final NewId AUTOMATIC = new NewId(StreamId.MIN, false, false);

    static NewId parse(byte[] text) {
      if (StreamArguments.isSymbol(text, '*')) {
        return AUTOMATIC;
      }
      int last = text.length - 1;
      if (last < 1 || text[last - 1] != '-' || text[last] != '*') {
        return new NewId(StreamArguments.id(text), true, true);
      }
      byte[] withZero = text.clone();
      withZero[last] = '0';
      return new NewId(StreamArguments.id(withZero), true, false);
    }

    StreamId following(StreamId lastId, long nowMillis) {
      if (!hasMillis) {
        StreamId now = new StreamId(nowMillis, 0);
        return now.isAfter(lastId) ? now : lastId.next();
      }
      return hasSequence || given.millis() != lastId.millis()
          ? given
          : new StreamId(given.millis(), lastId.sequence() + 1);
    }
  }
}
