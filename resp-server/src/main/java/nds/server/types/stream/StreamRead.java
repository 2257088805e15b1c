package nds.server.types.stream;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.List;
import java.util.function.IntConsumer;
import nds.engine.ValueType;
import nds.engine.types.PendingEntry;
import nds.engine.types.StreamConsumer;
import nds.engine.types.StreamEntry;
import nds.engine.types.StreamGroup;
import nds.engine.types.StreamId;
import nds.engine.types.StreamSlice;
import nds.engine.types.StreamValue;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.KeySearch;
import nds.server.command.KeySpec;
import nds.server.command.KeyWait;
import nds.server.resp.Deferred;
import nds.server.resp.ReplyWriter;
import org.jspecify.annotations.Nullable;

/** One XREAD or XREADGROUP, from its arguments to its reply, which may come after a wait. */
final class StreamRead implements KeyWait.Attempt {
  private static final String STREAMS = "STREAMS key [key ...] id [id ...]";
  private static final long NO_WAIT = -1;
  private static final long NO_CLAIM = -1;

  /** The position that stands for the id ">" of XREADGROUP. */
  private static final StreamId UNDELIVERED = StreamId.MAX;

  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record GroupReader(byte[] group, byte[] consumer) {}

  private final Call call;
  private final List<byte[]> keys;

  /** For each key, the id after which to read. */
  private final StreamId[] positions;

  private @Nullable GroupReader reader;
  private long timeoutMillis = NO_WAIT;

  /** 0 or less for no limit. */
  private long count;

  private boolean noAck;
  private long minIdleMillis = NO_CLAIM;

  /** The earliest time at which a pending entry that was seen can be claimed, for each key. */
  private final long[] claimableAtMillis;

  private long lookedAtMillis;

  private StreamRead(Call call, boolean inGroup) {
    this.call = call;
    Arguments arguments = call.argumentsFrom(1);
    while (!arguments.take("streams", 1)) {
      takeOption(arguments, inGroup);
    }
    if (arguments.remaining() % 2 != 0) {
      throw CommandError.of(
          "Unbalanced '%s' list of streams: for each stream key an %s must be specified."
              .formatted(
                  inGroup ? "xreadgroup" : "xread", inGroup ? "ID or '>'" : "ID, '+', or '$'"));
    }
    if (inGroup && reader == null) {
      throw CommandError.of("Missing GROUP option for XREADGROUP");
    }
    int first = arguments.position();
    positions = new StreamId[arguments.remaining() / 2];
    claimableAtMillis = new long[positions.length];
    Arrays.fill(claimableAtMillis, KeyWait.NEVER);
    keys = Arrays.asList(call.args()).subList(first, first + positions.length);
  }

  static void register(CommandTable.Group cmds) {

    cmds.add(
            "xread [COUNT count] [BLOCK milliseconds] " + STREAMS,
            "Returns the entries of streams after given ids, or waits for some.")
        .fetches(StreamPlans::read)
        .runs(call -> new StreamRead(call, false).run(), "readonly blocking", keysFrom(1));
    cmds.add(
            "xreadgroup GROUP group consumer [COUNT count] [BLOCK milliseconds] [CLAIM min-idle-time] [NOACK] "
                + STREAMS,
            "Delivers new or pending entries to a group's consumer, or waits for new ones.")
        .fetches(StreamPlans::read)
        .runs(call -> new StreamRead(call, true).run(), "write blocking no_target", keysFrom(4));
  }

  private static KeySpec keysFrom(int firstOption) {
    return KeySpec.foundKeys(
        "RO access",
        StreamRead::findKeys,
        KeySearch.halfAfter("STREAMS", firstOption, "RO access"));
  }

  private static void findKeys(byte[][] args, IntConsumer indexes) {
    int at = 1;
    while (at < args.length && !Text.is(args[at], "streams")) {
      if (Text.is(args[at], "count") || Text.is(args[at], "block") || Text.is(args[at], "claim")) {
        at += 2;
      } else if (Text.is(args[at], "group")) {
        at += 3;
      } else if (Text.is(args[at], "noack")) {
        at++;
      } else {
        return;
      }
    }
    int words = args.length - at - 1;
    for (int i = 1; words % 2 == 0 && i <= words / 2; i++) {
      indexes.accept(at + i);
    }
  }

