package nds.server.command;

import java.util.List;
import java.util.function.Consumer;
import nds.engine.ValueType;
import nds.engine.text.LongDouble;
import nds.server.resp.ReplyWriter;

/**
 * What a blocked client waits for.
 *
 * @param type the attempt is made only when the key holds this type
 * @param alsoWhenGone make the attempt also when the key was deleted or changed its type
 * @param timeoutMillis 0 for no limit
 * @param lastReply written when the wait ends with no attempt having succeeded
 */
public record KeyWait(
    List<byte[]> keys,
    ValueType type,
    boolean alsoWhenGone,
    long timeoutMillis,
    Attempt attempt,
    Consumer<ReplyWriter> lastReply) {
  public static final long NEVER = Long.MAX_VALUE;

  public KeyWait(
      List<byte[]> keys,
      ValueType type,
      boolean alsoWhenGone,
      long timeoutMillis,
      Attempt attempt) {
    this(keys, type, alsoWhenGone, timeoutMillis, attempt, ReplyWriter::nullArray);
  }

  /** A wait for no key, which ends only when it times out or is interrupted. */
  public static KeyWait untilInterrupted(long timeoutMillis, Consumer<ReplyWriter> lastReply) {
    return new KeyWait(
        List.of(), ValueType.STRING, false, timeoutMillis, (call, key) -> false, lastReply);
  }

  /** Runs like a handler, when one of the keys has changed. An error also ends the wait. */
  @FunctionalInterface
  public interface Attempt {
    /** Replies and returns true, or else changes nothing and returns false to wait on. */
    boolean serve(Call call, byte[] key);

    /** After a failure, returns when time alone may let an attempt succeed, or {@link #NEVER}. */
    default long retryAfterMillis() {
      return NEVER;
    }
  }

  /** Reads a timeout in seconds, which may have a fraction. */
  public static long timeoutFromSeconds(Call call, byte[] text) {
    double millis;
    try {
      millis = LongDouble.parse(text).doubleValue() * 1000;
    } catch (NumberFormatException e) {
      throw CommandError.of("timeout is not a float or out of range");
    }
    if (millis >= 0x1p63) {
      throw CommandError.of("timeout is out of range");
    }
    return checked(call, (long) Math.ceil(millis));
  }

  public static long timeoutFromMillis(Call call, byte[] text) {
    return checked(call, Arguments.toLong(text, "timeout is not an integer or out of range"));
  }

  private static long checked(Call call, long millis) {
    if (millis < 0) {
      throw CommandError.of("timeout is negative");
    }
    if (millis > Long.MAX_VALUE - call.nowMillis()) {
      throw CommandError.of("timeout is out of range");
    }
    return millis;
  }
}
