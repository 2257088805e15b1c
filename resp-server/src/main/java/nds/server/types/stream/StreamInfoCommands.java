package nds.server.types.stream;

import static nds.server.command.KeySpec.key;

import nds.engine.types.PendingEntry;
import nds.engine.types.StreamConsumer;
import nds.engine.types.StreamEntry;
import nds.engine.types.StreamGroup;
import nds.engine.types.StreamIdempotence;
import nds.engine.types.StreamSlice;
import nds.engine.types.StreamValue;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.Tip;
import nds.server.resp.ReplyWriter;

/** XINFO. */
final class StreamInfoCommands {
  private static final int KEY = 2;
  private static final long DEFAULT_COUNT = 10;

  private StreamInfoCommands() {}

  static void register(CommandTable.Group cmds) {
    cmds.addContainer("xinfo", "Describes a stream, its groups or their consumers.");
    cmds.add("xinfo|stream key [FULL [COUNT count]]", "Describes a stream.")
        .runs(StreamInfoCommands::stream, "readonly", key(KEY, "RO access"));
    cmds.add("xinfo|groups key", "Describes a stream's consumer groups.")
        .runs(StreamInfoCommands::groups, "readonly", key(KEY, "RO access"));
    cmds.add("xinfo|consumers key group", "Describes a group's consumers.")
        .tips(Tip.NONDETERMINISTIC)
        .runs(StreamInfoCommands::consumers, "readonly", key(KEY, "RO access"));
  }

  private static void stream(Call call) {
    StreamValue stream = StreamCommands.existing(call, call.arg(KEY));
    Arguments options = call.argumentsFrom(KEY + 1);
    boolean full = options.take("full");
    long count =
        full && options.remaining() == 2 && options.take("count")
            ? options.nextLong()
            : DEFAULT_COUNT;
    if (options.hasNext()) {
      throw CommandError.subcommandSyntax(call);
    }
    ReplyWriter reply = call.reply();
    reply.map(full ? 15 : 16);
    reply.field("length").integer(stream.size());
    // NDS has no radix tree. Redis's would have a key for each batch, and at least one more node.
    long batches = stream.batchCount();
    reply.field("radix-tree-keys").integer(batches);
    reply.field("radix-tree-nodes").integer(batches + 1);
    StreamReplies.id(reply.field("last-generated-id"), stream.lastId());
    StreamReplies.id(reply.field("max-deleted-entry-id"), stream.maxDeletedId());
    reply.field("entries-added").integer(stream.entriesAdded());
    StreamReplies.id(reply.field("recorded-first-entry-id"), stream.firstId());
    idempotence(call, stream.idempotence());
    if (full) {
      contents(reply, stream, count == 0 ? Long.MAX_VALUE : count < 0 ? DEFAULT_COUNT : count);
    } else {
      reply.field("groups").integer(stream.groups().size());
      firstOf(reply, "first-entry", stream.entries());
      firstOf(reply, "last-entry", stream.entries().reversed());
    }
  }

  private static void idempotence(Call call, StreamIdempotence records) {
    ReplyWriter reply = call.reply();
    reply.field("idmp-duration").integer(IdempotentAdd.seconds(call, records));
    reply.field("idmp-maxsize").integer(IdempotentAdd.recordsPerProducer(call, records));
    reply.field("pids-tracked").integer(records.countProducers(call.nowMillis()));
    reply.field("iids-tracked").integer(records.countRecords(call.nowMillis()));
    reply.field("iids-added").integer(records.recordsAdded());
    reply.field("iids-duplicates").integer(records.duplicates());
  }

  private static void groups(Call call) {
    StreamSlice<StreamGroup> groups = StreamCommands.existing(call, call.arg(KEY)).groups();
    ReplyWriter reply = call.reply();
    reply.array(groups.size());
    for (StreamGroup group : groups) {
      beginNamed(reply, 6, group.name());
      reply.field("consumers").integer(group.consumers().size());
      reply.field("pending").integer(group.pending().size());
      progress(reply, group);
    }
  }

  private static void consumers(Call call) {
    StreamValue stream = StreamCommands.existing(call, call.arg(KEY));
    StreamSlice<StreamConsumer> consumers =
        StreamGroupCommands.namedGroup(call, stream).consumers();
    ReplyWriter reply = call.reply();
    reply.array(consumers.size());
    for (StreamConsumer consumer : consumers) {
      beginNamed(reply, 4, consumer.name());
      reply.field("pending").integer(consumer.pending().size());
      reply.field("idle").integer(Math.max(0, call.nowMillis() - consumer.seenAtMillis()));
      long activeAt = consumer.activeAtMillis();
      reply
          .field("inactive")
          .integer(
              activeAt == StreamConsumer.NEVER ? -1 : Math.max(0, call.nowMillis() - activeAt));
    }
  }

  private static void contents(ReplyWriter reply, StreamValue stream, long limit) {
    StreamReplies.entries(reply.field("entries"), stream.entries().limit(limit));
    reply.field("groups").array(stream.groups().size());
    for (StreamGroup group : stream.groups()) {
      beginNamed(reply, 8, group.name());
      progress(reply, group);
      reply.field("pel-count").integer(group.pending().size());
      reply.field("nacked-count").integer(group.released().size());
      pending(reply, group.pending(), limit, true);
      StreamSlice<StreamConsumer> consumers = group.consumers();
      reply.field("consumers").array(consumers.size());
      for (StreamConsumer consumer : consumers) {
        beginNamed(reply, 5, consumer.name());
        reply.field("seen-time").integer(consumer.seenAtMillis());
        reply.field("active-time").integer(consumer.activeAtMillis());
        reply.field("pel-count").integer(consumer.pending().size());
        pending(reply, consumer.pending(), limit, false);
      }
    }
  }

  private static void pending(
      ReplyWriter reply, StreamSlice<PendingEntry> all, long limit, boolean withConsumers) {

    StreamSlice<PendingEntry> shown = all.limit(limit);
    reply.field("pending").array(shown.size());
    for (PendingEntry pending : shown) {
      reply.array(withConsumers ? 4 : 3);
      StreamReplies.id(reply, pending.id());
      if (withConsumers) {
        reply.bulk(pending.consumerName());
      }
      reply.integer(pending.deliveredAtMillis());
      reply.integer(pending.deliveryCount());
    }
  }

  private static void progress(ReplyWriter reply, StreamGroup group) {
    long read = group.entriesRead();
    StreamReplies.id(reply.field("last-delivered-id"), group.lastDeliveredId());
    reply.bulk("entries-read");
    if (read == StreamGroup.UNKNOWN) {
      reply.nullBulk();
    } else {
      reply.integer(read);
    }
    reply.bulk("lag");
    group.lag().ifPresentOrElse(reply::integer, reply::nullBulk);
  }

  private static void firstOf(ReplyWriter reply, String name, StreamSlice<StreamEntry> entries) {
    reply.bulk(name);
    if (entries.size() == 0) {
      reply.nullBulk();
    } else {
      StreamReplies.entry(reply, entries.first());
    }
  }

  private static void beginNamed(ReplyWriter reply, int fields, byte[] name) {
    reply.map(fields);
    reply.field("name").bulk(name);
  }
}
