package nds.server.types.stream;

import static nds.server.command.KeySpec.key;

import java.util.Iterator;
import nds.engine.types.PendingEntry;
import nds.engine.types.StreamConsumer;
import nds.engine.types.StreamGroup;
import nds.engine.types.StreamId;
import nds.engine.types.StreamSlice;
import nds.engine.types.StreamValue;
import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.Tip;
import nds.server.resp.Deferred;
import nds.server.resp.ReplyWriter;

/** Commands on a group's pending entries. Their arguments begin with a key and a group. */
final class StreamPendingCommands {
  private static final int GROUP = 2;

  private StreamPendingCommands() {}

  static void register(CommandTable.Group cmds) {
    cmds.add("xack key group id [id ...]", "Marks pending entries as processed.")
        .fetches(StreamPlans::pending)
        .runs(
            StreamPendingCommands::acknowledge,
            "write fast repeatable reads_first_key",
            key(1, "RW update"));
    cmds.add(
            "xnack key group SILENT|FAIL|FATAL IDS numids id [id ...] [RETRYCOUNT count] [FORCE]",
            "Gives pending entries back to their group.")
        .fetches(StreamPlans::pending)
        .runs(StreamRelease::run, "write fast", key(1, "RW update"));
    cmds.add(
            "xpending key group [[IDLE min-idle-time] start end count [consumer]]",
            "Lists or sums up a group's pending entries.")
        .tips(Tip.NONDETERMINISTIC)
        .fetches(StreamPlans::pendingRange)
        .runs(StreamPendingCommands::pending, "readonly", key(1, "RO access"));
    cmds.add(
            "xclaim key group consumer min-idle-time id [id ...] [IDLE milliseconds]"
                + " [TIME unix-time-milliseconds] [RETRYCOUNT count] [FORCE] [JUSTID] [LASTID id]",
            "Gives pending entries to another consumer.")
        .tips(Tip.NONDETERMINISTIC)
        .fetches(StreamPlans::pendingWithEntries)
        .runs(
            call -> new StreamClaim(call).claimNamed(),
            "write fast no_target reads_first_key",
            key(1, "RW update"));
    cmds.add(
            "xautoclaim key group consumer min-idle-time start [COUNT count] [JUSTID]",
            "Looks for idle pending entries and gives them to another consumer.")
        .tips(Tip.NONDETERMINISTIC)
        .runs(StreamClaim::autoClaim, "write fast no_target reads_first_key", key(1, "RW delete"));
  }

  static StreamGroup namedGroup(Call call, StreamValue stream) {
    StreamGroup group = stream.group(call.arg(GROUP));
    if (group == null) {
      throw StreamReplies.noSuchKeyOrGroup(call.key(), call.arg(GROUP), "");
    }
    return group;
  }

  /** With a minimum idle time of 0, an entry is idle even if the clock has gone back since. */
  static boolean isIdle(PendingEntry pending, long minIdleMillis, long nowMillis) {
    return minIdleMillis <= 0
        || pending.isReleased()
        || nowMillis - pending.deliveredAtMillis() >= minIdleMillis;
  }

  private static void acknowledge(Call call) {
    StreamGroup group = StreamValue.at(call.db(), call.key()).group(call.arg(GROUP));
    long acknowledged = 0;
    if (group != null) {
      for (StreamId id : StreamArguments.idsFrom(call, 3)) {
        acknowledged += group.acknowledge(id) ? 1 : 0;
      }
    }
    call.reply().integer(acknowledged);
  }

  private static void pending(Call call) {
    if (call.count() == 3) {
      summarize(call.reply(), namedGroup(call, StreamValue.at(call.db(), call.key())));
      return;
    }
    if (call.count() < 6 || call.count() > 9) {
      throw CommandError.syntax();
    }
    boolean hasIdle = Text.is(call.arg(3), "idle");
    long minIdleMillis = hasIdle ? call.longAt(4) : 0;
    int at = hasIdle ? 5 : 3;
    if (call.count() < at + 3) {
      throw CommandError.syntax();
    }
    long count = call.longAt(at + 2);
    StreamId start = StreamArguments.start(call.arg(at));
    StreamId end = StreamArguments.end(call.arg(at + 1));
    StreamGroup group = namedGroup(call, StreamValue.at(call.db(), call.key()));
    if (call.count() == at + 3) {
      list(call, group.pending(start, end), minIdleMillis, count);
      return;
    }
    StreamConsumer consumer = group.consumer(call.arg(at + 3));
    if (consumer == null) {
      call.reply().array(0);
    } else {
      list(call, consumer.pending(start, end), minIdleMillis, count);
    }
  }

  private static void summarize(ReplyWriter reply, StreamGroup group) {
    StreamSlice<PendingEntry> pending = group.pending();
    reply.array(4);
    reply.integer(pending.size());
    if (pending.size() == 0) {
      reply.nullBulk();
      reply.nullBulk();
      reply.nullArray();
      return;
    }
    StreamReplies.id(reply, pending.first().id());
    StreamReplies.id(reply, pending.last().id());
    Deferred header = reply.defer();
    long listed = 0;
    for (StreamConsumer consumer : group.consumers()) {
      long owned = consumer.pending().size();
      if (owned > 0) {
        reply.array(2);
        reply.bulk(consumer.name());
        reply.bulkLong(owned);
        listed++;
      }
    }
    header.array(listed);
  }

  private static void list(
      Call call, StreamSlice<PendingEntry> candidates, long minIdleMillis, long count) {
    ReplyWriter reply = call.reply();
    long now = call.nowMillis();
    Deferred header = reply.defer();
    long listed = 0;
    for (Iterator<PendingEntry> rest = candidates.iterator(); listed < count && rest.hasNext(); ) {
      PendingEntry pending = rest.next();
      if (isIdle(pending, minIdleMillis, now)) {
        reply.array(4);
        StreamReplies.id(reply, pending.id());
        reply.bulk(pending.consumerName());
        reply.integer(pending.isReleased() ? -1 : Math.max(0, now - pending.deliveredAtMillis()));
        reply.integer(pending.deliveryCount());
        listed++;
      }
    }
    header.array(listed);
  }
}
