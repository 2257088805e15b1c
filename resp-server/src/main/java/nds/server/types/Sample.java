package nds.server.types;

import nds.engine.ByteSink;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.resp.ReplyWriter;

/**
 * The arguments of HRANDFIELD, SRANDMEMBER and ZRANDMEMBER, and the shape of their reply.
 *
 * @param repeats whether the count was negative, which lets an element come more than once
 * @param paired whether each element comes with its value or score
 */
public record Sample(long count, boolean repeats, boolean paired) {
  /** With repeats, nothing in the data bounds a reply, and a short request could fill the disk. */
  private static final long MAX_REPEATS_MEGABYTES = 512;

  private static final long MAX_REPEATS_BYTES = MAX_REPEATS_MEGABYTES << 20;
  private static final int EMPTY_BULK_BYTES = 6;

  /** Reads the count, which is argument 2. */
  public static Sample of(Call call) {
    long count = Arguments.toLong(call.arg(2), -Long.MAX_VALUE, Long.MAX_VALUE);
    return new Sample(Math.abs(count), count < 0, false);
  }

  /** Reads the count, and the word after it that asks for pairs. */
  public static Sample of(Call call, String pairsWord) {
    Sample sample = of(call);
    Arguments options = call.argumentsFrom(3);
    boolean paired = options.take(pairsWord);
    options.requireEnd();
    if (paired && sample.count > Long.MAX_VALUE / 2) {
      throw CommandError.of("value is out of range");
    }
    return new Sample(sample.count, sample.repeats, paired);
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
    reply.array(paired && !nested ? 2 * picks : picks);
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