  private void takeOption(Arguments arguments, boolean inGroup) {
    if (arguments.take("block", 1)) {
      timeoutMillis = KeyWait.timeoutFromMillis(call, arguments.next());
    } else if (arguments.take("count", 1)) {
      count = arguments.nextLong();
    } else if (arguments.take("group", 2)) {
      requireGroupCommand(inGroup, "GROUP");
      reader = new GroupReader(arguments.next(), arguments.next());
    } else if (arguments.take("claim", 1)) {
      requireGroupCommand(inGroup, "CLAIM");
      minIdleMillis =
          Arguments.toLong(arguments.next(), "min-idle-time is not an integer or out of range");
      if (minIdleMillis < 0) {
        throw CommandError.of("min-idle-time must be a positive integer");
      }
    } else if (arguments.take("noack")) {
      requireGroupCommand(inGroup, "NOACK");
      noAck = true;
    } else {
      throw CommandError.syntax();
    }
  }

  private static void requireGroupCommand(boolean inGroup, String option) {
    if (!inGroup) {
      throw CommandError.of(
          "The " + option + " option is only supported by XREADGROUP. You called XREAD instead.");
    }
  }

  private void run() {
    // As in Redis, an idle consumer that polls or reads its history again causes no save.
    call.setCountsAsChange(false);
    StreamValue[] streams = new StreamValue[positions.length];
    for (int i = 0; i < streams.length; i++) {
      streams[i] = open(keys.get(i));
      positions[i] = position(streams[i], call.arg(call.count() - streams.length + i));
    }
    boolean served = replyFrom(Arrays.asList(streams));
    if (reader != null) {
      // This comes last, because a delivery may outgrow memory only as a command's first change.
      call.replicateOnlyEffects();
      for (int i = 0; i < streams.length; i++) {
        StreamGroupCommands.touchConsumer(
            call, keys.get(i), requireNonNull(streams[i].group(reader.group)), reader.consumer);
      }
    }
    if (served) {
      return;
    }
    if (timeoutMillis == NO_WAIT || !call.mayBlock()) {
      call.reply().nullArray();
    } else {
      call.block(new KeyWait(keys, ValueType.STREAM, reader != null, timeoutMillis, this));
    }
  }

  private StreamValue open(byte[] key) {
    StreamValue stream = StreamValue.at(call.db(), key);
    if (reader != null && stream.group(reader.group) == null) {
      throw StreamReplies.noSuchKeyOrGroup(key, reader.group, " in XREADGROUP with GROUP option");
    }
    return stream;
  }

  private StreamId position(StreamValue stream, byte[] text) {
    boolean isLastEntry = StreamArguments.isSymbol(text, '+');
    if (isLastEntry || StreamArguments.isSymbol(text, '$')) {
      if (reader != null) {
        String symbol = isLastEntry ? "+" : "$";
        throw CommandError.of(
            "The "
                + symbol
                + " ID is meaningless in the context of XREADGROUP: you want to read the history of"
                + " this consumer by specifying a proper ID, or use the > ID to get new messages."
                + " The "
                + symbol
                + " ID would just return an empty result set.");
      }
      if (!isLastEntry) {
        return stream.lastId();
      }
      return stream.size() == 0 ? StreamId.MIN : stream.entries().last().id().previous();
    }
    if (StreamArguments.isSymbol(text, '>')) {
      if (reader == null) {
        throw CommandError.of(
            "The > ID can be specified only when calling XREADGROUP using the GROUP <group>"
                + " <consumer> option.");
      }
      return UNDELIVERED;
    }
    return StreamArguments.id(text);
  }

  @Override
  public long retryAfterMillis() {
    long earliest = Arrays.stream(claimableAtMillis).min().orElse(KeyWait.NEVER);
    return earliest == KeyWait.NEVER ? earliest : Math.max(1, earliest - lookedAtMillis);
  }

  /** Reads all the streams again, from the positions that they had when the request arrived. */
  @Override
  public boolean serve(Call again, byte[] readyKey) {
    Arrays.fill(claimableAtMillis, KeyWait.NEVER);
    return replyFrom(keys.stream().map(this::open).toList());
  }

  /** Serves the stream of each key. Returns false, with no reply, if none has anything to give. */
  private boolean replyFrom(List<StreamValue> streams) {
    long limit = count > 0 ? count : Long.MAX_VALUE;
    long mark = call.reply().mark();
    Deferred header = call.reply().defer();
    int served = 0;
    for (int i = 0; i < streams.size(); i++) {
      served += replyFor(streams.get(i), i, limit) ? 1 : 0;
    }
    if (served == 0) {
      call.reply().rewind(mark);
    } else if (call.reply().protocol() == 3) {
      header.map(served);
    } else {
      header.array(served);
    }
    return served > 0;
  }

