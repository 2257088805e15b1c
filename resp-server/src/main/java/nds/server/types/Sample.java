package nds.server.types;

import nds.engine.ByteSink;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.resp.ReplyWriter;
import org.jspecify.annotations.Nullable;

/**
 * The arguments of HRANDFIELD, SRANDMEMBER and ZRANDMEMBER, and the shape of their reply.
 *
 * @param repeats whether the count was negative, which lets an element come more than once
 * @param paired whether each element comes with its value or score
 * @param single whether there was no count, so that the reply is one element instead of an array
 */
public record Sample(long count, boolean repeats, boolean paired, boolean single) {
  /** With repeats, nothing in the data bounds a reply, and a short request could fill the disk. */
  private static final long MAX_REPEATS_MEGABYTES = 512;

  private static final long MAX_REPEATS_BYTES = MAX_REPEATS_MEGABYTES << 20;
  private static final int EMPTY_BULK_BYTES = 6;

  /** Reads {@code [count [pairsWord]]} from argument 2 on. A null word allows no pairs. */
  public static Sample of(Call call, @Nullable String pairsWord) {
    if (call.count() == 2) {
      return new Sample(1, true, false, true);
    }
    long count = Arguments.toLong(call.arg(2), -Long.MAX_VALUE, Long.MAX_VALUE);
    Arguments options = call.argumentsFrom(3);
    boolean paired = pairsWord != null && options.take(pairsWord);
    options.requireEnd();
    if (paired && Math.abs(count) > Long.MAX_VALUE / 2) {
      throw CommandError.of("value is out of range");
    }
    return new Sample(Math.abs(count), count < 0, paired, false);
  }

  /**
   * Begins the reply for a collection of this size, and returns where its elements go. If it is
   * paired, the caller writes a value after each.
   */
  public ByteSink beginReply(ReplyWriter reply, long size) {
    long picks = repeats && size > 0 ? count : Math.min(count, size);
    if (repeats && picks > MAX_REPEATS_BYTES / EMPTY_BULK_BYTES) {
      throw tooLarge();
    }
    boolean nested = paired && reply.protocol() == 3;
    if (!single) {
      reply.array(paired && !nested ? 2 * picks : picks);
    } else if (size == 0) {
      reply.nullBulk();
    }
    long bytesBefore = reply.pendingBytes();
    return (bytes, offset, length) -> {
      if (repeats && reply.pendingBytes() - bytesBefore > MAX_REPEATS_BYTES) {
        throw tooLarge();
      }
      if (nested) {
        reply.array(2);
      }
      reply.bulk(bytes, offset, length);
    };
  }

  private static CommandError tooLarge() {
    return CommandError.of(
        "value is out of range, a reply to a negative count may take at most "
            + MAX_REPEATS_MEGABYTES
            + " MB");
  }
}
