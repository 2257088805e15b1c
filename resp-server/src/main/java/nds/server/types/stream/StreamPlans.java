package nds.server.types.stream;

import static nds.server.types.stream.StreamArguments.isSymbol;

import java.util.Arrays;
import java.util.function.Consumer;
import nds.engine.types.PartRange;
import nds.engine.types.StreamId;
import nds.engine.types.ValueParts;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.FetchPlan;
import nds.server.types.EndPlans;

/** The fetch plans of streams. */
final class StreamPlans {
  private StreamPlans() {}

  static void range(byte[][] args, int keyIndex, ValueParts stream) {
    between(args[2], args[3], stream).limit(0, count(args, 4)).read();
  }

  static void reversedRange(byte[][] args, int keyIndex, ValueParts stream) {
    between(args[3], args[2], stream).reversed().limit(0, count(args, 4)).read();
  }

  /** For XADD, which writes at the end, and may trim the start. */
  static void add(byte[][] args, int keyIndex, ValueParts stream) {
    EndPlans.pop(stream, false, 1);
    trim(args, keyIndex, stream);
  }

  static void trim(byte[][] args, int keyIndex, ValueParts stream) {
    int length = FetchPlan.indexAfter("MAXLEN", args, 2);
    int at = length != 0 ? length : FetchPlan.indexAfter("MINID", args, 2);
    if (at == 0) {
      return;
    }
    byte[] threshold = args[isSymbol(args[at], '=') || isSymbol(args[at], '~') ? at + 1 : at];
    PartRange removed =
        length != 0
            ? stream.all().reversed().limit(Arguments.toLong(threshold), Long.MAX_VALUE)
            : stream.entries(StreamId.MIN, StreamArguments.id(threshold));
    removed.remove();
  }

  /** For XDEL and XDELEX. */
  static void entries(byte[][] args, int keyIndex, ValueParts stream) {
    forEachId(args, 2, stream::entry);
  }

  /** For XACK and XNACK. */
  static void pending(byte[][] args, int keyIndex, ValueParts stream) {
    forEachId(args, 3, id -> stream.pendingEntry(args[2], id));
  }

  /** For XCLAIM and XACKDEL. */
  static void pendingWithEntries(byte[][] args, int keyIndex, ValueParts stream) {
    pending(args, keyIndex, stream);
    forEachId(args, 3, stream::entry);
  }

  /** For XPENDING with a range. */
  static void pendingRange(byte[][] args, int keyIndex, ValueParts stream) {
    if (args.length >= 6) {
      int at = Text.is(args[3], "IDLE") ? 5 : 3;
      stream
          .pendingEntries(
              args[2], StreamArguments.start(args[at]), StreamArguments.end(args[at + 1]))
          .limit(0, Arguments.toLong(args[at + 2]))
          .read();
    }
  }

  /** For XREAD and XREADGROUP, where the keys are followed by as many ids. */
  static void read(byte[][] args, int keyIndex, ValueParts stream) {
    int group = FetchPlan.indexAfter("GROUP", args, 1);
    int firstKey = FetchPlan.indexAfter("STREAMS", args, 1);
    byte[] position = args[keyIndex + (args.length - firstKey) / 2];
    boolean inGroup = group != 0 && group < firstKey;
    long count = count(Arrays.copyOf(args, firstKey), 1);
    if (isSymbol(position, '+')) {
      EndPlans.pop(stream, false, 1);
    } else if (inGroup && isSymbol(position, '>')) {
      stream.undelivered(args[group]).limit(0, count).read();
    } else if (!isSymbol(position, '$')) {
      StreamId next = StreamArguments.id(position).next();
      PartRange after =
          inGroup
              ? stream.pendingEntries(args[group], next, StreamId.MAX)
              : stream.entries(next, StreamId.MAX);
      after.limit(0, count).read();
    }
  }

  private static PartRange between(byte[] start, byte[] end, ValueParts stream) {
    return stream.entries(StreamArguments.start(start), StreamArguments.end(end));
  }

  private static long count(byte[][] args, int from) {
    long count = FetchPlan.numberAfter("COUNT", args, from, 0);
    return count > 0 ? count : Long.MAX_VALUE;
  }

  /** Takes each word that has the form of an id, since a wrong guess costs only time. */
  private static void forEachId(byte[][] args, int from, Consumer<StreamId> action) {
    int counted = FetchPlan.indexAfter("IDS", args, from);
    for (int at = counted == 0 ? from : counted + 1; at < args.length; at++) {
      StreamId id = StreamArguments.idOrNull(args[at]);
      if (id != null) {
        action.accept(id);
      }
    }
  }
}