  /** Writes one stream's part of the reply, and returns false if there is none. */
  private boolean replyFor(StreamValue stream, int index, long limit) {
    byte[] key = keys.get(index);
    StreamId position = positions[index];
    if (reader == null) {
      StreamSlice<StreamEntry> entries = stream.entriesAfter(position).limit(limit);
      if (entries.size() > 0) {
        beginStream(key);
        StreamReplies.entries(call.reply(), entries);
      }
      return entries.size() > 0;
    }
    StreamGroup group = requireNonNull(stream.group(reader.group));
    if (position.equals(UNDELIVERED)) {
      return deliverNew(index, stream, group, reader.consumer, limit);
    }
    deliverAgain(key, stream, group, reader.consumer, position.next(), limit);
    return true;
  }

  /** Delivers idle pending entries if CLAIM was given, and then new ones. */
  private boolean deliverNew(
      int index, StreamValue stream, StreamGroup group, byte[] consumerName, long limit) {
    IdleEntries idle =
        minIdleMillis == NO_CLAIM
            ? null
            : new IdleEntries(stream, group, minIdleMillis, call.nowMillis());
    long unread = group.undelivered().limit(limit).size();
    if (unread == 0 && idle == null) {
      return false;
    }
    long mark = call.reply().mark();
    group.changePending(
        (noAck ? 0 : unread) + (idle == null ? 0 : idle.mostChanged(limit)),
        () -> {
          long claimed = idle == null ? 0 : idle.count(limit);
          long fresh = Math.min(unread, limit - claimed);
          if (claimed + fresh > 0) {
            beginStream(keys.get(index));
            call.reply().array(claimed + fresh);
            deliver(keys.get(index), group, consumerName, idle, claimed, fresh);
          } else if (idle != null) {
            claimableAtMillis[index] = idle.nextAtMillis();
            lookedAtMillis = call.nowMillis();
          }
        });
    return call.reply().mark() != mark;
  }

  private void deliver(
      byte[] key,
      StreamGroup group,
      byte[] consumerName,
      @Nullable IdleEntries idle,
      long claimed,
      long fresh) {
    long now = call.nowMillis();
    call.setCountsAsChange(true);
    GroupEffects effects = new GroupEffects(call, key, group, consumerName);
    StreamConsumer consumer = StreamGroupCommands.touchConsumer(call, key, group, consumerName);
    if (claimed > 0 || !noAck) {
      consumer.setTimes(now, now);
    }
    if (idle != null) {
      idle.take(
          claimed,
          (pending, entry) -> {
            StreamReplies.claimedEntry(
                call.reply(), entry, now - pending.deliveredAtMillis(), pending.deliveryCount());
            effects.assign(
                consumer, entry.id(), now, GroupEffects.oneMore(pending.deliveryCount()));
          });
    }
    if (fresh == 0) {
      effects.finish();
      return;
    }
    group.deliver(
        fresh,
        entry -> {
          if (idle == null) {
            StreamReplies.entry(call.reply(), entry);
          } else {
            StreamReplies.claimedEntry(call.reply(), entry, 0, 0);
          }
          if (!noAck) {
            effects.assign(consumer, entry.id(), now, 1);
          }
        });
    effects.positionMoved();
  }

  private void deliverAgain(
      byte[] key, StreamValue stream, StreamGroup group, byte[] name, StreamId first, long limit) {
    beginStream(key);
    StreamConsumer known = group.consumer(name);
    if (known == null) {
      StreamGroupCommands.touchConsumer(call, key, group, name);
      call.reply().array(0);
      return;
    }
    StreamSlice<PendingEntry> history = known.pending(first, StreamId.MAX).limit(limit);
    call.reply().array(history.size());
    GroupEffects effects = new GroupEffects(call, key, group, name);
    group.changePending(
        history,
        () -> {
          known.setSeenAtMillis(call.nowMillis());
          history.forEach(pending -> deliverAgain(stream, known, pending, effects));
        });
    effects.finish();
  }

  private void deliverAgain(
      StreamValue stream, StreamConsumer consumer, PendingEntry pending, GroupEffects effects) {
    ReplyWriter reply = call.reply();
    StreamEntry entry = stream.entry(pending.id());
    if (entry == null) {
      reply.array(2);
      StreamReplies.id(reply, pending.id());
      reply.nullArray();
    } else {
      StreamReplies.entry(reply, entry);
      effects.assign(
          consumer, pending.id(), call.nowMillis(), GroupEffects.oneMore(pending.deliveryCount()));
    }
  }

  private void beginStream(byte[] key) {
    if (call.reply().protocol() == 2) {
      call.reply().array(2);
    }
    call.reply().bulk(key);
  }
}
