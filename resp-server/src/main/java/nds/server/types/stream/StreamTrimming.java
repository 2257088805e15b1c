package nds.server.types.stream;

import java.util.List;
import nds.engine.text.Numbers;
import nds.engine.types.StreamId;
import nds.engine.types.StreamValue;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import org.jspecify.annotations.Nullable;

/** The options with which XADD and XTRIM remove a stream's oldest entries. */
final class StreamTrimming {
  static final String SYNTAX = "MAXLEN|MINID [=|~] threshold [LIMIT count]";

  private static final long NOT_GIVEN = -1;
  private static final long DEFAULT_LIMIT_BATCHES = 100;
  private static final long DEFAULT_BATCH_ENTRIES = 100;
  private static final long MAX_DEFAULT_LIMIT = 1_000_000;

  private long maxLength = NOT_GIVEN;
  private @Nullable StreamId minId;
  private long limit = NOT_GIVEN;
  private boolean approximate;

  /** Reads the next option, if it is one of these. */
  boolean take(Arguments arguments) {
    if (arguments.take("maxlen", 1)) {
      takeExactness(arguments);
      maxLength = notNegative(arguments, "MAXLEN");
    } else if (arguments.take("minid", 1)) {
      takeExactness(arguments);
      minId = StreamArguments.id(arguments.next());
    } else if (arguments.take("limit", 1)) {
      limit = notNegative(arguments, "LIMIT");
    } else {
      return false;
    }
    return true;
  }

  /** Called after the last option. */
  void check(Call call, boolean required) {
    if (limit > 0 && !isGiven()) {
      throw misuse("LIMIT cannot be used without specifying a trimming strategy");
    }
    if (required && !isGiven()) {
      throw misuse("XTRIM must be called with a trimming strategy");
    }
    // A Redis master makes the trim exact, and leaves its LIMIT standing.
    if (limit != NOT_GIVEN && !approximate && !call.isReplay()) {
      throw misuse("LIMIT cannot be used without the special ~ option");
    }
  }

  /** Trims the call's key, and returns how many entries that removed. */
  long apply(Call call, StreamValue stream, long maxBatchEntries) {
    if (!isGiven()) {
      return 0;
    }
    long count = minId != null ? stream.countBefore(minId) : Math.max(0, stream.size() - maxLength);
    if (approximate) {
      count = stream.roundDownToBatches(Math.min(count, effectiveLimit(maxBatchEntries)));
    }
    if (count > 0) {
      stream.removeOldest(count);
      call.notifyEvent('t', "xtrim", call.key());
    }
    return count;
  }

  /** Returns the exact trim to send to replicas, because "~" depends on the internal layout. */
  static List<byte[]> exactly(StreamValue stream) {
    return List.of(Text.bytes("MAXLEN"), Numbers.format(stream.size()));
  }

  private long effectiveLimit(long maxBatchEntries) {
    if (limit != NOT_GIVEN) {
      return limit == 0 ? Long.MAX_VALUE : limit;
    }
    long batchEntries = maxBatchEntries == 0 ? DEFAULT_BATCH_ENTRIES : maxBatchEntries;
    return DEFAULT_LIMIT_BATCHES
        * Math.min(batchEntries, MAX_DEFAULT_LIMIT / DEFAULT_LIMIT_BATCHES);
  }

  private boolean isGiven() {
    return maxLength != NOT_GIVEN || minId != null;
  }

  private void takeExactness(Arguments arguments) {
    if (isGiven()) {
      throw misuse("MAXLEN and MINID options at the same time are not compatible");
    }
    approximate = arguments.take("~", 1);
    if (!approximate) {
      arguments.take("=", 1);
    }
  }

  private static long notNegative(Arguments arguments, String option) {
    long number = arguments.nextLong();
    if (number < 0) {
      throw CommandError.of("The " + option + " argument must be >= 0.");
    }
    return number;
  }

  private static CommandError misuse(String message) {
    return CommandError.of("syntax error, " + message);
  }
}
