package nds.server.types.stream;

import java.util.ArrayList;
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

  /** XADD removes more entries than this before it adds its own. */
  private static final long MANY_ENTRIES = 1000;

  private long maxLength = NOT_GIVEN;
  private @Nullable StreamId minId;
  private long limit = NOT_GIVEN;
  private boolean approximate;
  private @Nullable References references;

  // What the trimming has done so far.
  private long removed;
  private boolean removedReferences;
  private @Nullable StreamId lastAcknowledged;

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
    } else if (references == null) {
      references = arguments.takeOneOf(References.values());
      return references != null;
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

  /**
   * Does most of a large trim before XADD changes the stream. Only then can the changes to pending
   * entries outgrow memory.
   */
  void applyAhead(StreamValue stream, long maxBatchEntries) {
    boolean unlimited = !approximate || limit == 0;
    if (isGiven()
        && (references == References.DELREF || references == References.ACKED)
        && unlimited
        && excess(stream) > MANY_ENTRIES) {
      remove(stream, maxBatchEntries);
    }
  }

  /** Trims the call's key, and returns how many entries were removed in all. */
  long apply(Call call, StreamValue stream, long maxBatchEntries) {
    if (isGiven()) {
      remove(stream, maxBatchEntries);
    }
    if (removed > 0) {
      call.notifyEvent('t', "xtrim", call.key());
    }
    return removed;
  }

  /**
   * Returns the exact trim to send to replicas, because "~" depends on the internal layout. It
   * names DELREF or ACKED only if that may have made a difference.
   */
  List<byte[]> exactly(StreamValue stream) {
    byte[] maxLen = Text.bytes("MAXLEN");
    if (lastAcknowledged != null
        && stream.size() > 0
        && lastAcknowledged.isAfter(stream.firstId())) {
      return lastAcknowledged.equals(StreamId.MAX)
          ? List.of(Text.bytes("ACKED"), maxLen, Numbers.format(0))
          : List.of(Text.bytes("ACKED"), Text.bytes("MINID"), lastAcknowledged.next().format());
    }
    byte[] size = Numbers.format(stream.size());
    return removedReferences ? List.of(Text.bytes("DELREF"), maxLen, size) : List.of(maxLen, size);
  }

  void replicateAs(byte[] name, Call call, StreamValue stream) {
    List<byte[]> command = new ArrayList<>(List.of(name, call.key()));
    command.addAll(exactly(stream));
    call.replicateAs(command.toArray(byte[][]::new));
  }

  private void remove(StreamValue stream, long maxBatchEntries) {
    long sizeBefore = stream.size();
    long count = excess(stream);
    long most = approximate ? effectiveLimit(maxBatchEntries) : Long.MAX_VALUE;
    if (count == 0) {
      return;
    }
    if (references == References.ACKED) {
      StreamId last =
          stream.removeOldestAcknowledged(
              minId != null ? count : sizeBefore, Math.min(count, most));
      lastAcknowledged = last != null ? last : lastAcknowledged;
    } else if (references == References.DELREF) {
      removedReferences |=
          stream.removeOldestWithReferences(Math.min(count, stream.roundDownToBatches(most)));
    } else {
      stream.removeOldest(approximate ? stream.roundDownToBatches(Math.min(count, most)) : count);
    }
    removed += sizeBefore - stream.size();
  }

  private long excess(StreamValue stream) {
    return minId != null ? stream.countBefore(minId) : Math.max(0, stream.size() - maxLength);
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
