package nds.server.types.stream;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import nds.engine.types.PendingEntry;
import nds.engine.types.StreamConsumer;
import nds.engine.types.StreamGroup;
import nds.engine.types.StreamId;
import nds.engine.types.StreamValue;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.resp.Deferred;
import org.jspecify.annotations.Nullable;

/** One XCLAIM or XAUTOCLAIM. Both drop any pending id they meet whose entry is gone. */
final class StreamClaim {
  private static final int CONSUMER = 3;
  private static final int MIN_IDLE = 4;
  private static final int FIRST_ID = 5;
  private static final long DEFAULT_COUNT = 100;
  private static final long MAX_COUNT = Long.MAX_VALUE / 16;
  private static final long EXAMINED_PER_COUNT = 10;
  private static final long READ_AT_ONCE = 128;

  /** How far XAUTOCLAIM gets, what it finds on the way, and where the next one should start. */
  private record Survey(long examined, long idle, long gone, StreamId next) {}

  private final Call call;
  private final StreamValue stream;
  private final StreamGroup group;
  private final GroupEffects effects;
  private final long nowMillis;
  private long minIdleMillis;
  private long deliveredAtMillis;

  /** The value of RETRYCOUNT, or negative to increment the existing count. */
  private long deliveryCount = -1;

  private boolean justIds;
  private boolean force;
  private StreamId lastDeliveredId = StreamId.MIN;

  /** Null until something is claimed. */
  private @Nullable StreamConsumer claimant;

  StreamClaim(Call call) {
    this.call = call;
    this.stream = StreamValue.at(call.db(), call.key());
    this.group = StreamPendingCommands.namedGroup(call, stream);
    this.effects = new GroupEffects(call, call.key(), group, call.arg(CONSUMER));
    this.nowMillis = call.nowMillis();
    this.deliveredAtMillis = nowMillis;
    call.setCountsAsChange(false);
  }

  void claimNamed() {
    minIdleMillis =
        Arguments.toLong(call.arg(MIN_IDLE), "Invalid min-idle-time argument for XCLAIM");
    List<StreamId> ids = leadingIds();
    for (Arguments options = call.argumentsFrom(FIRST_ID + ids.size()); options.hasNext(); ) {
      takeOption(options);
    }
    if (deliveredAtMillis < 0 || deliveredAtMillis > nowMillis) {
      deliveredAtMillis = nowMillis;
    }
    if (lastDeliveredId.isAfter(group.lastDeliveredId())) {
      group.setPosition(lastDeliveredId, group.entriesRead());
      effects.positionMoved();
    }
    Deferred header = call.reply().defer();
    long claimed = 0;
    for (StreamId id : ids) {
      PendingEntry pending = group.pendingEntry(id);
      if (!stream.contains(id)) {
        effects.acknowledge(id);
      } else if (pending == null ? force : isIdle(pending)) {
        claim(id, pending == null ? 1 : pending.deliveryCount());
        claimed++;
      }
    }
    header.array(claimed);
    finish();
    if (claimed > 0 && (force || deliveredAtMillis < nowMillis)) {
      // A reader that waits with CLAIM may now be served sooner.
      call.signalKeyAsReady(call.key());
    }
  }

  /** Unlike XCLAIM, XAUTOCLAIM checks its arguments before it looks the group up. */
  static void autoClaim(Call call) {
    long minIdleMillis =
        Arguments.toLong(call.arg(MIN_IDLE), "Invalid min-idle-time argument for XAUTOCLAIM");
    StreamId start = StreamArguments.start(call.arg(FIRST_ID));
    long count = DEFAULT_COUNT;
    boolean justIds = false;
    for (Arguments options = call.argumentsFrom(FIRST_ID + 1); options.hasNext(); ) {
      if (options.take("count", 1)) {
        count = options.nextLong(1, MAX_COUNT, "COUNT must be > 0");
      } else if (options.take("justid")) {
        justIds = true;
      } else {
        throw CommandError.syntax();
      }
    }

    StreamClaim claim = new StreamClaim(call);
    claim.minIdleMillis = minIdleMillis;
    claim.justIds = justIds;
    claim.claimIdle(start, count);
  }

