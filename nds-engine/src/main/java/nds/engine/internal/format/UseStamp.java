package nds.engine.internal.format;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * A key's last use, which may follow the head in its directory entry: the tick and the counter (8
 * bytes, of which the counter is the last), and the time (4), big-endian.
 *
 * <p>The tick is a logical clock, which advances as data is written. It orders uses within a second
 * and lets counters decay, however fast the cache turns over.
 *
 * @param seconds Unix time, which never goes back
 * @param counter the logarithm of the number of uses, on Redis's scale
 */
public record UseStamp(long tick, long seconds, int counter) {
  public static final int BYTES = Long.BYTES + Integer.BYTES;

  /** The ticks in which as much is written as the limit on disk space. */
  public static final int TICKS_PER_TURNOVER = 256;

  /** The counter of a new key, which is above that of keys whose use is unknown. */
  public static final int FIRST_COUNT = 5;

  public static final int MAX_COUNT = 255;

  /** The stamp of a key whose use was never tracked. */
  public static final UseStamp NONE = new UseStamp(0, 0, 0);

  /** A step of the counter takes this many more uses than the one before it. */
  private static final int LOG_FACTOR = 10;

  public static UseStamp ofEntry(byte @Nullable [] entry) {
    if (entry == null || entry.length < Head.of(entry).bodyOffset() + BYTES) {
      return NONE;
    }
    return read(ByteBuffer.wrap(entry).position(entry.length - BYTES));
  }

  static UseStamp read(ByteBuffer in) {
    long tickAndCounter = in.getLong();
    return new UseStamp(
        tickAndCounter >>> Byte.SIZE,
        Integer.toUnsignedLong(in.getInt()),
        (int) tickAndCounter & MAX_COUNT);
  }

  void writeTo(ByteBuffer out) {
    out.putLong(tick << Byte.SIZE | counter).putInt((int) seconds);
  }

  /** Returns a directory entry. */
  public byte[] after(Head head) {
    byte[] entry = Arrays.copyOf(head.encode(), head.bodyOffset() + BYTES);
    writeTo(ByteBuffer.wrap(entry).position(head.bodyOffset()));
    return entry;
  }

  /** Returns the counter at a later tick. Each turnover halves the uses that it stands for. */
  public double counterAt(long laterTick) {
    if (counter <= FIRST_COUNT) {
      return counter;
    }
    double turnovers = (double) Math.max(0, laterTick - tick) / TICKS_PER_TURNOVER;
    return FIRST_COUNT + (counter - FIRST_COUNT) * Math.pow(2, -turnovers / 2);
  }

  /** Returns the counter after some more uses. Chance decides a step that they only partly make. */
  public static int count(double counterBefore, long uses) {
    ThreadLocalRandom random = ThreadLocalRandom.current();
    int counter = (int) (counterBefore + random.nextDouble());
    for (long left = uses; left > 0 && counter < MAX_COUNT; ) {
      int usesForStep = Math.max(0, counter - FIRST_COUNT) * LOG_FACTOR + 1;
      counter += left >= usesForStep || random.nextInt(usesForStep) < left ? 1 : 0;
      left -= usesForStep;
    }
    return counter;
  }
}
