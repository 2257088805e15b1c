package nds.server.types.stream;

import static nds.server.command.KeySpec.key;

import java.util.List;
import java.util.function.ToIntFunction;
import nds.engine.types.StreamGroup;
import nds.engine.types.StreamId;
import nds.engine.types.StreamValue;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.ChunkedEffect;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import org.jspecify.annotations.Nullable;

/** One XDELEX or XACKDEL. Replicas get XACK and XDEL, which every release knows. */
final class StreamDeletion {
  private static final int GROUP = 2;

  // The replies for an id.
  private static final int NOT_FOUND = -1;
  private static final int DELETED = 1;
  private static final int STILL_REFERENCED = 2;

  private final Call call;
  private final StreamValue stream;
  private final References references;
  private final ChunkedEffect deletions;
  private List<byte[]> ids = List.of();
  private boolean deletedAny;

  private StreamDeletion(Call call, int firstOption) {
    this.call = call;
    this.stream = StreamValue.at(call.db(), call.key());
    this.deletions = new ChunkedEffect(call, "XDEL", call.key());
    References given = null;
    for (Arguments options = call.argumentsFrom(firstOption); options.hasNext(); ) {
      if (options.take("ids", 1)) {
        ids =
            StreamArguments.counted(
                options,
                "Number of IDs must be a positive integer",
                "The `numids` parameter must match the number of arguments");
      } else if (given == null) {
        given = options.nextOneOf(References.values());
      } else {
        throw CommandError.syntax();
      }
    }
    if (ids.isEmpty()) {
      throw CommandError.of("IDS option is required");
    }
    this.references = given == null ? References.KEEPREF : given;
  }

  static void register(CommandTable.Group cmds) {
    String options = References.SYNTAX + " IDS numids id [id ...]";
    cmds.add("xdelex key " + options, "Removes entries, with a choice about their pending ids.")
        .fetches(StreamPlans::entries)
        .runs(StreamDeletion::delete, "write fast", key(1, "RW delete"));
    cmds.add("xackdel key group " + options, "Acknowledges pending entries and removes them.")
        .fetches(StreamPlans::pendingWithEntries)
        .runs(
            StreamDeletion::acknowledgeAndDelete,
            "write fast reads_first_key",
            key(1, "RW update delete"));
  }

  private static void delete(Call call) {
    StreamDeletion deletion = new StreamDeletion(call, GROUP);
    deletion.replyForEach(deletion.stream.exists() ? deletion::remove : null);
  }

  private static void acknowledgeAndDelete(Call call) {
    StreamDeletion deletion = new StreamDeletion(call, GROUP + 1);
    StreamGroup group = deletion.stream.group(call.arg(GROUP));
    deletion.replyForEach(group == null ? null : id -> deletion.acknowledgeAndRemove(group, id));
  }

  /** Without an action, no id is found, and none is even parsed. */
  private void replyForEach(@Nullable ToIntFunction<StreamId> action) {
    call.replicateOnlyEffects();
    call.reply().array(ids.size());
    if (action == null) {
      ids.forEach(id -> call.reply().integer(NOT_FOUND));
      return;
    }
    for (StreamId id : ids.stream().map(StreamArguments::id).toList()) {
      call.reply().integer(action.applyAsInt(id));
    }
    deletions.finish();
    if (deletedAny) {
      call.notifyEvent('t', "xdel", call.key());
    }
  }

  private int acknowledgeAndRemove(StreamGroup group, StreamId id) {
    if (!acknowledge(group, id)) {
      return NOT_FOUND;
    }
    return remove(id) == STILL_REFERENCED ? STILL_REFERENCED : DELETED;
  }

  private int remove(StreamId id) {
    if (references == References.ACKED && stream.isReferenced(id)) {
      return STILL_REFERENCED;
    }
    if (references == References.DELREF) {
      stream.groups().forEach(group -> acknowledge(group, id));
    }
    if (!stream.delete(id)) {
      return NOT_FOUND;
    }
    deletions.add(id.format());
    deletedAny = true;
    return DELETED;
  }

  private boolean acknowledge(StreamGroup group, StreamId id) {
    return GroupEffects.acknowledge(call, call.key(), group, id);
  }
}