  /** Makes a pass for each part of the reply, so that none has to be held in memory. */
  private void claimIdle(StreamId start, long count) {
    Survey survey = survey(start, count);
    call.reply().array(3);
    StreamReplies.id(call.reply(), survey.next);
    group.changePending(
        survey.idle + survey.gone == 0 ? 0 : survey.examined,
        () -> {
          call.reply().array(survey.idle);
          walk(start, survey.idle == 0 ? 0 : survey.examined, this::claimIfIdle);
          call.reply().array(survey.gone);
          walk(start, survey.gone == 0 ? 0 : survey.examined, pending -> dropIfGone(pending.id()));
        });
    finish();
  }

  /** A master also replicates the dropping of an id as XCLAIM, which must not create a consumer. */
  private void finish() {
    if (claimant == null && !call.isReplay()) {
      StreamGroupCommands.touchConsumer(call, call.key(), group, call.arg(CONSUMER));
    }
    if (claimant != null) {
      call.setCountsAsChange(true);
    }
    effects.finish();
  }

  private List<StreamId> leadingIds() {
    List<StreamId> ids = new ArrayList<>();
    for (int at = FIRST_ID; at < call.count(); at++) {
      StreamId id = StreamArguments.idOrNull(call.arg(at));
      if (id == null) {
        break;
      }
      ids.add(id);
    }
    return ids;
  }

  private void takeOption(Arguments options) {
    if (options.take("force")) {
      force = true;
    } else if (options.take("justid")) {
      justIds = true;
    } else if (options.take("idle", 1)) {
      deliveredAtMillis = nowMillis - number(options, "IDLE");
    } else if (options.take("time", 1)) {
      deliveredAtMillis = number(options, "TIME");
    } else if (options.take("retrycount", 1)) {
      deliveryCount = number(options, "RETRYCOUNT");
    } else if (options.take("lastid", 1)) {
      lastDeliveredId = StreamArguments.id(options.next());
    } else {
      throw CommandError.of("Unrecognized XCLAIM option " + StreamReplies.quoted(options.next()));
    }
  }

  private static long number(Arguments options, String option) {
    return Arguments.toLong(options.next(), "Invalid " + option + " option argument for XCLAIM");
  }

  private Survey survey(StreamId start, long count) {
    long examined = 0;
    long idle = 0;
    long gone = 0;
    for (PendingEntry pending : group.pending(start, StreamId.MAX)) {
      if (idle + gone == count || examined == count * EXAMINED_PER_COUNT) {
        return new Survey(examined, idle, gone, pending.id());
      }
      examined++;
      if (!stream.contains(pending.id())) {
        gone++;
      } else if (isIdle(pending)) {
        idle++;
      }
    }
    return new Survey(examined, idle, gone, StreamId.MIN);
  }

  /** Reads a few entries at a time, because the visitor's changes would invalidate a slice. */
  private void walk(StreamId start, long count, Consumer<PendingEntry> visitor) {
    StreamId from = start;
    for (long left = count; left > 0; left -= READ_AT_ONCE) {
      List<PendingEntry> few = new ArrayList<>();
      group.pending(from, StreamId.MAX).limit(Math.min(left, READ_AT_ONCE)).forEach(few::add);
      few.forEach(visitor);
      from = few.get(few.size() - 1).id().next();
    }
  }

  private void claimIfIdle(PendingEntry pending) {
    if (isIdle(pending) && stream.contains(pending.id())) {
      claim(pending.id(), pending.deliveryCount());
    }
  }

  private void dropIfGone(StreamId id) {
    if (!stream.contains(id)) {
      effects.acknowledge(id);
      StreamReplies.id(call.reply(), id);
    }
  }

  private boolean isIdle(PendingEntry pending) {
    return StreamPendingCommands.isIdle(pending, minIdleMillis, nowMillis);
  }

  private void claim(StreamId id, long deliveriesBefore) {
    if (claimant == null) {
      claimant = StreamGroupCommands.touchConsumer(call, call.key(), group, call.arg(CONSUMER));
      claimant.setTimes(nowMillis, nowMillis);
    }
    long counted = justIds ? deliveriesBefore : GroupEffects.oneMore(deliveriesBefore);
    effects.assign(claimant, id, deliveredAtMillis, deliveryCount < 0 ? counted : deliveryCount);
    if (justIds) {
      StreamReplies.id(call.reply(), id);
    } else {
      StreamReplies.entry(call.reply(), requireNonNull(stream.entry(id)));
    }
  }
}
